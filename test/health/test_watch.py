"""Each cause on a simulated sensor that has it, and none on one that is sound."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.motion import locate_all

from trwbp_tracker import Config, load_config
from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.health.own_parts import unmasked_parts
from trwbp_tracker.health.spells import Spells
from trwbp_tracker.health.watch import Watch
from trwbp_tracker.simulation.bodies import block, wall
from trwbp_tracker.simulation.lidar import FLAT_LASER, MID_360, Lidar, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.tracks import Tracks

INDOOR = load_config("indoor")
ROOM = [*walls(-4, -3, 6, 4, 2.5), block(3, 2, 1, 0.6, 2)]
LASER, CLOUD = replace(FLAT_LASER, columns=360, rate=5), Lidar(16, 5, columns=180, height=1.0)
NOBODY = Tracks(
    *(np.zeros((0, *shape)) for shape in [(), (), (4,), (4, 4), (2,), (), (2,), (), (), ()])
)


@cache
def scans_of(lidar, speed=0.0, seconds=6, bodies=tuple(ROOM)):
    platform = moving(-2, 0, 0, speed, 0.2) if speed else standing(0, 0)
    frames = simulate(Scene(seconds, list(bodies), platform), lidar)
    return [replace(frame.posed, mount=lidar.mount) for frame in frames]


def faults_of(scans, config=INDOOR):
    watch, placed = Watch(), locate_all(scans, config)
    return [watch.check(*pair, NOBODY, config) for pair in zip(scans, placed, strict=True)]


def causes_of(scans, config=INDOOR):
    return [{fault.cause for fault in faults} for faults in faults_of(scans, config)]


def without(posed, start, end):
    """The scan with no returns between two bearings in degrees."""
    scan = posed.scan

    def is_lost(angles):
        return (np.degrees(angles) - start) % 360 <= end - start

    points = scan.points[~is_lost(np.arctan2(scan.points[:, 1], scan.points[:, 0]))]
    if beams := scan.beams:
        ranges = np.where(is_lost(beams.angles), np.inf, beams.ranges)
        beams = replace(beams, ranges=ranges)
    return replace(posed, scan=replace(scan, points=points, beams=beams))


SENSORS = pytest.mark.parametrize(
    ("lidar", "speed"), [(LASER, 0.0), (LASER, 0.5), (CLOUD, 0.0), (CLOUD, 0.5)]
)


@SENSORS
def test_a_sensor_that_goes_blind_is_told_until_it_sees_again(lidar, speed):
    scans = scans_of(lidar, speed)
    causes = causes_of([*scans[:12], *(without(s, 0, 360) for s in scans[12:24]), *scans[24:]])
    assert not any(causes[:13]) and causes[19:24] == [{Cause.BLIND}] * 5 and not any(causes[27:])


@SENSORS
def test_a_lost_sector_is_named(lidar, speed):
    scans = scans_of(lidar, speed)
    faults = faults_of([*scans[:10], *(without(each, 150.2, 229.8) for each in scans[10:])])
    assert not any(faults[:18]) and [fault.cause for fault in faults[-1]] == [Cause.SECTOR_LOST]
    start, end = map(int, re.findall(r"-?\d+", faults[-1][0].finding))
    assert start % 360 == pytest.approx(150, abs=25) and end == pytest.approx(-130, abs=25)


def test_no_sector_is_lost_that_was_never_seen_or_is_masked_or_flickers():
    scans = scans_of(CLOUD)
    assert not any(causes_of([without(each, 90, 180) for each in scans]))
    assert not any(causes_of([without(s, 90, 180) if k % 3 else s for k, s in enumerate(scans)]))
    masked = INDOOR.updated({"projection.blind_sectors": ["1.4 3.3"]})
    assert not any(causes_of([*scans[:10], *(without(s, 90, 180) for s in scans[10:])], masked))


def test_a_laser_that_drives_out_into_the_open_is_not_blind():
    gateway = tuple(wall((-4, y), (-1, y), 2) for y in (-0.8, 0.8))
    scans = scans_of(replace(LASER, range_max=2.5), 1.0, 8, gateway)
    assert len(scans[0].scan.points) > 100 and not len(scans[-10].scan.points)
    assert not any(causes_of(scans))


@pytest.mark.parametrize(
    ("lidar", "cause"),
    [
        (replace(CLOUD, height=10, pitch=0.9), Cause.MOUNTING),
        (replace(CLOUD, height=0.1), Cause.MOUNTING),
        (replace(CLOUD, elevations=(0.02, 0.5)), Cause.NO_GROUND),
        (replace(LASER, height=2.0), Cause.MOUNTING),
        (replace(LASER, pitch=0.3), Cause.MOUNTING),
        (replace(LASER, rate=2), Cause.SLOW),
        (replace(CLOUD, height=7, pitch=0.9), None),
        (replace(MID_360, rate=5, columns=1500), None),
        (replace(LASER, roll=np.pi), None),
    ],
)
def test_mountings_and_rates_beyond_the_detector_are_told(lidar, cause):
    causes = causes_of(scans_of(lidar, seconds=3.6), Config() if lidar.height > 5 else INDOOR)
    assert causes[-1] == ({cause} if cause else set())


def test_a_silent_sensor_is_named_and_a_gap_is_no_slow_rate():
    first, second = (scans_of(replace(LASER, name=name)) for name in "ab")
    faults = faults_of(sorted(first + second[:10], key=lambda posed: posed.scan.stamp_ns))
    assert not any(faults[:30]) and [f.key for f in faults[-1]] == [(Cause.SILENT, ("b/scan",))]
    assert not any(causes_of(first[:10] + first[16:]))


def test_clutter_that_blinds_a_sector_is_told_with_its_bearings():
    scans, watch, clutter = scans_of(LASER), Watch(), Clutter.unknown(0.001, 15)
    cells = clutter.cells_of(np.array([2 + 0.2j, 2 - 0.2j]))
    faults = []
    for posed, placed in zip(scans, locate_all(scans, INDOOR), strict=True):
        faults.append(watch.check(posed, placed, NOBODY, INDOOR, clutter))
        clutter = clutter.counted(cells, np.ones(2), np.ones(2), 0.2)
    assert not any(faults[:4]) and [fault.cause for fault in faults[-1]] == [Cause.CLUTTER]
    assert re.findall(r"-?\d+", faults[-1][0].finding) == ["-15", "15"]


def test_the_footprint_that_is_named_masks_the_parts():
    parts = {"scan": np.array([[-0.82, 0.31], [-0.4, -0.12]])}
    fault = unmasked_parts(parts, (-0.3, 0.4, -0.25, 0.25))
    name, _, value = re.search(r"projection\.\w+: \[.*\]", fault.finding)[0].partition(": ")
    footprint = Config().updated({name: [float(x) for x in value[1:-1].split(",")]})
    assert footprint.projection.footprint == pytest.approx((-0.9, 0.4, -0.25, 0.4))
    assert fault.is_advice and unmasked_parts(parts, footprint.projection.footprint) is None


@pytest.mark.parametrize("cause", Cause)
def test_every_cause_has_a_remedy(cause):
    assert len(Fault(cause, "").remedy) > 20


def test_a_fault_that_flickers_makes_one_spell():
    spells, slow = Spells(), Fault(Cause.SLOW, "")
    news = [spells.add(k * 10**8, [slow] * (k in (2, 5, 9))) for k in range(30)]
    assert [k for k, (begun, _) in enumerate(news) if begun] == [2]
    assert [(s.start_ns, s.end_ns) for _, over in news for s in over] == [(2 * 10**8, 9 * 10**8)]
