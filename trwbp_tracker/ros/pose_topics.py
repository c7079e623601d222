"""The topics that carry the robot's pose: TF, however it is published, and Odometry."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from trwbp_tracker.decoding.header import stamp_ns_of
from trwbp_tracker.errors import InputError
from trwbp_tracker.intake import Intake, topics
from trwbp_tracker.intake.frames import STARTUP_WAIT
from trwbp_tracker.parameters.input import InputParameters
from trwbp_tracker.ros.clock import now
from trwbp_tracker.ros.inbox import Inbox, Letter, checked_topic, mismatch
from trwbp_tracker.ros.messages import message_class
from trwbp_tracker.ros.tf import DYNAMIC_QOS, STATIC_QOS, TFMessage

_Odometry = message_class(topics.ODOMETRY_TYPE)
# Best effort suits every publisher, and loses no messages as small as these.
_ODOMETRY_QOS = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
# A replayed /tf_static may be volatile and sent at once, so that must be awaited from the start.
_STATIC_PROFILES = (STATIC_QOS, QoSProfile(depth=STATIC_QOS.depth))
# Seconds between looks at the network, once the tracker has a frame.
_LOOK_INTERVAL = 1.0


@dataclass
class _Transforms:
    """One TF topic, with an inbox for each QoS that its publishers need.

    is_near: it is in this robot's namespace or above.  asked: the QoS before any override.
    heard_volatile: an inbox that only gets what is sent from now on has had another node's links.
    """

    name: str
    is_static: bool
    is_near: bool
    heard_volatile: bool = False
    inboxes: list[Inbox] = field(default_factory=list)
    asked: list[QoSProfile] = field(default_factory=list)


class PoseTopics:
    """report(level, text) is the intake's.  notify is called when a message has come."""

    def __init__(
        self,
        node: Node,
        settings: InputParameters,
        scan_topics: list[str],
        intake: Intake,
        report: Callable[[str, str], None],
        notify: Callable[[], None],
    ) -> None:
        self._node, self._settings, self._intake = node, settings, intake
        self._report, self._notify = report, notify
        self._own_topics = [*scan_topics, node.get_fully_qualified_name()]
        self._transforms: dict[str, _Transforms] = {}
        self._odometry: dict[str, Inbox] = {}
        self._said: set[str] = set()
        self._started = self._looked = now()
        if TFMessage is None:
            report("warning", "TF is not read: tf2_msgs is not installed")
        usual = ["", node.get_namespace().rstrip("/")]
        for namespace in topics.chosen_namespaces(usual, self._own_topics, settings.tf_namespace):
            self._open_namespace(namespace, is_near=True)
        if settings.odometry_topic:
            if _Odometry is None:
                raise InputError("input.odometry_topic is set, but nav_msgs is not installed")
            self._open_odometry(checked_topic(settings.odometry_topic, "input.odometry_topic"))

    def take_all(self) -> Iterator[tuple[Letter, Callable[[Letter], None]]]:
        """Each message that has come, and what passes it to the intake."""
        for topic in self._transforms.values():
            for inbox in topic.inboxes:
                read = partial(self._read, partial(self._add_transforms, topic, inbox))
                yield from ((letter, read) for letter in inbox.take_all())
        for name, inbox in self._odometry.items():
            read = partial(self._read, partial(self._add_odometry, name))
            yield from ((letter, read) for letter in inbox.take_all())

    def follow_publishers(self) -> None:
        if self._intake.fixed_frame is not None and now() - self._looked < _LOOK_INTERVAL:
            return
        self._looked, graph = now(), self._node.get_topic_names_and_types()

        def published(kind: str) -> list[str]:
            return [name for name, kinds in graph if kind in kinds and self._publishers(name)]

        if not self._settings.tf_namespace:
            self._follow_namespaces(published(topics.TRANSFORM_TYPES[0]))
        for topic in self._transforms.values():
            self._match_publishers(topic)
        if _Odometry is not None and not self._settings.odometry_topic:
            offered, tracks = published(topics.ODOMETRY_TYPE), published(topics.TRACKS_TYPE)
            self._follow_odometry(topics.robot_odometry(offered, self._own_topics, tracks))

    def _follow_namespaces(self, published: list[str]) -> None:
        offered = topics.transform_namespaces(published)
        chosen = topics.chosen_namespaces(offered, self._own_topics, "")
        # This robot's own TF may take a moment longer to be found than another's.
        is_late = now() - self._started > STARTUP_WAIT
        for namespace in chosen:
            is_near = topics.is_near(f"{namespace}/tf", self._own_topics)
            if (is_near or is_late) and self._open_namespace(namespace, is_near):
                self._report("info", f"reading TF from {namespace}/tf and {namespace}/tf_static")
        for name, topic in list(self._transforms.items()):
            if chosen and not topic.is_near and topics.namespace_of(topic.name) not in chosen:
                for inbox in self._transforms.pop(name).inboxes:
                    inbox.close()
        if offered and not chosen and is_late:
            listed = ", ".join(f"{namespace}/" for namespace in offered)
            self._say_once(f"there is TF in {listed}; name this robot's in input.tf_namespace")

    def _open_namespace(self, namespace: str, is_near: bool) -> bool:
        """True if it was not open yet."""
        count = len(self._transforms)
        for name in (f"{namespace}/tf_static", f"{namespace}/tf") if TFMessage else ():
            resolved = self._node.resolve_topic_name(checked_topic(name, "input.tf_namespace"))
            if resolved not in self._transforms:
                topic = _Transforms(name, topics.is_static(name), is_near)
                self._transforms[resolved] = topic
                for qos in _STATIC_PROFILES if topic.is_static else (DYNAMIC_QOS,):
                    self._add_inbox(topic, qos)
        return len(self._transforms) > count

    def _add_inbox(self, topic: _Transforms, qos: QoSProfile) -> None:
        topic.asked.append(qos)
        topic.inboxes.append(Inbox(self._node, TFMessage, topic.name, qos, self._notify))

    def _match_publishers(self, topic: _Transforms) -> None:
        name = topic.inboxes[0].topic
        for publisher in self._publishers(name):
            offered = publisher.qos_profile
            if all(mismatch(offered, inbox.qos) for inbox in topic.inboxes):
                qos = QoSProfile(depth=topic.asked[0].depth, reliability=offered.reliability)
                qos.durability = offered.durability if topic.is_static else qos.durability
                if qos not in topic.asked:
                    self._add_inbox(topic, qos)
                if reason := mismatch(offered, topic.inboxes[-1].qos):
                    self._say_once(f"{name} is not received, because of qos_overrides: {reason}")
            is_lossy = offered.durability == DurabilityPolicy.VOLATILE and topic.is_static
            if is_lossy and not topic.heard_volatile and self._intake.fixed_frame is not None:
                self._say_once(
                    f"{name} is published as volatile, so what was sent before this node started "
                    "is lost; start the node first, or publish it as transient_local"
                )

    def _follow_odometry(self, offered: list[str]) -> None:
        for name in offered:
            if name not in self._odometry and self._intake.wants_odometry(name):
                self._open_odometry(name)
        for name in [name for name in self._odometry if not self._intake.wants_odometry(name)]:
            self._odometry.pop(name).close()

    def _open_odometry(self, name: str) -> None:
        self._odometry[name] = Inbox(self._node, _Odometry, name, _ODOMETRY_QOS, self._notify)

    def _publishers(self, topic: str) -> list[Any]:
        """Other than this node."""
        own = self._node.get_name(), self._node.get_namespace()
        publishers = self._node.get_publishers_info_by_topic(topic)
        return [each for each in publishers if (each.node_name, each.node_namespace) != own]

    def _read(self, add: Callable[[Any], None], letter: Letter) -> None:
        try:
            add(letter.open())
        except InputError as error:
            self._report("warning", f"ignored a message on {letter.topic}: {error}")

    def _add_transforms(self, topic: _Transforms, inbox: Inbox, message: Any) -> None:
        is_volatile = inbox.qos.durability == DurabilityPolicy.VOLATILE
        name = inbox.topic if topic.is_near else ""
        for item in message.transforms:
            pose = _pose(item, item.transform.translation, item.transform.rotation)
            self._intake.add_transform(*pose, topic.is_static, name)
            topic.heard_volatile |= is_volatile and not self._intake.is_own(item.child_frame_id)

    def _add_odometry(self, name: str, message: Any) -> None:
        pose = message.pose.pose
        self._intake.add_odometry(*_pose(message, pose.position, pose.orientation), name)

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._report("warning", text)


def _pose(item: Any, shift: Any, turn: Any) -> tuple[str, str, int, list[float], list[float]]:
    frames = item.header.frame_id, item.child_frame_id
    values = [shift.x, shift.y, shift.z], [turn.x, turn.y, turn.z, turn.w]
    return *frames, stamp_ns_of(item.header), *values
