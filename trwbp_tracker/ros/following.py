"""Lets the user pick a person, and publishes where they are as `target`."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.node import Node
from std_msgs.msg import UInt32
from std_srvs.srv import Trigger

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.display import Robot
from trwbp_tracker.display.parts import header, point, pose
from trwbp_tracker.errors import InputError
from trwbp_tracker.following import choice
from trwbp_tracker.following.snapshot import Snapshot
from trwbp_tracker.following.target import Target, TargetKeeper
from trwbp_tracker.intake import Intake
from trwbp_tracker.intake.transforms import frame_name
from trwbp_tracker.parameters.following import FollowingParameters
from trwbp_tracker.result import Result
from trwbp_tracker.ros.clock import BLIND_TIME, now
from trwbp_tracker.ros.messages import make
from trwbp_tracker.scan import Scan

_DEPTH = 10


class Following:
    """report(level, text) writes to the log.

    own_frames: gives the (4, 4) pose, in the tracks' frame, of each frame that the node adds.
    """

    def __init__(
        self,
        node: Node,
        report: Callable[[str, str], None],
        intake: Intake,
        own_frames: Callable[[], dict[str, Floats]],
    ) -> None:
        self._report, self._intake, self._own_frames = report, intake, own_frames
        self._keeper, self._settings = TargetKeeper(report), FollowingParameters()
        self._latest: tuple[Result, Robot] | None = None
        self._recent, self._tracked_at = choice.RecentResults(), -math.inf
        self._publisher = node.create_publisher(PoseStamped, "target", _DEPTH)
        node.create_service(Trigger, "~/follow_nearest", self._on_nearest)
        node.create_service(Trigger, "~/stop_following", self._on_stop)
        node.create_subscription(UInt32, "~/follow_id", self._on_id, _DEPTH)
        node.create_subscription(PointStamped, "clicked_point", self._on_click, _DEPTH)

    def publish(
        self, result: Result, robot: Robot, scan: Scan, settings: FollowingParameters
    ) -> Target | None:
        if robot.restart:
            self.reset()
        self._latest, self._settings, self._tracked_at = (result, robot), settings, now()
        self._recent.add(result)
        if not self._keeper.has_target:
            return None
        target = self._keeper.update(Snapshot.of(result, robot.pose), settings)
        if target is not None and target.state != "lost":
            # Nav2 compares the stamp with its clock, and ends a path facing this way.
            stamped = header(make, self._intake.robot_stamp(scan), result.frame)
            dx, dy, _ = target.position - robot.pose[:3, 3]
            placed = pose(make, point(make, *target.position), math.atan2(dy, dx))
            self._publisher.publish(PoseStamped(header=stamped, pose=placed))
        return target

    def reset(self) -> None:
        self._latest, self._recent = None, choice.RecentResults()
        self._keeper.give_up("the tracks have started afresh")

    def status(self) -> tuple[str, bool]:
        """A few words on the target, and whether it is lost."""
        if self._keeper.has_target and now() - self._tracked_at > BLIND_TIME:
            return "not seen: no scans are being tracked", True
        return self._keeper.status, self._keeper.is_lost

    def _on_nearest(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        pick = partial(choice.nearest_ahead, max_range=self._settings.max_range)
        response.success, response.message = self._choose(pick)
        return response

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._keeper.release()
        response.success, response.message = True, "following nobody"
        self._report("info", response.message)
        return response

    def _on_id(self, message: UInt32) -> None:
        self._choose(partial(choice.with_id, track_id=message.data))

    def _on_click(self, message: PointStamped) -> None:
        self._choose(lambda view: choice.nearest_to(view, view.in_world(self._placed(message))))

    def _choose(self, pick: Callable[[Snapshot], int]) -> tuple[bool, str]:
        """Whether it worked, and a sentence. If not, the target stays as it was."""
        try:
            if self._latest is None or now() - self._tracked_at > BLIND_TIME:
                raise InputError("no scans are being tracked")
            snapshot = self._recent.snapshot(self._latest[1].pose)
            text = self._keeper.choose(snapshot, pick(snapshot))
        except InputError as error:
            self._report("warning", f"cannot choose a target: {error}")
            return False, str(error)
        self._report("info", text)
        return True, text

    def _placed(self, message: PointStamped) -> Floats:
        """(3,) the point in the tracks' frame. A point without a frame is in that already."""
        assert self._latest is not None
        result, robot = self._latest
        known = {**self._own_frames(), robot.frame: robot.pose, result.frame: np.eye(4)}
        frame, at = frame_name(message.header.frame_id) or result.frame, message.point
        if not math.isfinite(at.x + at.y + at.z):
            raise InputError("the clicked point is not finite")
        # A level frame of the node's own is not in the robot's TF, so the way leads by the robot.
        for name in frame, result.frame, robot.frame:
            if name in known and (link := self._intake.latest_pose(name, frame)) is not None:
                return np.asarray(known[name] @ link @ (at.x, at.y, at.z, 1))[:3]
        raise InputError(f"TF does not connect the clicked point's {frame!r} to {result.frame!r}")
