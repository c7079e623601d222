from types import SimpleNamespace

import numpy as np

from trwbp_tracker.calibration.fitting import Fitter
from trwbp_tracker.calibration.survey import Movers, Scenery, Survey


def survey_of_a_walker(clock):
    times = np.arange(0, 5, 0.1)
    ones, nothing = np.ones(len(times)), np.zeros(0, complex)
    movers = Movers(times + clock, ones.astype(int), times + 2j, ones + 0j, 0.25 * ones)
    path, scenery = (times, 0j * times, 0 * times), Scenery(nothing.real, nothing, nothing)
    return Survey(SimpleNamespace(), np.eye(4), None, *path, scenery, movers, None, 0.0, True)


def test_movers_find_their_partners_only_once_the_clock_is_put_right():
    fitter = Fitter(survey_of_a_walker(0), survey_of_a_walker(-0.5), 0.1)

    def share_with_partners(clock):
        return fitter.mover_partners(np.array([0, 0, 0, clock]), fitter.rows, 0.1)[0].mean()

    assert [share_with_partners(clock) for clock in (0.5, 0, -0.5)] == [1, 0, 0]
