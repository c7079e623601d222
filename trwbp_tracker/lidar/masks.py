"""Tells the sectors of a flat laser that a filter masks from open space, which reads the same."""

from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask
from trwbp_tracker.scan import PosedScan

_SECTORS = 720
# Metres, and about radians. From poses this far apart, the edge of a thing is seen by another beam.
_STEP, _TURN = 0.05, 0.02
# An edge that stays on one beam from so many poses moves with the laser.
_POSES = 8
# Of the laser's reach. Further out, a wall alongside also ends on one beam.
_NEAR = 0.8


class Masks:
    """Of one laser. A mask is a run of beams that never return, with an edge that stays put.

    Taken for open space, it would sweep over walls as the laser moves, and show them to be free.
    At rest it does no harm, and cannot be told from the open space through which a walker comes.
    """

    def __init__(self) -> None:
        self._has_returned = np.zeros(_SECTORS, bool)
        self._poses_with_return = np.zeros(_SECTORS, np.int64)
        self._last_pose: Floats | None = None
        self._has_moved = False

    def removed_from(self, posed: PosedScan) -> PosedScan:
        """The scan with no reading in its masks."""
        beams = posed.scan.beams
        if beams is None or beams.may_be_masked is None:
            return posed
        sectors = (beams.angles * (_SECTORS / (2 * np.pi)) % _SECTORS).astype(np.intp) % _SECTORS
        self._has_returned[sectors[np.isfinite(beams.ranges)]] = True
        if self._has_moved:
            self._poses_with_return[sectors[beams.ranges < _NEAR * beams.range_max]] += 1
        is_silent = beams.may_be_masked & ~self._has_returned[sectors]
        if not is_silent.any():
            return posed
        is_masked = _runs_beside(is_silent, self._poses_with_return[sectors] >= _POSES)
        beams = replace(beams, ranges=np.where(is_masked, np.nan, beams.ranges))
        return replace(posed, scan=replace(posed.scan, beams=beams))

    def follow(self, pose: Floats) -> None:
        """pose: (4, 4) of the laser in the world frame."""
        change = np.abs(pose - (pose if self._last_pose is None else self._last_pose))
        self._has_moved = change[:2, 3].max() > _STEP or change[:2, :2].max() > _TURN
        if self._has_moved or self._last_pose is None:
            self._last_pose = pose


def _runs_beside(in_run: Mask, is_edge: Mask) -> Mask:
    """Those runs of `in_run` that have an edge next to either end."""
    run = np.cumsum(~in_run)
    touches = in_run & (np.roll(is_edge, 1) | np.roll(is_edge, -1))
    return in_run & np.isin(run, run[touches])
