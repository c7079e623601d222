import math

import pytest

from trwbp_tracker.simulation.driving import DrivenRoute
from trwbp_tracker.simulation.motion import moving, standing


def test_the_robot_keeps_to_its_script_until_a_command_and_stops_when_they_cease():
    robot = DrivenRoute(moving(0, 0, math.pi / 2, 1.0))
    assert robot.at(2).y == pytest.approx(2)
    robot.command(1, 0, 0)
    # It goes on for the timeout of 0.5 s, and then brakes over 0.25 m.
    assert robot.at(9)[:4] == pytest.approx((0, 2.75, 0, 0), abs=0.03)
    robot.command(math.nan, 0, 0)
    assert robot.at(10).y == pytest.approx(2.75, abs=0.03)


def test_a_steady_command_drives_a_circle_to_the_left():
    robot = DrivenRoute(standing(0, 0))
    for step in range(1, 64):
        robot.command(1, 0, 0.5)
        state = robot.at(step / 10)
    assert state[:5] == pytest.approx((-0.2, 4, -1, 0, math.pi), abs=0.1)
