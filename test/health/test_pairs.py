"""Two fixed sensors that see the same hall, with a wrong mount, a wrong clock, or neither."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.motion import locate_all
from support.sites import LASERS, hall_frames, misplaced, true_tracks

from trwbp_tracker import Config, load_config
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.health.watch import Watch
from trwbp_tracker.intake.offsets import Offsets
from trwbp_tracker.scan import Scan

CONFIG = load_config("indoor", {"odometry.enabled": False})


@cache
def last_faults(error=(0, 0, 0), lag=0.0, from_time=0.0, seconds=8, lidars=LASERS, **scene):
    """The faults of the last scan, and every cause that was raised."""
    frames = [each for each in hall_frames(lidars, **scene) if each.time < seconds]
    pairs = [(misplaced(f, error, lag) if f.time >= from_time else f.posed, f) for f in frames]
    pairs.sort(key=lambda pair: pair[0].scan.stamp_ns)
    watch, placed = Watch(), locate_all([posed for posed, _ in pairs], CONFIG)
    faults = [
        watch.check(posed, each, true_tracks(frame), CONFIG)
        for (posed, frame), each in zip(pairs, placed, strict=True)
    ]
    return faults[-10], {fault.cause for each in faults for fault in each}


def test_sensors_that_agree_raise_nothing_even_at_different_heights():
    assert not last_faults()[1]
    assert not last_faults(lidars=(LASERS[0], replace(LASERS[1], height=1.2)))[1]


@pytest.mark.parametrize("error", [(0.3, 0, 0.1), (0, 0.3, 0), (0, 0, 0.06), (1.5, -1, 1.2)])
def test_a_knock_shows_in_the_scenery_within_seconds(error):
    faults, _ = last_faults(error, from_time=1, seconds=6, people=False)
    assert [fault.key for fault in faults] == [(Cause.MOUNTS_DISAGREE, ("back/scan", "front/scan"))]


def test_a_wrong_mount_shows_in_the_movers_where_no_scenery_is_shared():
    assert not last_faults(scenery=False)[1]
    assert last_faults((0.3, 0, 0.02), scenery=False)[1] == {Cause.MOUNTS_DISAGREE}


@pytest.mark.parametrize("lag", [0.2, -0.5])
def test_a_wrong_clock_is_measured_and_not_taken_for_a_mount(lag):
    (fault,), _ = last_faults(lag=lag)
    assert fault.key == (Cause.CLOCKS_DISAGREE, ("back/scan", "front/scan"))
    assert fault.lag == pytest.approx(-lag, abs=0.07)


@pytest.mark.parametrize(("seeming_delay", "learned"), [(0.32, {"b": 0.32}), (0.0, {}), (0.6, {})])
def test_a_clock_is_put_right_only_if_the_arrivals_agree_with_the_movers(seeming_delay, learned):
    offsets = Offsets(Config().input.clock_offsets, lambda text: None)
    first, second = (Scan(10**10, "", np.zeros((0, 3)), source=name) for name in "ab")
    for scan, now in (first, 10.01), (second, 10.01 + seeming_delay):
        offsets.applied(scan, now)
    for _ in range(2):
        offsets.learn(Fault(Cause.CLOCKS_DISAGREE, "", ("a", "b"), lag=0.3))
    assert offsets.learned == pytest.approx(learned)
    assert offsets.applied(second, 11).stamp_ns / 1e9 == pytest.approx(10 + learned.get("b", 0))
