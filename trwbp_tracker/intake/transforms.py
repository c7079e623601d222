"""A TF tree that can be asked for a pose at any recent time."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.common.quaternions import normalised
from trwbp_tracker.errors import InputError
from trwbp_tracker.intake.history import History

MAX_FRAMES = 10_000
# Quaternions typed with two digits pass; zeros and Euler angles do not.
QUATERNION_TOLERANCE = 0.05
_IDENTITY = np.eye(4)


def frame_name(frame: str) -> str:
    """ROS 1 drivers write `/laser` for `laser`."""
    return frame.strip().lstrip("/")


class TransformBuffer:
    """Stamps are in nanoseconds. Queries take frames without a leading slash.

    revision: rises when a link is added or replaced, or moves for the first time.
    """

    def __init__(self) -> None:
        self._edges: dict[str, History] = {}
        self.revision = 0
        self._path = lru_cache(maxsize=256)(self._find_path)

    def add(
        self,
        parent: str,
        child: str,
        stamp: int,
        translation: Iterable[float],
        quaternion: Iterable[float],
        static: bool,
        rank: int = 0,
        is_odometry: bool = False,
    ) -> None:
        """Store the pose of `child` in `parent`; raise InputError if it cannot be one."""
        parent, child = frame_name(parent), frame_name(child)
        position, rotation = tuple(map(float, translation)), tuple(map(float, quaternion))
        fault = fault_of(parent, child, position, rotation)
        edge = self._edges.get(child)
        if edge is not None and edge.rank > rank:
            return
        is_new = edge is None or (edge.parent, edge.static, edge.rank) != (parent, static, rank)
        if is_new and child in self.lineage(parent):
            fault = fault or "would close a loop in the TF tree"
        if edge is None and len(self._edges) >= MAX_FRAMES:
            fault = fault or f"is past the limit of {MAX_FRAMES:,} frames"
        if fault:
            raise InputError(f"the transform from {parent!r} to {child!r} {fault}")
        if edge is None or is_new:
            edge = self._edges[child] = History(parent, static, rank, is_odometry)
        before = edge.has_moved, edge.timeless, bool(edge.stamps)
        edge.add(stamp, position + normalised(rotation))
        if is_new or before != (edge.has_moved, edge.timeless, bool(edge.stamps)):
            self._revise()

    def rewind(self, stamp: int) -> None:
        """Forget what was received before time went back to `stamp`."""
        for edge in self._edges.values():
            edge.rewind(stamp)
        self._revise()

    def frames(self) -> list[str]:
        return sorted({*self._edges, *(edge.parent for edge in self._edges.values())})

    def knows(self, frame: str) -> bool:
        return frame in self._edges or any(edge.parent == frame for edge in self._edges.values())

    def link_above(self, frame: str) -> History | None:
        return self._edges.get(frame)

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        frames = [frame]
        while frames[-1] in self._edges:
            frames.append(self._edges[frames[-1]].parent)
        return frames

    def descendants(self, frame: str) -> list[str]:
        """Its children, then theirs, and so on."""
        children = defaultdict(list)
        for child, edge in self._edges.items():
            children[edge.parent].append(child)
        found = [frame]
        for each in found:
            found += sorted(children[each])
        return found[1:]

    def moves(self, target: str, source: str) -> bool:
        """Whether the two are connected, by links of which one has moved."""
        return any(edge.has_moved for edges in self._path(target, source) or () for edge in edges)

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
            pose = _IDENTITY
            for edge in edges:
                step = edge.pose_at(stamp, estimate)
                if step is None:
                    return None
                pose = step if pose is _IDENTITY else step @ pose
            in_ancestor.append(pose)
        source_pose, target_pose = in_ancestor[0].copy(), in_ancestor[1]
        if target_pose is not _IDENTITY:
            source_pose[:3, 3] -= target_pose[:3, 3]
            source_pose[:3] = target_pose[:3, :3].T @ source_pose[:3]
        return source_pose

    def latest(self, target: str, source: str) -> NDArray[np.float64] | None:
        """As `lookup`, at the newest time that every link has."""
        _, newest = self.span(target, source) or (0, 0)
        return self.lookup(target, source, newest, estimate=True)

    def _revise(self) -> None:
        self.revision += 1
        self._path.cache_clear()

    def _find_path(self, target: str, source: str) -> tuple[list[History], list[History]] | None:
        """The edges from the source, and from the target, up to their nearest common ancestor."""
        upward, downward = self.lineage(source), self.lineage(target)
        if upward[-1] != downward[-1]:
            return None
        while upward and downward and upward[-1] == downward[-1]:
            upward.pop()
            downward.pop()
        path = [self._edges[name] for name in upward], [self._edges[name] for name in downward]
        filled = all(edge.timeless or edge.stamps for edges in path for edge in edges)
        return path if filled else None


def fault_of(
    parent: str, child: str, position: tuple[float, ...], rotation: tuple[float, ...]
) -> str:
    """Why this cannot be a transform; empty if it can."""
    if not parent or not child:
        return "has an empty frame name"
    # Both are written so that NaN fails.
    if not all(abs(value) <= MAX_COORDINATE for value in position):
        return f"has the impossible translation {position}"
    if not abs(math.hypot(*rotation) - 1) <= QUATERNION_TOLERANCE:
        return f"has the quaternion {rotation}, whose length is not 1"
    return ""
