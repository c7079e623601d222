"""The forward algorithm, with weights whose answer is known."""

import numpy as np
import pytest

from trwbp_tracker.tracking import modes
from trwbp_tracker.tracking.targets import MOVING


def test_evidence_of_motion_adds_up_and_evidence_of_shape_does_not():
    def moving_after(looks, column):
        output = np.zeros((2, modes.OUTPUTS))
        output[-1, modes.LOG_RATES], output[-1, column] = -30, np.log(2)
        weights, carried = {"hidden": np.zeros((2, 1)), "output": output}, modes.FIRST_MODES[None]
        for _ in range(looks):
            seconds = np.array([modes.LONGEST_LOOK])
            carried, now = modes.judged(carried, np.zeros((1, 1)), seconds, weights)
        return now[0, MOVING]

    # Three other modes start as likely, and each look doubles the odds.
    lasting, passing = modes.LASTING.stop - 1, modes.PASSING.start + MOVING
    assert [moving_after(looks, lasting) for looks in (1, 3)] == pytest.approx([2 / 5, 8 / 11])
    assert [moving_after(looks, passing) for looks in (1, 100)] == pytest.approx([2 / 5, 2 / 5])
