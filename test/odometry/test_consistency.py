"""Odometry that contradicts the scans."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.motion import locate_all

from trwbp_tracker import load_config
from trwbp_tracker.common.faults import Cause
from trwbp_tracker.odometry.consistency import Consistency
from trwbp_tracker.odometry.planar import matrix_of
from trwbp_tracker.simulation.bodies import block
from trwbp_tracker.simulation.lidar import FLAT_LASER, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.odometry import OdometryErrors, with_poor_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

TURNS = [(time, 0.9 * (-1) ** time) for time in range(8)]
DRIVE = moving(-2, 0, 0, [(0, 0), (0.5, 0), (1.5, 1.0), (3, 0.4), (4.5, 1.0)], TURNS)
ROOM = [*walls(-4, -3, 6, 4, 2.5), block(3, 2, 1, 0.6, 2), block(-2, -2, 0.5, 0.5, 2)]
FLAWLESS = OdometryErrors(0, 0, 0, 0, 0, 0)


@cache
def frames():
    return list(simulate(Scene(5.5, ROOM, DRIVE, indoor=True), replace(FLAT_LASER, columns=360)))


def mounted(change):
    return [replace(frame.posed, pose=frame.pose @ change) for frame in frames()]


def spoiled(errors):
    return [frame.posed for frame in with_poor_odometry(frames(), DRIVE, errors)]


FAULTS = {
    (Cause.SENSOR_TURNED, "180"): lambda: mounted(matrix_of(np.array([0, 0, np.pi]))),
    (Cause.SENSOR_TURNED, "90"): lambda: mounted(matrix_of(np.array([0, 0, -np.pi / 2]))),
    (Cause.SCANS_MIRRORED, ""): lambda: mounted(np.diag([1.0, -1, -1, 1])),
    (Cause.ODOMETRY_SCALE, ""): lambda: spoiled(replace(FLAWLESS, scale=1.0)),
    (Cause.ODOMETRY_CLOCK, "0.4"): lambda: spoiled(replace(FLAWLESS, delay=0.4)),
}


@pytest.mark.parametrize(("cause", "figure"), FAULTS)
def test_the_warning_names_the_cause(cause, figure):
    *_, last = locate_all(FAULTS[cause, figure](), load_config("indoor"))
    assert last.motion.doubt.cause is cause and figure in last.motion.doubt.finding


def test_poor_odometry_is_no_contradiction():
    found = locate_all(spoiled(OdometryErrors(turn_scale=0.08)), load_config("indoor"))
    assert not any(each.motion.doubt for each in found)


def warnings(told_at, seen_at, seconds):
    check = Consistency(0.05, "scan")
    for time in np.arange(0, seconds, 0.1):
        check.add(time, *(matrix_of(np.array(at(time), float)) for at in (told_at, seen_at)))
        yield check.fault


def test_the_scale_is_measured():
    *_, last = warnings(lambda t: (1.5 * t, 0, 0), lambda t: (t, 0, 0), 8)
    assert re.findall(r"\d\.\d+", last.finding) == ["1.50", "1.00"]


def test_one_jump_is_no_contradiction():
    assert not any(warnings(lambda t: (t + 5 * (t > 1), 0, 0), lambda t: (t, 0, 0), 5))


def test_the_warning_ends_when_the_two_agree_again():
    said = list(warnings(lambda t: (t, 0, 0), lambda t: (max(t - 4, 0), 0, 0), 10))
    assert said[35] and not said[-1]
