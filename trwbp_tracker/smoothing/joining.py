"""Find the tracks that are pieces of one object, one after the other."""

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, as_complex
from trwbp_tracker.filter.neighbours import points_in_boxes
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.motion import transitions
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.store import Store

# Seconds without a sighting after which constant velocity predicts too poorly to join two tracks.
LONGEST_GAP = 3.0
# The 99 % point of a chi-square variable with four degrees of freedom.
GATE = 13.3
# Seconds over which a new object could as well have appeared.
BIRTH_WINDOW = 1.0


def join(store: Store, config: Config, hiding_time: float, slack: float) -> None:
    """Join an end to a later start where that is likelier than a departure and a new object.

    hiding_time: s over which the probability of going unseen falls by a factor of e.
    slack: the share of its length by which a piece's centre may be off, if it shows only a part.
    """
    ends, starts = store.picked(Rows.lasts, Rows.firsts)
    end, start = _within_reach(ends, starts, config)
    log_odds = _log_odds(ends.select(end), starts.select(start), config, hiding_time, slack)
    likely = np.argsort(-log_odds, kind="stable")[: np.count_nonzero(log_odds > 0)]
    continued: dict[int, int] = {}
    taken: set[int] = set()
    for earlier, later in zip(end[likely].tolist(), start[likely].tolist(), strict=True):
        if earlier not in continued and later not in taken:
            continued[earlier] = later
            taken.add(later)
    store.unite(starts.ids, continued.items())


def _within_reach(ends: Rows, starts: Rows, config: Config) -> tuple[Integers, Integers]:
    """Pairs of an end and a start soon after it, near enough to be worth weighing."""
    spread = np.sqrt(GATE * config.filter.process_noise * LONGEST_GAP**3 / 3)
    reach = np.abs(ends.states[:, 2:]) * LONGEST_GAP + 2 * ends.semi_axes[:, :1] + spread
    periods, pairs = ends.times // LONGEST_GAP, []
    for period in np.unique(periods):
        ended = np.flatnonzero(periods == period)
        begun = np.flatnonzero(np.isin(starts.times // LONGEST_GAP - period, (0, 1)))
        begun = begun[starts.scans[begun] > ends.scans[ended].min()]
        box, place = points_in_boxes(
            as_complex(starts.states[begun]), ends.states[ended, :2], reach[ended]
        )
        pairs.append([ended[box], begun[place]])
    end, start = np.concatenate(pairs, axis=1)
    follows = starts.scans[start] > ends.scans[end]
    follows &= starts.times[start] - ends.times[end] <= LONGEST_GAP
    return end[follows], start[follows]


def _log_odds(ends: Rows, starts: Rows, config: Config, hiding_time: float, slack: float) -> Floats:
    gaps, birth = starts.times - ends.times, config.birth
    transition, spread = transitions(gaps, config.filter.process_noise)
    spread += transition @ ends.covariances @ transition.transpose(0, 2, 1) + starts.covariances
    lengths = 2 * np.maximum(ends.semi_axes[:, 0], starts.semi_axes[:, 0])
    spread[:, :2, :2] += (slack * lengths)[:, None, None] ** 2 * np.eye(2)
    innovation = starts.states[:, :, None] - transition @ ends.states[:, :, None]
    squared = (innovation * np.linalg.solve(spread, innovation)).sum((1, 2))
    continues = -0.5 * (squared + np.linalg.slogdet(2 * np.pi * spread)[1]) - gaps / hiding_time
    variance = birth.velocity_deviation**2
    is_new = np.log(birth.rate * BIRTH_WINDOW / config.filter.area / (2 * np.pi * variance))
    is_new -= 0.5 * (starts.states[:, 2:] ** 2).sum(1) / variance
    alike = (ends.class_probabilities * starts.class_probabilities).sum(1)
    return np.where(squared < GATE, continues - is_new + np.log(alike + 1e-300), -np.inf)
