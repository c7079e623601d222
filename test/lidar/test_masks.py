import numpy as np
import pytest
from support.messages import laser

from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.decoding import decode_laser
from trwbp_tracker.lidar.masks import Masks
from trwbp_tracker.scan import PosedScan


def last_ranges(readings_at, step, turn=0.0):
    masks = Masks()
    for index in range(12):
        pose = pose_of((step * index, 0, 0), (0, 0, turn * index, 1))
        scan = decode_laser(laser(readings_at(index), -0.1, 0.02), "")
        ranges = masks.removed_from(PosedScan(scan, pose, "odom")).scan.beams.ranges
        masks.follow(pose)
    return ranges


@pytest.mark.parametrize("mask", [np.nan, 0, 11])
@pytest.mark.parametrize("motion", [(0.1, 0), (0, 0.02)], ids=["driving", "turning"])
def test_silent_beams_whose_edge_moves_with_the_laser_are_a_mask(mask, motion):
    ranges = last_ranges(lambda index: [mask if index else 3, 2, mask, mask, np.inf], *motion)
    np.testing.assert_array_equal(ranges, [np.inf, 2, np.nan, np.nan, np.inf])


@pytest.mark.parametrize(
    ("readings_at", "step"),
    [
        (lambda _: [0, 2, 0], 0.001),
        (lambda _: [0, 9, 0], 0.1),
        (lambda _: [np.inf, 2, np.inf], 0.1),
        (lambda index: np.roll([0, 2, 2, 2, *[0] * 20], index), 0.1),
    ],
    ids=["at rest", "a wall that leaves the range", "spelt as Inf", "a thing that is passed"],
)
def test_open_space_stays_open(readings_at, step):
    assert not np.isnan(last_ranges(readings_at, step)).any()
