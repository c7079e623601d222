"""A TF tree that can be asked for a pose at any recent time."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.history import History
from trwbp_tracker.limits import MAX_COORDINATE

MAX_FRAMES = 10_000
# Quaternions typed with two digits pass; zeros and Euler angles do not.
QUATERNION_TOLERANCE = 0.05


def frame_name(frame: str) -> str:
    """ROS 1 drivers write `/laser` for `laser`."""
    return frame.strip().lstrip("/")


class TransformBuffer:
    """Stamps are in nanoseconds. Queries take frames without a leading slash."""

    def __init__(self) -> None:
        self._edges: dict[str, History] = {}

    def add(
        self,
        parent: str,
        child: str,
        stamp: int,
        translation: Iterable[float],
        quaternion: Iterable[float],
        static: bool,
    ) -> None:
        """Store the pose of `child` in `parent`; raise InputError if it cannot be one."""
        parent, child = frame_name(parent), frame_name(child)
        position, rotation = tuple(map(float, translation)), tuple(map(float, quaternion))
        fault = _fault(parent, child, position, rotation)
        edge = self._edges.get(child)
        is_new = edge is None or (edge.parent, edge.static) != (parent, static)
        if is_new and child in self._lineage(parent):
            fault = fault or "would close a loop in the TF tree"
        if edge is None and len(self._edges) >= MAX_FRAMES:
            fault = fault or f"is past the limit of {MAX_FRAMES:,} frames"
        if fault:
            raise InputError(f"the transform from {parent!r} to {child!r} {fault}")
        if is_new:
            self._edges[child] = History(parent, static)
        self._edges[child].add(stamp, position + rotation)

    def rewind(self, stamp: int) -> None:
        """Forget what was received before time went back to `stamp`."""
        for edge in self._edges.values():
            edge.rewind(stamp)

    def frames(self) -> list[str]:
        return sorted({*self._edges, *(edge.parent for edge in self._edges.values())})

    def connects(self, target: str, source: str) -> bool:
        return self._path(target, source) is not None

    def span(self, target: str, source: str) -> tuple[int, int] | None:
        """The first and last stamp that every moving link has; None if there is no such link."""
        upward, downward = self._path(target, source) or ([], [])
        moving = [edge.stamps for edge in upward + downward if not edge.timeless]
        if not moving:
            return None
        return max(stamps[0] for stamps in moving), min(stamps[-1] for stamps in moving)

    def lookup(
        self, target: str, source: str, stamp: int, estimate: bool = False
    ) -> NDArray[np.float64] | None:
        """The (4, 4) matrix that takes points from `source` to `target`, or None if unknown.

        estimate: also answer for a stamp slightly beyond the transforms received.
        """
        path = self._path(target, source)
        if path is None:
            return None
        in_ancestor = []
        for edges in path:
            pose = np.eye(4)
            for edge in edges:
                step = edge.pose_at(stamp, estimate)
                if step is None:
                    return None
                pose = step @ pose
            in_ancestor.append(pose)
        source_pose, target_pose = in_ancestor
        source_pose[:3, 3] -= target_pose[:3, 3]
        source_pose[:3] = target_pose[:3, :3].T @ source_pose[:3]
        return source_pose

    def _lineage(self, frame: str) -> list[str]:
        frames = [frame]
        while frames[-1] in self._edges:
            frames.append(self._edges[frames[-1]].parent)
        return frames

    def _path(self, target: str, source: str) -> tuple[list[History], list[History]] | None:
        """The edges from the source, and from the target, up to their nearest common ancestor."""
        upward, downward = self._lineage(source), self._lineage(target)
        if upward[-1] != downward[-1]:
            return None
        while upward and downward and upward[-1] == downward[-1]:
            upward.pop()
            downward.pop()
        path = [self._edges[name] for name in upward], [self._edges[name] for name in downward]
        filled = all(edge.timeless or edge.stamps for edges in path for edge in edges)
        return path if filled else None


def _fault(
    parent: str, child: str, position: tuple[float, ...], rotation: tuple[float, ...]
) -> str:
    if not parent or not child:
        return "has an empty frame name"
    # Both are written so that NaN fails.
    if not all(abs(value) <= MAX_COORDINATE for value in position):
        return f"has the impossible translation {position}"
    if not abs(math.hypot(*rotation) - 1) <= QUATERNION_TOLERANCE:
        return f"has the quaternion {rotation}, whose length is not 1"
    return ""
