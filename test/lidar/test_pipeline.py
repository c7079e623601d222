"""The pipeline under unusual input."""

import itertools
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation
from support.faults import known_fault

from trwbp_tracker import Config, InputError, load_config
from trwbp_tracker.parameters.config import declarations
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import Beams, PosedScan, Scan
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.paper import simulate_scenario
from trwbp_tracker.simulation.scenes import SCENES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@cache
def scans(name="street", count=50, lidar=None):
    if lidar is None and name != "room":
        lidar = Lidar(beams=24, columns=720)
    return [frame.posed for frame in itertools.islice(simulate(SCENES[name](1), lidar), count)]


def run(scene, config=None):
    pipeline = Pipeline(config or Config())
    return [pipeline.process(posed).tracks for posed in scene]


@cache
def usual(preset):
    """A preset's scans, and its tracks in them."""
    if preset != "paper":
        # Rho matters only where two objects contend for a vote.
        scene = scans("shoulder_to_shoulder", lidar=FLAT_LASER) if preset == "indoor" else scans()
        return scene, run(scene, load_config(preset))
    scene = [
        PosedScan(
            Scan(round(scan.stamp * 1e9), "map", np.pad(scan.points, ((0, 0), (0, 1)))),
            np.eye(4),
            "map",
        )
        for scan in simulate_scenario(1, 0.9, 0)[:40]
    ]
    return scene, run(scene, load_config(preset))


def moved(scene, x, y, yaw=0.0, z=0.0):
    shift = np.eye(4)
    shift[:3, :3], shift[:3, 3] = Rotation.from_euler("z", yaw).as_matrix(), (x, y, z)
    return [replace(posed, pose=shift @ posed.pose) for posed in scene], shift


def with_points(posed, points):
    return replace(posed, scan=replace(posed.scan, points=np.asarray(points, "f4")))


def test_utm_coordinates_only_shift_the_tracks():
    plain, far = usual("tracker")[1][-1], run(moved(scans(), 691_200, 5_334_500, z=512)[0])[-1]
    assert len(plain) >= 5 and plain.ids.tolist() == far.ids.tolist()
    # Objects that are first reported in one scan may take their ids in either order.
    near_rows, far_rows = (tracks.states[:, 0].argsort() for tracks in (plain, far))
    shifted = far.states[far_rows] - (691_200, 5_334_500, 0, 0)
    np.testing.assert_allclose(shifted[:, :2], plain.states[near_rows, :2], atol=0.1)
    # The grid's cells fall elsewhere on each object, which is noise to a young track's velocity.
    np.testing.assert_allclose(shifted[:, 2:], plain.states[near_rows, 2:], atol=0.25)
    np.testing.assert_allclose(far.heights[far_rows] - 512, plain.heights[near_rows], atol=0.05)


@pytest.mark.parametrize("jump", [(0.5, 0, 0), (0, 0, 0.03), (2, -1, 0.3, 0.5), (500, 80, 3)])
def test_a_jump_of_the_pose_keeps_the_ids_and_starts_no_track(jump):
    after, shift = moved(scans()[25:], *jump)
    plain, jumped = usual("tracker")[1], run(scans()[:25] + after)
    assert max(tracks.ids.max(initial=0) for tracks in jumped) <= plain[-1].ids.max()
    # Two walkers abreast, one hiding the other, may swap ids with or without a jump.
    places = plain[-1].states[:, :2]
    is_alone = (cdist(places, places) < 1.5).sum(1) == 1
    kept = np.intersect1d(plain[24].ids, plain[-1].ids[is_alone])
    assert len(kept) >= 4
    expected = plain[-1].states[np.isin(plain[-1].ids, kept), :2] @ shift[:2, :2].T + shift[:2, 3]
    np.testing.assert_allclose(
        jumped[-1].states[np.isin(jumped[-1].ids, kept), :2], expected, atol=0.4
    )


@known_fault("a wide part that is 1.7 m away is reported until it has come along for 30 m")
def test_returns_from_the_robot_itself_give_no_track():
    rng = np.random.default_rng(0)
    mirror = rng.uniform((1.2, 0.8, -0.9), (1.5, 1.1, -0.5), (40, 3))
    scene = [
        with_points(posed, np.vstack([posed.scan.points, mirror]))
        for posed in scans("empty_street")
    ]
    assert sum(map(len, run(scene))) == 0


def test_memory_is_bounded_however_far_the_robot_drives():
    pipeline, sizes, posed = Pipeline(Config()), [], scans("empty_street")[0]
    for index in range(200):
        [here], _ = moved([posed], 100.0 * index, 0)
        pipeline.process(replace(here, scan=replace(here.scan, stamp_ns=index * 10**8)))
        if index > 50 and index % 50 == 49:
            sizes.append(len(pickle.dumps(pipeline)))
    assert max(sizes) < 1.05 * min(sizes)


@pytest.mark.parametrize("preset", ["tracker", "indoor"])
def test_degenerate_scans_and_time_steps_give_finite_results(preset):
    rng, pipeline, stamp = np.random.default_rng(0), Pipeline(load_config(preset)), 0
    line = np.linspace(1, 9, 50)[:, None]
    clouds = [
        np.zeros((0, 3)),
        [[3, 0, 1]],
        np.ones((50, 3)),
        line * (1, 0, 0),
        line * (0, 0, 1),
        line * (1e7, 1e7, 1e7),
    ]
    clouds += [rng.uniform(-5, 5, (3000, 3))]
    for index in range(300):
        stamp += int(rng.choice([0, 1, -(10**7), 10**8, 10**8, 10**8, 10**8, 10**12]))
        posed = scans()[index % 50]
        if rng.random() < 0.3:
            posed = with_points(posed, clouds[rng.integers(len(clouds))])
        elif rng.random() < 0.1:
            beams = Beams(np.linspace(0, 1, 5), np.full(5, rng.choice([np.nan, np.inf])), 9.0)
            posed = replace(
                posed, scan=Scan(0, "lidar", np.zeros((0, 3), "f4"), "laser", "scan", beams)
            )
        result = pipeline.process(replace(posed, scan=replace(posed.scan, stamp_ns=stamp)))
        assert all(np.isfinite(column).all() for column in vars(result.tracks).values())
        assert np.isfinite(result.detections).all()
        assert len(result.moving_points()) == len(posed.scan.points)


def test_every_parameter_may_take_the_ends_of_its_range():
    scene, tried = scans()[:8], 0
    for name, rule in declarations().items():
        if rule.high is None or name.split(".")[0] in ("input", "output"):
            continue
        for end in (rule.above + 1e-6 if rule.low is None else rule.low, rule.high):
            config = Config().updated({name: [end] * rule.length if rule.length else end})
            assert np.isfinite(run(scene, config)[-1].states).all(), (name, end)
            tried += 1
    assert tried > 60


def test_a_scan_past_a_limit_is_refused_and_the_tracks_stay():
    config = Config().updated({"projection.cell_size": 0.05})
    pipeline, scene = Pipeline(config), scans()[:12]
    for posed in scene[:-1]:
        pipeline.process(posed)
    noise = np.random.default_rng(0).uniform((-35, -35, -1.8), (35, 35, 0.4), (1_000_000, 3))
    with pytest.raises(InputError, match="detections; the limit is 500,000"):
        pipeline.process(with_points(scene[-1], noise))
    tracks = pipeline.process(scene[-1]).tracks
    assert len(tracks) > 0
    np.testing.assert_array_equal(tracks.states, run(scene, config)[-1].states)


@pytest.mark.parametrize("preset", ["tracker", "indoor", "paper"])
@pytest.mark.parametrize(
    "change",
    [{"filter.detection_probability": 0.3}, {"filter.rho_phi": 0.2}, {"filter.clutter_rate": 3000}],
    ids=str,
)
def test_the_papers_parameters_have_their_effect_in_every_preset(preset, change):
    scene, tracks = usual(preset)
    plain, changed = (
        [np.c_[each.states, each.existences] for each in listed]
        for listed in (tracks, run(scene, load_config(preset, change)))
    )
    pairs = [(a, b) for a, b in zip(plain, changed, strict=True) if len(a) and len(b)]
    shifts = np.concatenate([cdist(*pair).min(1) for pair in pairs])
    assert len(shifts) > 50 and np.mean(shifts > 0.01) > 0.1 and np.median(shifts) < 3
