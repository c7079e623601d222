"""Ignore zones and blind sectors."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from trwbp_tracker import Config, InputError, load_config
from trwbp_tracker.lidar.blindness import Blindness
from trwbp_tracker.parameters.masks import parse_blind_sectors, parse_ignore_zones
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.simulation.bodies import person
from trwbp_tracker.simulation.lidar import FLAT_LASER, Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

LIDARS = {"laser": replace(FLAT_LASER, rate=10), "cloud": Lidar(beams=16, columns=512, height=1.0)}
# Both hide the line x = 3 from y = -1 to 1.
MASKS = {
    "zone": {"projection.ignore_zones": ["fountain 2 -1, 4 1"]},
    "sector": {"projection.blind_sectors": ["-0.32 0.32"]},
}


def tracked(bodies, seconds, lidar, settings):
    pipeline = Pipeline(load_config("indoor", settings))
    scene = Scene(seconds, [*bodies, *walls(-2, -6, 6, 6, 2.5)], moving(0, 0, 0, 0))
    return [pipeline.process(frame.posed) for frame in simulate(scene, lidar)]


@pytest.mark.parametrize("lidar", LIDARS)
@pytest.mark.parametrize("mask", MASKS)
def test_a_walker_is_not_seen_in_a_mask_and_keeps_their_id_through_it(mask, lidar, caplog):
    results = tracked([person(moving(3, -3.5, np.pi / 2, 1.3))], 5, LIDARS[lidar], MASKS[mask])
    rows = np.array([(t.id, t.y, t.seen) for result in results for t in result.tracks])
    assert set(rows[:, 0]) == {1} and rows[0, 1] < -1.5 and rows[-1, 1] > 2.5
    # The walker is within 0.55 m of the middle in scans 23 to 31.
    assert all(len(result.tracks) == 1 for result in results[15:])
    assert not any(result.tracks.seen[0] for result in results[23:32])
    detections = np.concatenate([result.detections for result in results])
    assert not (np.abs(detections[:, :2] - (3, 0)) < (0.9, 0.7)).all(1).any()
    assert not any(result.faults for result in results) and not caplog.records


def test_a_sector_of_a_sensor_that_never_reports_gets_one_warning(caplog):
    tracked(
        [], 4, replace(FLAT_LASER, rate=3), {"projection.blind_sectors": ["/scan 1 2", "sacn 1 2"]}
    )
    [record] = caplog.records
    assert "sacn" in record.getMessage()


def test_detections_in_a_zone_start_no_track():
    pipeline = Pipeline(load_config("tracker", MASKS["zone"]))
    rng = np.random.default_rng(0)
    for scan in range(15):
        points = rng.normal(0, (0.2, 0.2, 0), (20, 3)) + np.repeat([(3, 0, 0), (9, 0, 0)], 10, 0)
        posed = PosedScan(Scan(scan * 10**8, "odom", points, "detections"), np.eye(4), "odom")
        result = pipeline.process(posed)
    [track] = result.tracks
    assert track.x == pytest.approx(9, abs=0.3)
    for ids in (result.point_ids(), result.filter_workings().detection_objects):
        assert not ids[:10].any() and ids[10:].any()


@pytest.mark.parametrize("item", ["a 0 0, 2 0, 2 1, 0 1", "0 0 2 1", "a: [[0, 0], [2, 1]]"])
def test_the_ways_to_write_a_zone(item):
    [zone] = parse_ignore_zones((item,))
    assert set(zone.outline.tolist()) == {0, 2, 2 + 1j, 1j}


def test_a_sector_may_span_the_cut_behind_the_sensor():
    [sector] = parse_blind_sectors(("/rear/scan 3 -3",))
    assert (sector.sensor, sector.width) == ("rear/scan", pytest.approx(2 * np.pi - 6))


@pytest.mark.parametrize(
    ("name", "item", "complaint"),
    [
        ("ignore_zones", "a 0,5 0, 1 1", "must read"),
        ("ignore_zones", "a 0 0, 1", "must read"),
        ("ignore_zones", "a 0 0, 1 1, 1 0, 0 1", "crosses itself"),
        ("ignore_zones", "a 0 0, 0 1", "no area"),
        ("blind_sectors", "scan 75 105", "radians"),
        ("blind_sectors", "scan 1 nan", "must read"),
        ("blind_sectors", "scan 1 1", "the same"),
    ],
)
def test_a_faulty_mask_is_refused(name, item, complaint):
    with pytest.raises(InputError, match=complaint):
        Config().updated({f"projection.{name}": [item]})


def test_an_ignore_zone_lies_in_the_frame_of_the_tracks_and_not_in_the_worlds():
    quarter_turn = np.array([[0.0, -1, 0, 0], [1, 0, 0, 5], [0, 0, 1, 0], [0, 0, 0, 1]])
    zone = SimpleNamespace(outline=np.array([-1 + 6j, 1 + 6j, 1 + 8j, -1 + 8j]))
    blindness = Blindness(zones=(zone,), motion=SensorMotion(to_frame=quarter_turn))
    assert blindness.ignores(np.array([2, -2, 7j])).tolist() == [True, False, False]
