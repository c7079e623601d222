from contextlib import suppress

import numpy as np
import pytest
from support.messages import cloud, laser

from trwbp_tracker import InputError
from trwbp_tracker.decoding import decode_cloud, decode_laser, keep_points

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
POINTS = np.arange(1, 37).reshape(12, 3) * 0.25
LAYOUTS = {
    "packed": {},
    "reordered and padded": {"offsets": (20, 0, 8), "step": 48},
    "unaligned": {"offsets": (1, 5, 9), "step": 26},
    "organised with row padding": {"height": 3, "padding": 7},
    "big-endian": {"number": ">f4"},
    "float64": {"number": "<f8", "offsets": (2, 10, 18), "step": 26},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_points(layout):
    scan = decode_cloud(cloud(POINTS, **LAYOUTS[layout]), "points")
    np.testing.assert_array_equal(scan.points, POINTS)
    assert (scan.frame, scan.stamp_ns) == ("lidar", 12_000_000_005)


def test_no_returns_are_dropped_whatever_is_dense_says():
    holes = [[np.nan, 1, 1], [1, np.inf, 1], [0, 0, 0], [1, 1, -np.inf], [3e38, 0, 0]]
    message = cloud([[1, 0, 0], *holes, [0, 0, 2]])
    assert decode_cloud(message, "").points.tolist() == [[1, 0, 0], [0, 0, 2]]
    assert np.frombuffer(keep_points(message, np.array([False, True])), "f4").tolist() == [0, 0, 2]


def test_an_empty_cloud_needs_no_fields():
    message = cloud(POINTS)
    vars(message).update(width=0, fields=[], data=b"")
    assert decode_cloud(message, "").points.shape == (0, 3)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"fields": cloud(POINTS).fields[:2]}, "no field 'z'; its fields are: 'x', 'y'"),
        ({"data": b"\0" * 100}, "too short: 100 bytes, but 1 x 12 points need 144"),
        ({"point_step": 10}, "past its point_step"),
        ({"height": 2, "row_step": 5}, "row_step of 5"),
        ({"width": 2**31}, "over the limit of 10,000,000"),
    ],
)
def test_a_faulty_cloud_is_refused_by_name(change, complaint):
    message = cloud(POINTS)
    vars(message).update(change)
    with pytest.raises(InputError, match=complaint):
        decode_cloud(message, "")


def test_fuzzed_clouds_give_points_or_an_input_error():
    rng, decoded = np.random.default_rng(0), 0
    for _ in range(3000):
        message = cloud(POINTS, **LAYOUTS[rng.choice(list(LAYOUTS))])
        message.data = rng.bytes(len(message.data) + int(rng.choice([0, 0, 0, -9, 9])))
        for _ in range(rng.integers(3)):
            target = [message, message.fields[rng.integers(3)]][rng.integers(2)]
            name = rng.choice([n for n, value in vars(target).items() if isinstance(value, int)])
            setattr(target, name, int(rng.choice([0, 1, 2, 3, 7, 8, 12, 255, 2**16, 2**32 - 1])))
        with suppress(InputError):
            points = decode_cloud(message, "").points
            assert points.shape[1] == 3 and np.isfinite(points).all()
            assert (
                len(keep_points(message, np.ones(len(points), bool)))
                == len(points) * message.point_step
            )
            decoded += 1
    assert 500 < decoded < 2900


@pytest.mark.parametrize(
    ("ranges", "first", "increment"),
    [
        ([1, 2, 3, 4], 0, np.pi / 2),
        ([4, 3, 2, 1], 1.5 * np.pi, -np.pi / 2),
        ([3, 4, 1, 2], -np.pi, np.pi / 2),
    ],
    ids=["0 to 2 pi", "backwards", "usual"],
)
def test_a_laser_may_sweep_either_way_from_anywhere(ranges, first, increment):
    points = decode_laser(laser(ranges, first, increment), "").points
    ordered = points[np.linalg.norm(points, axis=1).argsort()]
    np.testing.assert_allclose(ordered, [[1, 0, 0], [0, 2, 0], [-3, 0, 0], [0, -4, 0]], atol=1e-6)


@pytest.mark.parametrize("reading", [np.inf, np.nan, 0, 0.015, -1, 9.97, 10, 10.02, 11, 65])
def test_every_spelling_of_no_return_is_open_space(reading):
    scan = decode_laser(laser([2, reading], 0, 0.1), "")
    assert scan.points.tolist() == [[2, 0, 0]]
    assert scan.beams.ranges.tolist() == [2, np.inf]


def test_something_too_close_to_measure_shows_no_open_space():
    scan = decode_laser(laser([9.8, 0.05, -np.inf], 0, 0.1), "")
    np.testing.assert_array_equal(scan.beams.ranges, [9.8, np.nan, np.nan])


@pytest.mark.parametrize("increment", [0.01, -0.01])
def test_each_return_of_a_laser_has_its_time(increment):
    message = laser([2, np.inf, 3, 4], 0, 0.1)
    message.time_increment = increment
    scan = decode_laser(message, "")
    np.testing.assert_allclose(scan.beams.times, np.arange(4) * increment)
    np.testing.assert_allclose(scan.times(), np.array([0, 2, 3]) * increment)


@pytest.mark.parametrize("increment", [0, 2e-7, 0.1, np.nan, np.inf])
def test_an_impossible_time_increment_gives_no_times(increment):
    message = laser([2] * 360, 0, 0.01)
    message.time_increment = increment
    scan = decode_laser(message, "")
    assert scan.times is None and scan.beams.times is None


@pytest.mark.parametrize(
    ("message", "complaint"),
    [(laser([1, 2], 0, 0), "no directions"), (laser([1, 2], 0, 1, range_max=0), "allows no range")],
)
def test_a_faulty_laser_scan_is_refused_by_name(message, complaint):
    with pytest.raises(InputError, match=complaint):
        decode_laser(message, "")


def test_a_laser_without_an_increment_spreads_its_beams_from_the_first_angle_to_the_last():
    message = laser(np.ones(5), -1.0, 0.5)
    message.angle_increment = 0.0
    assert decode_laser(message, "").beams.angles.tolist() == [-1, -0.5, 0, 0.5, 1]
