"""Sites with two sensors: a simulated hall, and spoiled copies of a recorded one."""

from dataclasses import replace
from functools import cache
from math import pi

import numpy as np
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from trwbp_tracker import load_config
from trwbp_tracker.common.quaternions import pose_of
from trwbp_tracker.files.bags.writer import writing_bag
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.odometry.planar import matrix_of, seen_from_above
from trwbp_tracker.parameters.input import parse_clock_offsets, parse_mounts
from trwbp_tracker.simulation.bodies import block, person
from trwbp_tracker.simulation.lidar import FLAT_LASER, START_NS, Lidar, simulate
from trwbp_tracker.simulation.motion import moving, standing
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene
from trwbp_tracker.tracks import Tracks

LASERS = (
    replace(FLAT_LASER, name="front", columns=540, ahead=-3.5, left=-2.0, yaw=0.4),
    replace(FLAT_LASER, name="back", columns=540, ahead=3.0, left=2.5, yaw=-2.3, phase=0.4),
)
_HIGH = Lidar(beams=32, columns=360, elevations=(-0.7, 0.2))
LIDARS = (
    replace(_HIGH, name="front", height=2.4, ahead=-4, left=-3, yaw=0.5, pitch=0.3, roll=0.05),
    replace(_HIGH, name="back", height=2.1, ahead=5, left=3.5, yaw=-2.4, pitch=0.2, phase=0.4),
)


@cache
def hall_frames(lidars=LASERS, people=True, scenery=True, seconds=8, speed=0.0):
    """Three people cross x = 0, one of them twice. speed: m/s of a robot with the lidars."""
    walkers = [
        person(moving(-4, 0.9, 0, 1.2)),
        person(moving(4.5, -1.2, pi, 1.1, [(5, 0), (6, -0.6)])),
        person(moving(-2, -2.8, 0.2, 1.0, [(2.5, 0), (3, 0.9), (6, 0.9), (6.5, 0)])),
    ]
    things = [*walls(-5, -4, 6.5, 4.5, 2.6), block(-2, 3.8, 1.6, 0.8, 0.9), block(5, -3, 1, 1, 2.6)]
    platform = moving(-2, 2, 0, speed, [(2, 0), (4, 0.3), (7, -0.4)]) if speed else standing(0, 0)
    return list(simulate(Scene(seconds, walkers * people + things * scenery, platform), lidars))


def misplaced(frame, error=(0, 0, 0), lag=0.0):
    """The posed scan. That of "back" is off by x, y and yaw, and its clock is `lag` s behind."""
    posed = frame.posed
    if not posed.scan.source.startswith("back"):
        return posed
    scan = replace(posed.scan, stamp_ns=posed.scan.stamp_ns - round(lag * 1e9))
    return replace(posed, scan=scan, pose=posed.pose @ matrix_of(np.array(error, float)))


def true_tracks(frame):
    truth, ones = frame.truth, np.ones(len(frame.truth.id))
    states = np.column_stack([truth.x, truth.y, truth.vx, truth.vy])
    sizes = np.column_stack([truth.length, truth.width]) / 2
    return Tracks(truth.id, ones, states, None, sizes, truth.yaw, sizes, ones, ones, ones > 0)


def write_site(path, frames, lidars, guess=None, lag=0.0, has_odometry=False):
    """A bag in which the clock of "back" is `lag` s behind.

    guess: the x, y and yaw by which TF has "back" wrong. Without one, the bag has no mounts.
    """
    with writing_bag(path) as bag:
        for lidar in lidars if guess else ():
            mount = matrix_of(np.array(guess) * (lidar.name == "back")) @ lidar.mount
            mount[:2, 3] = lidar.mount[:2, 3] + np.array(guess[:2]) * (lidar.name == "back")
            bag.write_transform(START_NS, Transform.of("base_link", lidar.frame, 0, mount, True))
        for frame in frames:
            scan, time_ns = misplaced(frame, lag=lag).scan, frame.scan.stamp_ns
            if has_odometry:
                bag.write_transform(
                    time_ns, Transform.of("odom", "base_link", time_ns, frame.base_pose)
                )
            where = f"/{scan.source}", time_ns + 10**6, scan.stamp_ns, scan.frame
            if beams := scan.beams:
                bag.write_laser(*where, beams.angles, beams.ranges, beams.range_max, None)
            else:
                bag.write_cloud(*where, scan.points)
    return path


def calibration_errors(file, lidars, lag):
    """Of "back" against "front": m, degrees and s. Then the worst height and tilt of both."""
    settings = load_config(file).input
    found = [pose_of(*parse_mounts(settings.mounts)[lidar.frame]) for lidar in lidars]
    true = [lidar.mount for lidar in lidars]
    flat = [matrix_of(seen_from_above(mounts[0])) for mounts in (found, true)]
    between, true_between = (
        np.linalg.solve(a, b[1]) for a, b in zip(flat, (found, true), strict=True)
    )
    turn = Rotation.from_matrix(between[:3, :3] @ true_between[:3, :3].T).magnitude()
    offset = parse_clock_offsets(settings.clock_offsets).get(lidars[1].source, 0)
    heights, tilts = (
        np.abs(np.array(found) - true)[:, 2, 3],
        np.linalg.norm((np.array(found) - true)[:, 2, :3], axis=1),
    )
    place = np.hypot(*(between - true_between)[:2, 3])
    return place, np.degrees(turn), abs(offset - lag), heights.max(), np.degrees(tilts.max())


def spoiled_copy(source, path, shift=0.0, degrees=0.0, lag=0.0, delay=0.0):
    """Of a bag with the topic /back, whose frame `back` is on /tf_static.

    Its mount is off by `shift` m along x and `degrees`, its clock is `lag` s behind, and its scans
    arrive `delay` s late.
    """
    entries = []
    with AnyReader([source]) as reader:
        for connection, time_ns, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            if connection.topic == "/back":
                stamp, time_ns = message.header.stamp, time_ns + round(delay * 1e9)
                stamp_ns = stamp.sec * 10**9 + stamp.nanosec - round(lag * 1e9)
                stamp.sec, stamp.nanosec = divmod(stamp_ns, 10**9)
            for link in message.transforms if connection.topic == "/tf_static" else ():
                if link.child_frame_id == "back":
                    link.transform.translation.x += shift
                    q = link.transform.rotation
                    error = Rotation.from_euler("z", degrees, degrees=True)
                    q.x, q.y, q.z, q.w = (
                        error * Rotation.from_quat([q.x, q.y, q.z, q.w])
                    ).as_quat()
            entries.append((time_ns, connection.topic, message))
    with writing_bag(path) as bag:
        for time_ns, topic, message in sorted(entries, key=lambda entry: entry[0]):
            bag.write(topic, time_ns, message)
    return path
