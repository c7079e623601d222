"""One sensor's topic, subscribed to in whatever way its publishers need."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from std_msgs.msg import Header

from trwbp_tracker import decoding
from trwbp_tracker.ros.inbox import Inbox, Letter, checked_topic, mismatch
from trwbp_tracker.ros.messages import byte_array, message_class
from trwbp_tracker.scan import Scan

# Those whose package is installed.
SCAN_TYPES = {name: kind for name in decoding.SCAN_TYPES if (kind := message_class(name))}
_TYPE_NAMES = {kind: name for name, kind in SCAN_TYPES.items()}
_DEPTH = 20
_RELIABLE, _BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT


@dataclass(frozen=True, kw_only=True)
class ReceivedScan(Scan):
    """A scan that keeps its message and its time of arrival on the way through the intake.

    message: a PointCloud2 or a LaserScan, into which the other types are converted.
    """

    message: Any
    arrived: float


def scan_in(letter: Letter) -> ReceivedScan:
    message = _usual_message(letter)
    decode = decoding.decode_laser if isinstance(message, LaserScan) else decoding.decode_cloud
    scan = decode(message, letter.topic)
    return ReceivedScan(**vars(scan), message=message, arrived=letter.arrived)


def _usual_message(letter: Letter) -> PointCloud2 | LaserScan:
    type_name = _TYPE_NAMES[letter.message_type]
    if type_name == decoding.MULTI_ECHO:
        laser = vars(decoding.single_echo(letter.open()))
        return LaserScan(**laser | {"ranges": array("f", laser["ranges"])})
    if type_name not in decoding.POINT_LISTS:
        return letter.open()
    cloud = decoding.as_cloud(letter.data, type_name)
    cloud.header = Header(stamp=Time(**vars(cloud.header.stamp)), frame_id=cloud.header.frame_id)
    cloud.fields = [PointField(**vars(field)) for field in cloud.fields]
    cloud.data = byte_array(cloud.data)
    return PointCloud2(**vars(cloud))


class ScanTopic:
    """name: the topic's full name.  lost: how many scans were published but never arrived."""

    def __init__(
        self, node: Node, topic: str, reliability: str, notify: Callable[[], None]
    ) -> None:
        self.name: str = node.resolve_topic_name(checked_topic(topic, "topics"))
        self.lost = 0
        self._node, self._topic, self._notify = node, topic, notify
        self._publishers: list[Any] = []
        self._last_number: int | None = None
        self._left_over: list[Letter] = []
        # A good guess saves the first scans of a publisher that starts later.
        likely_type = LaserScan if "scan" in self.name.rpartition("/")[2] else PointCloud2
        policy = _BEST_EFFORT if reliability == "best_effort" else _RELIABLE
        self._inbox: Inbox | None = self._open(likely_type, policy)
        self._wanted = likely_type, policy

    @property
    def delivery(self) -> str:
        message_type, policy = self._wanted
        return f"{message_type.__name__}, {'reliable' if policy == _RELIABLE else 'best effort'}"

    def take_all(self) -> list[Letter]:
        letters, self._left_over = self._left_over, []
        letters += self._inbox.take_all() if self._inbox else []
        for letter in letters:
            number = letter.number if len(self._publishers) == 1 else None
            if number and self._last_number:
                self.lost += max(number - self._last_number - 1, 0)
            self._last_number = number
        return letters

    def follow_publishers(self, reliability: str) -> bool:
        """Match the type and, for `auto`, the reliability on offer; True if they changed."""
        publishers = self._node.get_publishers_info_by_topic(self.name)
        if [p.endpoint_gid for p in publishers] != [p.endpoint_gid for p in self._publishers]:
            self._last_number = None
        self._publishers = publishers
        earlier, self._wanted = self._wanted, self._choose(reliability)
        if self._inbox and self._wanted != earlier:
            self._left_over += self._inbox.take_all()
            self._inbox.close()
            self._inbox = self._last_number = None
        elif self._inbox is None:
            # One call later: DDS allows a topic one type, and the executor held on to the old.
            self._inbox = self._open(*self._wanted)
        return self._wanted != earlier

    def why_silent(self) -> str:
        offered = sorted({publisher.topic_type for publisher in self._publishers})
        if not offered:
            return "nothing publishes it"
        if not any(name in SCAN_TYPES for name in offered):
            if offered[0] in decoding.SCAN_TYPES:
                package = offered[0].partition("/")[0]
                return f"its type is {offered[0]}; source the workspace that has {package}"
            return f"its type is {offered[0]}, not a point cloud or a laser scan"
        inbox = self._inbox
        faults = [mismatch(each.qos_profile, inbox.qos) for each in self._publishers if inbox]
        if inbox and inbox.qos != self._qos(self._wanted[1]) and all(faults):
            return f"its qos_overrides do not suit its publisher: {faults[0]}"
        if self._wanted[1] == _BEST_EFFORT:
            return "its publisher is idle, or best effort loses its clouds (see fastdds.xml)"
        if any(p.qos_profile.reliability == _BEST_EFFORT for p in self._publishers):
            return "its publisher is best effort, but input.reliability is reliable"
        return "its publisher is idle"

    def _choose(self, reliability: str) -> tuple[Any, ReliabilityPolicy]:
        message_type, policy = self._wanted
        types = [SCAN_TYPES.get(publisher.topic_type) for publisher in self._publishers]
        if message_type not in types:
            message_type = next(filter(None, types), message_type)
        offered = [
            publisher.qos_profile.reliability
            for publisher, its_type in zip(self._publishers, types, strict=True)
            if its_type is message_type
        ]
        if reliability != "auto":
            policy = _RELIABLE if reliability == "reliable" else _BEST_EFFORT
        elif offered:
            policy = _BEST_EFFORT if _BEST_EFFORT in offered else _RELIABLE
        return message_type, policy

    def _open(self, message_type: Any, policy: ReliabilityPolicy) -> Inbox:
        return Inbox(self._node, message_type, self._topic, self._qos(policy), self._notify)

    @staticmethod
    def _qos(policy: ReliabilityPolicy) -> QoSProfile:
        return QoSProfile(depth=_DEPTH, reliability=policy)


def published_scan_topics(node: Node) -> list[str]:
    """Each cloud or laser topic that another node publishes, with its type."""
    own = {publisher.topic_name for publisher in node.publishers}
    return [
        f"{topic} ({name.rpartition('/')[2]})"
        for topic, names in sorted(node.get_topic_names_and_types())
        for name in names
        if name in decoding.SCAN_TYPES and topic not in own and node.count_publishers(topic)
    ]
