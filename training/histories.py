"""Run the tracker on kept votes, and note each object's cues and true mode, scan by scan."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from training.runs import Run, Truth
from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.tracking.targets import MOVING, NOISE, STATIC, STOPPED, WAITING, Targets
from trwbp_tracker.tracking.tracker import VoteTracker

# Metres by which a centre may lie outside an object's box and still be that object's, and the share
# of its length that is added.
MARGIN, MARGIN_SHARE = 0.2, 0.08
# Scenery that is seen in fewer scans than this is noise.
FEWEST_SIGHTINGS = 4
# The mode of a scan that teaches nothing, since the object is unseen or its truth is in doubt.
UNTAUGHT = -1
# In place of a true object, for a track that is close to a mover but is not its own.
_BESIDE = -2


@dataclass(frozen=True)
class History:
    """One object over T scans.  cues: (T, F).  seconds, modes: (T,)."""

    cues: Floats
    seconds: Floats
    modes: Integers
    is_recorded: bool


def histories_of(run: Run) -> list[History]:
    tracker, rows = VoteTracker(Reporter()), defaultdict(list)
    seen_moving = set[tuple[int, int]]()
    for scan, dt, truth in run.steps:
        tracked = tracker.step(scan, dt, run.config)
        targets = tracked.targets
        for row, found in enumerate(_matched(targets, truth).tolist()):
            serial, mode = int(targets.serial[row]), STATIC if found < 0 else WAITING
            if (
                targets.unseen[row]
                or found == _BESIDE
                or (found >= 0 and not truth.is_shown[found])
            ):
                mode = UNTAUGHT
            elif found >= 0 and truth.moves[found]:
                mode = MOVING
                seen_moving.add((serial, found))
            elif (serial, found) in seen_moving:
                mode = STOPPED
            rows[serial].append((tracked.cues[row], tracked.seconds[row], mode))
    histories = []
    for own in rows.values():
        cues, seconds, modes = map(np.array, zip(*own, strict=True))
        if np.count_nonzero(modes != UNTAUGHT) < FEWEST_SIGHTINGS:
            modes[modes == STATIC] = NOISE
        histories.append(History(cues.astype("f4"), seconds.astype("f4"), modes, run.is_recorded))
    return histories


def _matched(targets: Targets, truth: Truth) -> Integers:
    """(N,) the true object of each, -1 or _BESIDE. The oldest that is seen has first pick."""
    if not len(truth.centres):
        return np.full(len(targets), -1)
    local = (targets.centre[:, None] - truth.centres) * truth.axes.conj()
    length, width = truth.sizes.T
    outside = np.maximum(abs(local.real) - length / 2, abs(local.imag) - width / 2)
    is_on = (outside < MARGIN + MARGIN_SHARE * length) & (targets.unseen == 0)[:, None]
    is_beside = ((outside < 2 * MARGIN + MARGIN_SHARE * length) & truth.moves).any(1)
    found = np.where(is_beside, _BESIDE, -1)
    for row in is_on.any(1).nonzero()[0]:
        if is_on[row].any():
            found[row] = np.where(is_on[row], np.abs(local[row]), np.inf).argmin()
            is_on[:, found[row]] = False
    return found
