"""The robot's TF tree, filled from TF, from an Odometry topic and from `input.mounts`."""

from collections.abc import Callable, Iterable
from functools import partial

from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.frames import PREFERRED_FRAME
from trwbp_tracker.intake.names import Roles, last_part
from trwbp_tracker.intake.odometry import ABOVE_TF, Odometry, OdometryTopics
from trwbp_tracker.intake.transforms import TransformBuffer, fault_of, frame_name
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.input import parse_mounts
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.scan import Scan


class RobotTree:
    """refused: how many transforms were ignored."""

    def __init__(self, config: Config, report: Callable[[str, str], None]) -> None:
        self._base, self._output = frame_name(config.base_frame), config.output
        self._warn = partial(report, "warning")
        self.buffer = TransformBuffer()
        self.roles = Roles(self.buffer, self._base)
        self.odometry = OdometryTopics(
            config.input.odometry_topic, self.buffer, self.roles, self._warn
        )
        self.refused = 0
        self._mounts = parse_mounts(config.input.mounts)
        self._checked: dict[str, str] = {}
        for name, (position, rotation) in self._mounts.items():
            try:
                self.buffer.add(self._base, name, 0, position, rotation, True, ABOVE_TF)
            except InputError as error:
                raise InputError(f"input.mounts: {error}") from error

    def add_transform(
        self,
        parent: str,
        child: str,
        stamp_ns: int,
        translation: Iterable[float],
        quaternion: Iterable[float],
        static: bool,
        topic: str = "",
    ) -> None:
        """Store the pose of `child` in `parent`; the quaternion is x, y, z, w.

        topic: of two that publish one link, the one in the deeper namespace is this robot's.
        """
        if self.is_own(child):
            return
        rank = topic.count("/")
        try:
            self.buffer.add(parent, child, stamp_ns, translation, quaternion, static, rank)
        except InputError as error:
            self.refuse(error)

    def add_odometry(
        self,
        parent: str,
        child: str,
        stamp_ns: int,
        translation: Iterable[float],
        quaternion: Iterable[float],
        topic: str,
    ) -> None:
        """Take the pose of an Odometry message. Given `input.odometry_topic`, pass only that."""
        if self.is_own(parent):
            return
        # Some publishers leave the frames unnamed.
        frames = frame_name(parent) or PREFERRED_FRAME, frame_name(child) or self._base
        values = tuple(map(float, translation)), tuple(map(float, quaternion))
        try:
            if fault := fault_of(*frames, *values):
                raise InputError(f"the pose on {topic} {fault}")
            self.odometry.add(Odometry(*frames, stamp_ns, *values, topic))
        except InputError as error:
            self.refuse(error)

    def refuse(self, error: InputError) -> None:
        self.refused += 1
        self._warn(f"ignored a transform: {error}")

    def is_own(self, frame: str) -> bool:
        """Whether a tracker publishes this frame, which must never come back as input."""
        output, name = self._output, last_part(frame)
        own = [output.view_frame, f"{output.view_frame}_sensor", OutputParameters.odometry_frame]
        # Under another name, such as `odom`, the frame may also be one of the robot's.
        return bool(name) and (
            name in own or (output.odometry_tf and name == output.odometry_frame)
        )

    def frame_of(self, scan: Scan) -> str:
        """A mount that names the topic gives a frame to each of two sensors that share one."""
        named = [name for name in self._mounts if f"/{scan.source}".endswith(f"/{name}")]
        return max(named, key=len) if named else frame_name(scan.frame)

    def check_mount(self, scan: Scan) -> None:
        """Warn, once for each sensor, if nothing but a guess says where it sits."""
        if scan.source in self._checked:
            return
        twins = [source for source, frame in self._checked.items() if frame == scan.frame]
        self._checked[scan.source] = scan.frame
        if self.buffer.knows(scan.frame) or self.roles.of(scan.frame) == "robot":
            return
        if twins:
            self._warn(
                f"{twins[0]} and {scan.source} both have the frame {scan.frame!r}, so they are "
                "taken to sit in one place; if they do not, name each topic in input.mounts"
            )
        elif self._mounts:
            self._warn(f"input.mounts names neither {scan.source} nor its frame {scan.frame!r}")
