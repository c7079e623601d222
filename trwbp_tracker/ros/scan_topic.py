"""One sensor's topic, subscribed to in whatever way its publishers need."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import LaserScan, PointCloud2

from trwbp_tracker.decoding import decode_cloud, decode_laser
from trwbp_tracker.errors import InputError
from trwbp_tracker.ros.inbox import Inbox, Letter
from trwbp_tracker.scan import Scan

SCAN_TYPES = {"sensor_msgs/msg/PointCloud2": PointCloud2, "sensor_msgs/msg/LaserScan": LaserScan}
_DEPTH = 20
_RELIABLE, _BEST_EFFORT = ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT


@dataclass(frozen=True, kw_only=True)
class ReceivedScan(Scan):
    """A scan that keeps its message and its time of arrival on the way through the intake."""

    message: Any
    arrived: float


def scan_in(letter: Letter) -> ReceivedScan:
    message = letter.open()
    decode = decode_laser if letter.message_type is LaserScan else decode_cloud
    scan = decode(message, letter.topic)
    return ReceivedScan(**vars(scan), message=message, arrived=letter.arrived)


class ScanTopic:
    """name: the topic's full name.  lost: how many scans were published but never arrived."""

    def __init__(
        self, node: Node, topic: str, reliability: str, notify: Callable[[], None]
    ) -> None:
        try:
            validate_topic_name(topic)
        except InvalidTopicNameException as error:
            raise InputError(f"topics holds {topic!r}, which is not a valid topic name") from error
        self.name: str = node.resolve_topic_name(topic)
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
            return f"its type is {offered[0]}, not PointCloud2 or LaserScan"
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
        qos = QoSProfile(depth=_DEPTH, reliability=policy)
        return Inbox(self._node, message_type, self._topic, qos, self._notify)


def published_scan_topics(node: Node) -> list[str]:
    """Each cloud or laser topic that another node publishes, with its type."""
    own = {publisher.topic_name for publisher in node.publishers}
    return [
        f"{topic} ({name.rpartition('/')[2]})"
        for topic, names in sorted(node.get_topic_names_and_types())
        for name in names
        if name in SCAN_TYPES and topic not in own and node.count_publishers(topic)
    ]
