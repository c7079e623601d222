from types import SimpleNamespace

import numpy as np
import pytest

from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.display.odometry import OdometryFrame, Robot
from trwbp_tracker.result import SensorMotion


def test_the_pose_does_not_jump_when_the_world_frame_starts_again_elsewhere():
    before, after = pose_of((3, 1, 0), (0, 0, 0.6, 0.8)), pose_of((-2, 5, 0), (0, 0, 0, 1))
    frame = OdometryFrame()
    frame.motion(SimpleNamespace(stamp_ns=0, motion=SensorMotion(before)), Robot())
    restarted = SimpleNamespace(stamp_ns=10**8, motion=SensorMotion(after))
    assert frame.motion(restarted, Robot(restart=True)).pose == pytest.approx(np.array(before))
