"""When each object really was there."""

import numpy as np

from trwbp_tracker.parameters.tracking import FilterParameters
from trwbp_tracker.smoothing.chain import carried_back
from trwbp_tracker.smoothing.rows import Rows


def sighted(rows: Rows, model: FilterParameters) -> Rows:
    """From each object's first sighting to the last at which it likely existed, if there is one.

    It exists in a scan if it does in the next, or else if it did and has left in between.
    """
    filtered, survival = rows.existences, model.survival_probability ** rows.steps()
    survival[rows.lasts()] = 0
    left = filtered * (1 - survival) / np.maximum(1 - filtered * survival, 1e-300)
    existences = carried_back(left, (1 - left) * (survival > 0)).clip(0, 1)
    shown = rows.seen & (existences >= model.report_existence)
    last = rows.spread(rows.largest(np.where(shown, rows.scans, -1)))
    first = -rows.spread(rows.largest(np.where(shown, -rows.scans, -np.inf)))
    return rows.replaced(existences=existences).select((rows.scans >= first) & (rows.scans <= last))
