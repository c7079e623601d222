"""Ground, cells, rays, segments and the map, each on its own."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support import messages

from trwbp_tracker import Config
from trwbp_tracker.common import arrays
from trwbp_tracker.decoding.cloud import decode_cloud
from trwbp_tracker.decoding.laser import decode_laser
from trwbp_tracker.lidar.cells import occupied_cells
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.lidar.ray_image import SILENT_IS_FREE, RayImage, middle_heights
from trwbp_tracker.odometry.segments import segment_lengths, segments_of
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.simulation.lidar import ROADSIDE_POLE, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

CONFIG = Config()
SENSOR_HEIGHT = 1.8


def view_of(scan):
    return project(PosedScan(scan, np.eye(4), "odom"), CONFIG)


def rays_of(scan):
    return RayImage(view_of(scan), CONFIG)


def cloud_of(points):
    return Scan(0, "lidar", points.reshape(-1, 3).astype("f4"))


def yard(beams=32, columns=1024):
    """(beams, columns, 3) on flat ground and a round wall, 3 m high and 20 m away; NaN above it."""
    slopes = np.tan(np.linspace(-0.4, 0.2, beams))[:, None]
    ranges = np.minimum(SENSOR_HEIGHT / np.maximum(-slopes, 1e-9), 20)
    ranges[ranges * slopes > 3 - SENSOR_HEIGHT] = np.nan
    places = ranges * np.exp(2j * np.pi * np.arange(columns) / columns)
    return np.stack(np.broadcast_arrays(places.real, places.imag, ranges * slopes), -1)


def room_with_side(start, length=4.0):
    """A laser's scan of a round room, and of a side along y = 3.1 from x = `start` on."""
    angles = np.pi * (np.arange(1440) / 720 - 1)
    to_side = 3.1 / np.maximum(np.sin(angles), 1e-9)
    along = to_side * np.cos(angles) - start
    ranges = np.where((along > 0) & (along < length), to_side, 25.0)
    return decode_laser(messages.laser(ranges, -np.pi, np.pi / 720, range_max=40.0), "")


def mapped(scans, config=CONFIG):
    """The static map after these scans at 10 Hz, as (S,) places and their probabilities."""
    pipeline = Pipeline(config.updated({"odometry.enabled": False}))
    for index, scan in enumerate(scans):
        posed = PosedScan(replace(scan, stamp_ns=index * 10**8), np.eye(4), "odom")
        result = pipeline.process(posed)
    x, y, probability = result.workings().static_map().T
    return lambda place: probability[np.abs(x + 1j * y - place) < 0.25].max(initial=0)


@pytest.mark.parametrize(
    "lidar",
    [
        Lidar(beams=16, height=0.3, elevations=(-0.26, 0.26)),
        Lidar(beams=128, yaw=2.2, columns=512),
        Lidar(beams=64, reflections=0.01),
        ROADSIDE_POLE,
    ],
    ids=["low", "turned", "reflections", "pole"],
)
def test_the_ground_is_found_at_the_foot_of_a_hill_and_on_it(lidar):
    for frame in simulate(SCENES["slope"](0), replace(lidar, rate=1)):
        (x, y, z), heights = project(frame.posed, CONFIG).every_point()
        near = np.hypot(x, y) < 40
        assert np.mean(heights[frame.on_ground & near] > 0.3) < 0.01
        true_heights = z + frame.pose[2, 3] - np.interp(x + frame.pose[0, 3], (15, 75), (0, 6))
        on_objects = (frame.origins > 0) & near & (true_heights > 0.7)
        assert (heights[on_objects] > 0.3).sum() >= 0.85 * on_objects.sum()


def test_the_ground_is_found_under_a_tilted_pole_without_tf():
    frame = next(simulate(SCENES["bus_beside_car"](0), replace(ROADSIDE_POLE, pitch=0.5, yaw=1.5)))
    view = project(replace(frame.posed, pose=np.eye(4)), CONFIG)
    assert np.mean(np.abs(view.heights[frame.on_ground]) > 0.3) < 0.02


def test_cells_are_the_means_of_their_points_wherever_the_sensor_is():
    rng, origin = np.random.default_rng(0), complex(691_234.57, -5_334_567.81)
    x, y, z = rng.uniform((-3, -3, 0), (3, 3, 2), (2000, 3)).T.astype("f4")
    places = x.astype(float) + 1j * y + origin
    # Cell borders are only exact to a few millimetres.
    clear = (abs(places.real % 0.5 - 0.25) < 0.245) & (abs(places.imag % 0.5 - 0.25) < 0.245)
    x, y, z, places = x[clear], y[clear], z[clear], places[clear]
    cells = occupied_cells(x, y, z, origin, 0.5)
    keys, group = np.unique(
        np.floor(places.real * 2) + 1j * np.floor(places.imag * 2), return_inverse=True
    )
    np.testing.assert_array_equal(cells.count, np.bincount(group))
    means = [places[group == index].mean() for index in range(len(keys))]
    assert np.abs(cells.position - means).max() < 0.004
    np.testing.assert_allclose(
        cells.top, [z[group == index].max() for index in range(len(keys))], atol=0.002
    )


def test_range_and_footprint_crop_in_the_robots_own_frame():
    lidar = Lidar(yaw=np.pi / 2, ahead=1.0)
    frame = next(simulate(SCENES["cyclist_and_parked_car"](0), lidar))
    posed = replace(frame.posed, mount=lidar.mount)
    every = project(posed, CONFIG).cells.position
    changes = {"projection.footprint": [5, 11, -6, -4], "projection.max_range": 15}
    kept = project(posed, CONFIG.updated(changes)).cells.position
    on_car = (abs(every.real - 8) < 3) & (abs(every.imag + 5) < 1)
    assert on_car.sum() > 20
    assert len(kept) == pytest.approx((~on_car & (abs(every - 1) < 15)).sum(), abs=5)
    assert not np.isin(every[on_car], kept).any()


def test_what_moves_was_free_and_what_stands_was_not():
    frames = list(itertools.islice(simulate(SCENES["cyclist_and_parked_car"](0)), 12))
    earlier, now = (RayImage(project(frames[at].posed, CONFIG), CONFIG) for at in (1, -1))
    cyclist, places = complex(frames[-1].truth.x[0], frames[-1].truth.y[0]), now.cells.position
    on_cyclist = abs(places - cyclist) < 1.1
    was_free = earlier.passed_through(places, middle_heights(now.cells)) > 0.5
    assert on_cyclist.sum() >= 8
    assert was_free[on_cyclist].mean() > 0.7
    # Single returns from leaves come and go.
    assert (was_free & ~on_cyclist & (now.cells.count > 2)).sum() < 0.01 * len(places)
    assert not was_free[abs(places - (8 - 5j)) < 2.5].any()


@pytest.mark.parametrize(
    ("reading", "free"),
    [(empty, SILENT_IS_FREE) for empty in (np.inf, np.nan, 0, 0.002, 10, 11, 65.535)]
    + [(-np.inf, 0), (0.05, 0), (2, 0), (8, 1)],
)
def test_every_spelling_of_a_lasers_empty_direction_counts(reading, free):
    ranges = np.full(270, 5.0)
    ranges[115:155] = reading
    rays = rays_of(decode_laser(messages.laser(ranges, -0.75 * np.pi, np.pi / 180), ""))
    # Ahead; before, on and behind the wall; and behind the laser, where it does not look.
    was_free = rays.passed_through(np.array([3, 3j, 5j, 7j, -3]), np.zeros(5))
    assert was_free.tolist() == pytest.approx([free, 1, 0, 0, 0])


@pytest.mark.parametrize("empty", [np.nan, np.inf, 0, None])
def test_every_spelling_of_a_clouds_empty_direction_counts(empty):
    points = yard()
    # A gate in the wall, beyond which nothing comes back.
    points[:, :60][np.hypot(*points[:, 0, :2].T) > 19.9] = np.nan
    points = points.reshape(-1, 3)
    is_empty = np.isnan(points[:, :1])
    points = points[~is_empty[:, 0]] if empty is None else np.where(is_empty, empty, points)
    rays = rays_of(decode_cloud(messages.cloud(points), ""))
    places = np.array([25 + 4j, 10j, 20j, 25j])
    was_free = rays.passed_through(places, np.full(4, 1 - SENSOR_HEIGHT))
    assert was_free.tolist() == pytest.approx([SILENT_IS_FREE, 1, 0, 0])


def test_drops_are_no_surfaces():
    drops = np.random.default_rng(0).uniform((-3, -3, -1), (3, 3, 0), (60, 3))
    points = yard(64)
    view = view_of(cloud_of(np.concatenate([points[np.isfinite(points[..., 0])], drops])))
    on_wall = abs(view.cells.position) > 19
    assert (~on_wall).sum() > 40
    assert RayImage(view, CONFIG).solid.tolist() == on_wall.nonzero()[0].tolist()


def test_segments_link_near_cells_and_wider_gaps_along_far_rays():
    steps = np.arange(6)
    rows = [5 + 0.25j * steps, 6 + 0.25j * steps, -40 - 0.6 * steps, 10j + 0.9j * steps]
    segments, lengths = segment_lengths(np.concatenate(rows), 0.4)
    assert [len(set(row)) for row in segments.reshape(4, 6)] == [1, 1, 1, 6]
    assert sorted(set(segments)) == list(range(9))
    assert lengths[::6] == pytest.approx([1.25, 1.25, 3, 0])
    assert len(segments_of(np.zeros(0, complex), 0.4)) == 0


def test_the_map_learns_what_stands_and_clears_what_rays_pass_through():
    there, gone = [room_with_side(-2)], [room_with_side(-2, length=0)]
    side, wall = 3.1j, -25j
    assert max(map(mapped(there * 2), (side, wall))) < 0.3
    assert min(map(mapped(there * 20), (side, wall))) > 0.9
    static_at = mapped(there * 20 + gone * 10)
    assert static_at(side) == 0
    assert static_at(wall) > 0.9


def test_what_has_moved_stays_off_the_map_while_it_stands():
    frames = list(itertools.islice(simulate(SCENES["stop_and_go"](0)), 70))
    pipeline = Pipeline(CONFIG)
    for frame in frames:
        result = pipeline.process(frame.posed)
    x, y, probability = result.workings().static_map().T
    truth = frames[-1].truth
    assert (probability > 0.9).sum() > 300
    assert np.hypot(x - truth.x[0], y - truth.y[0])[probability > 0.5].min() > 2.5


def test_grouped_minima_are_the_same_on_old_numpy(monkeypatch):
    rng = np.random.default_rng(0)
    group, values = rng.integers(50, size=5000), np.sort(rng.normal(size=5000))
    expected = [values[group == index].min() for index in range(50)] + [np.inf]
    for has_fast_at in (True, False):
        monkeypatch.setattr(arrays, "_HAS_FAST_AT", has_fast_at)
        assert arrays.min_by(group, values, 51).tolist() == expected


def test_thinning_a_dense_cloud_keeps_its_cells_their_counts_and_a_label_for_each_point():
    frame = next(simulate(SCENES["street"](0), Lidar(beams=128, columns=2048)))
    view = project(frame.posed, CONFIG)
    assert view.points.shape[1] < 0.5 * len(frame.scan.points)

    (x, y, _), heights = view.every_point()
    assert len(x) == len(frame.scan.points)
    wanted = (heights >= 0.3) & (heights <= 2.3) & (np.hypot(x, y) <= 50)
    whole = occupied_cells(x[wanted], y[wanted], heights[wanted], view.origin, 0.2)
    assert len(view.cells) > 0.9 * len(whole)
    assert view.cells.count.sum() == pytest.approx(wanted.sum(), rel=0.03)
