import numpy as np
import pytest

from trwbp_tracker.errors import InputError
from trwbp_tracker.intake import Intake
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import Scan

LEVEL = (0, 0, 0, 1)
START = 1000.0


def ticks(first, count):
    return [round(first + 0.1 * index, 6) for index in range(count)]


class Robot:
    """Drives along x at 1 m/s; every `step` is a tenth of a second of arrival time."""

    def __init__(self, sensors=1, **parameters):
        self.log, self.out, self.now = [], [], START
        config = Config().updated(parameters)
        self.intake = Intake(config, lambda *entry: self.log.append(entry), sensors)
        for frame in ("lidar", "rear"):
            self.intake.add_transform("base", frame, 0, (0, 0, 1), LEVEL, True)

    def odometry(self, stamp):
        position = (stamp - START, 0, 0)
        self.intake.add_transform("odom", "base", round(stamp * 1e9), position, LEVEL, False)
        self.out += self.intake.ready(self.now)

    def scan(self, stamp, frame="lidar", source="points", kind="cloud"):
        scan = Scan(round(stamp * 1e9), frame, np.zeros((1, 3)), kind, source)
        self.intake.add_scan(scan, self.now)
        self.out += self.intake.ready(self.now)

    def step(self, stamp, odometry=None, **scan):
        if odometry is not None:
            self.odometry(odometry)
        self.scan(stamp, **scan)
        self.now += 0.1

    def play(self, stamps, odometry=False):
        for stamp in stamps:
            self.step(stamp, stamp if odometry else None)
        return self

    def finish(self):
        self.out += self.intake.ready(self.now, final=True)
        return [round(posed.scan.stamp_ns / 1e9, 6) for posed in self.out]

    @property
    def restarts(self):
        return [index for index, posed in enumerate(self.out) if posed.restart]

    def logged(self, level):
        return "\n".join(text for each, text in self.log if each == level)


def test_tracks_in_odom_without_delay_where_tf_connects_it():
    robot = Robot()
    robot.step(START, START, frame="/lidar")
    assert [posed.fixed_frame for posed in robot.out] == ["odom"]
    assert "tracking in the frame 'odom'" in robot.logged("info")


@pytest.mark.parametrize("count", [1, 3, 50])
@pytest.mark.parametrize("first", [0.0, START])
def test_without_tf_no_scan_is_lost(first, count):
    robot = Robot().play(ticks(first, count))
    assert robot.finish() == ticks(first, count)
    assert robot.intake.fixed_frame == "lidar"
    assert not robot.restarts
    assert "the sensor's own" in robot.logged("info")


def test_tf_that_starts_a_little_late_gives_odom_from_the_start():
    robot = Robot().play(ticks(START, 5)).play(ticks(START + 0.5, 20), odometry=True)
    assert robot.finish()[-20:] == ticks(START + 0.5, 20)
    assert {posed.fixed_frame for posed in robot.out} == {"odom"}
    assert len(robot.out) + robot.intake.refused["no transform"] == 25


def test_tf_that_starts_much_later_switches_to_odom_once():
    robot = Robot().play(ticks(START, 30)).play(ticks(START + 3, 10), odometry=True)
    assert robot.finish() == ticks(START, 40)
    assert [posed.fixed_frame for posed in robot.out] == ["lidar"] * 30 + ["odom"] * 10
    assert robot.restarts == [30]


def test_an_unreachable_named_frame_is_an_error_and_never_a_fallback():
    robot = Robot(fixed_frame="/map").play(ticks(START, 30), odometry=True)
    assert robot.finish() == []
    assert robot.intake.refused == {"unreachable frame": 30}
    assert "'map'" in robot.logged("error")
    assert "'lidar'; known frames: base, lidar, odom, rear" in robot.intake.last_refusal


def test_a_late_transform_is_waited_for_and_interpolated():
    robot = Robot().play([START], odometry=True)
    robot.step(START + 0.1)
    assert len(robot.out) == 1
    robot.odometry(START + 0.15)
    assert robot.out[1].pose[:3, 3] == pytest.approx([0.1, 0, 1])


def test_while_odometry_is_silent_scans_keep_its_last_pose_and_soon_stop_waiting():
    robot = Robot().play(ticks(START, 10), odometry=True).play(ticks(START + 1, 50))
    assert len(robot.out) == 60 and "ends 5.000 s before the scan" in robot.intake.outage
    assert robot.play(ticks(START + 6, 10), odometry=True).finish() == ticks(START, 70)
    assert [posed.pose_is_stale for posed in robot.out] == [False] * 11 + [True] * 49 + [False] * 10
    assert robot.out[59].pose == pytest.approx(robot.out[10].pose)
    assert not robot.restarts and not robot.intake.outage
    assert robot.logged("warning").count("going on by the motion that the scans show") == 1


def test_without_scan_matching_scans_are_refused_while_odometry_is_silent():
    robot = (
        Robot(**{"odometry.enabled": False})
        .play(ticks(START, 10), odometry=True)
        .play(ticks(START + 1, 50))
    )
    robot.play(ticks(START + 6, 10), odometry=True).finish()
    assert robot.intake.refused["no transform"] in (48, 49)
    assert all(posed.fixed_frame == "odom" for posed in robot.out)
    for posed in robot.out:
        assert posed.pose[0, 3] == pytest.approx(posed.scan.stamp_ns / 1e9 - START)


@pytest.mark.parametrize("odometry", [False, True])
@pytest.mark.parametrize("first", [0.0, START])
def test_a_loop_restarts_once_and_loses_nothing(first, odometry):
    robot = Robot().play(ticks(first, 40) * 3, odometry)
    assert robot.finish() == ticks(first, 40) * 3
    assert robot.restarts == [40, 80]


def test_a_very_short_loop_is_not_skipped_for_ever():
    robot = Robot().play(ticks(START, 3) * 20)
    assert len(robot.finish()) > 8
    assert robot.restarts


def test_a_rewind_forgets_tf():
    robot = Robot().play(ticks(START, 50), odometry=True).play(ticks(START, 30))
    robot.finish()
    assert {posed.fixed_frame for posed in robot.out[50:]} == {"lidar"}


@pytest.mark.parametrize("odometry", [False, True])
@pytest.mark.parametrize("wild", [0, 5, START - 2, START + 2.7, START + 60, 2e9])
def test_one_wild_stamp_is_skipped(wild, odometry):
    robot = Robot().play(ticks(START, 20), odometry)
    robot.step(wild)
    assert robot.play(ticks(START + 2, 20), odometry).finish() == ticks(START, 40)
    assert robot.intake.refused == {"wild stamp": 1}
    assert not robot.restarts


def test_repeated_and_late_stamps_are_skipped():
    stamps = ticks(START, 20)
    robot = Robot().play([*stamps[:15], stamps[14], stamps[16], stamps[15], *stamps[17:]])
    assert robot.finish() == stamps[:15] + stamps[16:]
    assert robot.intake.refused == {"repeated stamp": 1, "out of order": 1}


@pytest.mark.parametrize("odometry", [False, True])
def test_zero_stamps_become_arrival_times(odometry):
    robot = Robot()
    for stamp in ticks(START, 20):
        robot.step(0, stamp if odometry else None)
    assert robot.finish() == ticks(START, 20)
    assert "time of arrival" in robot.logged("warning")


def test_a_stuck_stamp_gives_way_to_arrival_times():
    assert Robot().play([7.0] * 40).finish()[-20:] == ticks(START + 2, 20)


def test_a_gap_passes_without_a_restart():
    stamps = ticks(START, 20) + ticks(START + 500, 20)
    robot = Robot().play(stamps, odometry=True)
    assert robot.finish() == stamps
    assert not robot.restarts


def test_a_jump_that_nothing_follows_is_released_after_a_second():
    robot = Robot().play(ticks(START, 20)).play([5.0])
    assert [posed.restart for posed in robot.intake.ready(robot.now + 1)] == [True]


def test_a_slow_sensor_replayed_quickly_loses_nothing():
    stamps = [START + 2 * index for index in range(30)]
    assert Robot().play(stamps).finish() == stamps


@pytest.mark.parametrize("offset", [-950, 37, 1e9])
def test_a_sensor_clock_is_matched_to_tf_and_keeps_its_stamps(offset):
    robot = Robot()
    for stamp in ticks(START, 40):
        robot.step(stamp + offset, stamp)
    assert robot.finish() == pytest.approx(ticks(START + offset, 40), abs=1e-5, rel=0)
    assert [posed.pose[0, 3] for posed in robot.out] == pytest.approx(ticks(0, 40), abs=1e-5)
    assert robot.intake.clock_offsets == {"points": pytest.approx(-offset)}
    assert "from those of TF" in robot.logged("warning")


@pytest.mark.parametrize("odometry", [False, True])
def test_two_sensors_share_a_frame_and_one_restart(odometry):
    robot = Robot()
    for stamp in ticks(START, 40) * 2:
        robot.step(stamp, stamp if odometry else None)
        robot.scan(stamp - 0.03, "rear", "rear_points")
    assert len(robot.finish()) >= 158
    assert {posed.fixed_frame for posed in robot.out} == {"odom" if odometry else "lidar"}
    assert len(robot.restarts) == 1


@pytest.mark.parametrize("odometry", [False, True])
@pytest.mark.parametrize("offset", [-950, 5000])
def test_a_second_sensor_with_its_own_clock_joins_the_first(offset, odometry):
    robot = Robot(sensors=2)
    for stamp in ticks(START, 40):
        robot.step(stamp, stamp if odometry else None)
        robot.scan(stamp + offset, "rear", "rear_points")
    assert sorted(robot.finish()) == sorted(ticks(START, 40) * 2)
    assert not robot.restarts


def two_sensors(delay, stamps=None, rear_is_alive=lambda index: True, **parameters):
    """The rear scans 30 ms after the front, and each of its scans arrives `delay(index)` s late.

    Also gives the seconds for which each scan that came out was held.
    """
    robot, events, waits = Robot(sensors=2, **parameters), [], []
    for index, stamp in enumerate(stamps or ticks(START, 60)):
        events.append((START + 0.1 * index, stamp, "lidar"))
        if rear_is_alive(index):
            events.append((START + 0.1 * index + 0.03 + delay(index), stamp + 0.03, "rear"))
    for robot.now, stamp, frame in sorted(events):
        robot.scan(stamp, frame, frame)
        waits += [robot.now - each.scan.stamp_ns / 1e9 for each in robot.out[len(waits) :]]
    return robot, np.array(waits)


@pytest.mark.parametrize(
    "delay",
    [lambda _: 0.2, lambda _: 0.5, lambda k: 0.5 * (k > 20), lambda k: -k % 6 * 0.0999],
    ids=["0.2 s", "0.5 s", "sudden", "in bursts"],
)
def test_a_late_sensor_gives_the_same_scans_in_the_same_order(delay):
    prompt, late = two_sensors(lambda _: 0)[0], two_sensors(delay)[0]
    assert late.finish() == prompt.finish() == sorted(ticks(START, 60) + ticks(START + 0.03, 60))
    assert not late.intake.refused and not late.restarts


def test_prompt_sensors_do_not_wait_for_each_other():
    assert two_sensors(lambda _: 0)[1][30:].max() < 1e-6


def test_a_dead_sensor_holds_nothing_up_and_time_does_not_go_back_when_it_returns():
    robot, waits = two_sensors(lambda _: 0.4, rear_is_alive=lambda index: not 15 < index < 45)
    stamps = np.array(robot.finish())
    while_dead = (stamps > START + 2.8) & (stamps < START + 4.5)
    assert while_dead.sum() == 16 and waits[while_dead[: len(waits)]].max() < 1e-6
    assert waits.max() < 1.15 and (np.diff(stamps) >= 0).all()
    assert 0 < robot.intake.refused["out of order"] <= 4 and not robot.restarts


def test_a_bag_that_loops_with_a_late_sensor_restarts_once():
    robot, _ = two_sensors(lambda _: 0.3, ticks(START, 40) * 2)
    stamps = robot.finish()
    assert robot.restarts == [80] and stamps[:80] == stamps[80:] == sorted(stamps[:80])


@pytest.mark.parametrize("name", ["rear", "/rear:"])
def test_a_clock_offset_is_added_to_its_sensor_only(name):
    robot, _ = two_sensors(lambda _: 0, **{"input.clock_offsets": [f"{name} 0.24"]})
    assert robot.finish() == sorted(ticks(START, 60) + ticks(START + 0.27, 60))


@pytest.mark.parametrize("items", [["rear"], ["rear 0,2"], ["rear nan"], ["a 1", "/a 2"]])
def test_a_bad_clock_offset_is_refused(items):
    with pytest.raises(InputError, match=r"input\.clock_offsets"):
        Config().updated({"input.clock_offsets": items})


def test_a_sensor_without_tf_does_not_disturb_the_other():
    robot = Robot()
    for stamp in ticks(START, 40):
        robot.step(stamp, stamp)
        assert robot.out[-1].scan.stamp_ns == round(stamp * 1e9)
        robot.scan(stamp, "loose", "other")
    assert robot.finish() == ticks(START, 40)
    assert robot.intake.refused == {"unreachable frame": 40}


def test_one_scan_in_a_wrong_frame_changes_nothing():
    robot = Robot().play(ticks(START, 20))
    robot.step(START + 2, frame="typo")
    assert len(robot.play(ticks(START + 2.1, 20)).finish()) == 40
    assert not robot.restarts


def test_detections_pass_at_once_with_any_stamp():
    robot = Robot(fixed_frame="map")
    for stamp in (-5, 0, 0, 1000, 3):
        robot.scan(stamp, "", kind="detections")
    assert [posed.scan.stamp_ns // 10**9 for posed in robot.out] == [-5, 0, 0, 1000, 3]
    assert robot.restarts == [4]
    assert robot.intake.fixed_frame == "map"


def test_a_bad_transform_is_counted_and_reported():
    robot = Robot()
    robot.intake.add_transform("odom", "base", 1, (0, 0, 0), (0, 0, 0, 0), False)
    assert robot.intake.refused_transforms == 1
    assert "quaternion" in robot.logged("warning")


def test_odometry_that_replaces_a_static_link_starts_afresh_once():
    robot = Robot()
    robot.intake.add_transform("odom", "base", 0, (0, 0, 0), LEVEL, True)
    robot.play(ticks(START, 20)).play(ticks(START + 2, 20), odometry=True)
    assert [posed.has_odometry for posed in robot.out] == [False] * 20 + [True] * 20
    assert robot.restarts == [20]


def test_a_sensor_clocks_stamp_can_be_had_by_the_robots_clock():
    robot = Robot()
    for stamp in ticks(START, 10):
        robot.step(stamp + 37, stamp)
    assert robot.intake.robot_stamp(robot.out[-1].scan) / 1e9 == pytest.approx(START + 0.9)
