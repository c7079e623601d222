"""Takes the robot's pose from a nav_msgs/Odometry topic, where TF does not have it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from trwbp_tracker.common.quaternions import pose_of, quaternion_of
from trwbp_tracker.intake.names import Roles, last_part
from trwbp_tracker.intake.transforms import TransformBuffer

# Enough for the scans that wait at the start, at 400 messages a second.
_KEPT_MESSAGES = 1000
# Against the ranks of TF topics, which are small positive numbers.
_BELOW_TF, ABOVE_TF = -1, 1000


@dataclass(frozen=True)
class Odometry:
    """The pose in one message; rotation is a quaternion x, y, z, w."""

    parent: str
    child: str
    stamp_ns: int
    translation: tuple[float, ...]
    rotation: tuple[float, ...]
    topic: str


class OdometryTopics:
    """Listens to all until one is chosen, and then writes that one's poses into the TF tree.

    named: the topic that the user asks for, which also overrules TF; or empty.
    topic: the one in use.
    """

    def __init__(
        self, named: str, buffer: TransformBuffer, roles: Roles, warn: Callable[[str], None]
    ) -> None:
        self.named, self.topic = named, ""
        self._buffer, self._roles, self._warn = buffer, roles, warn
        self._heard: dict[str, deque[Odometry]] = {}
        self._stand_in = ""
        self._unchosen: list[str] = []

    @property
    def is_undecided(self) -> bool:
        """Whether there are topics to choose from."""
        return bool(self._heard)

    def add(self, pose: Odometry) -> None:
        if pose.topic == self.topic:
            self._store(pose)
        elif not self.topic:
            self._heard.setdefault(pose.topic, deque(maxlen=_KEPT_MESSAGES)).append(pose)

    def choose(self, frame: str, may_guess: bool) -> bool:
        """Look for the topic that places the scans in `frame`; True if one has just been chosen.

        may_guess: TF has had its time, so what it does not connect will stay unconnected.
        """
        connects = self._buffer.connects
        latest = {topic: poses[-1] for topic, poses in self._heard.items()}
        fitting = [
            topic
            for topic, pose in latest.items()
            if connects(pose.child, frame) or frame == pose.parent
        ]
        # Where TF has the sensor on one body, the odometry of another is someone else's.
        guessing = not fitting and may_guess and (self.named or not self._buffer.knows(frame))
        fitting = sorted(latest if guessing else fitting)
        usual = [topic for topic in fitting if last_part(topic) == "odom"]
        if len(usual) != 1 and len(fitting) != 1:
            self._ask_to_name(fitting or sorted(latest) if may_guess else [], frame)
            return False
        self.topic = (usual or fitting)[0]
        if guessing:
            self._stand_in = frame
            self._warn(
                f"TF does not say where {frame!r} is on {latest[self.topic].child!r}, whose pose "
                f"{self.topic} gives; taking them to be the same"
            )
        poses, self._heard = self._heard[self.topic], {}
        for pose in poses:
            self._store(pose)
        return True

    def _ask_to_name(self, topics: list[str], frame: str) -> None:
        if topics and topics != self._unchosen:
            self._unchosen = topics
            self._warn(
                f"no odometry is used; if the pose of {frame!r} is on {' or '.join(topics)}, "
                "name that topic in input.odometry_topic"
            )

    def _store(self, pose: Odometry) -> None:
        buffer, child = self._buffer, pose.child
        if self._stand_in and not buffer.connects(child, self._stand_in):
            child = self._stand_in
        # A frame has one parent, so the link goes to the top of the robot's own tree.
        above, is_world = buffer.lineage(child)[1:], self._roles.is_world
        on_robot = takewhile(lambda each: each != pose.parent and not is_world(each), above)
        top = [child, *on_robot][-1]
        position, rotation = pose.translation, pose.rotation
        if top != child:
            top_in_child = buffer.lookup(child, top, pose.stamp_ns, estimate=True)
            if top_in_child is None:
                return
            placed = pose_of(position, rotation) @ top_in_child
            position, rotation = tuple(placed[:3, 3]), quaternion_of(placed)
        rank = ABOVE_TF if self.named else _BELOW_TF
        buffer.add(
            pose.parent, top, pose.stamp_ns, position, rotation, False, rank, is_odometry=True
        )
