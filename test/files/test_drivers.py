"""Per-point times, and the scan types other than PointCloud2 and LaserScan."""

from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support.messages import DATATYPES, cloud

from trwbp_tracker import InputError
from trwbp_tracker.decoding import MULTI_ECHO, POINT_CLOUD, as_cloud, decode_cloud
from trwbp_tracker.files.bags.messages import events_in
from trwbp_tracker.files.bags.record import Channel, Record
from trwbp_tracker.intake.odometry import Odometry

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STAMP = 1_700_000_000
# 16 rows of 64 columns, of which every third has no return.
SWEEP = np.tile(np.arange(64) / 640, 16)
RETURNED = np.arange(len(SWEEP)) % 3 > 0


def timed_scan(name, number, values):
    points = np.where(RETURNED[:, None], np.ones(3), np.nan)
    message = cloud(points, step=26, height=16)
    data = bytearray(message.data)
    np.ndarray(len(points), number, data, 18, (26,))[:] = values
    message.fields.append(SimpleNamespace(name=name, offset=18, datatype=DATATYPES[number]))
    message.header = SimpleNamespace(stamp=SimpleNamespace(sec=STAMP, nanosec=0), frame_id="lidar")
    message.data = bytes(data)
    return decode_cloud(message, "")


DRIVERS = {
    "Velodyne": ("time", "f4", SWEEP - 0.1, -0.1),
    "Ouster": ("t", "u4", SWEEP * 1e9, 0),
    "Hesai": ("timestamp", "f8", STAMP + SWEEP, 0),
    "RoboSense, stamped at the end": ("timestamp", "f8", STAMP + SWEEP - 0.1, -0.1),
    "Livox": ("timestamp", "f8", (STAMP + SWEEP) * 1e9, 0),
    "Nebula": ("time_stamp", "u4", SWEEP * 1e9, 0),
    "Unitree": ("time", "f4", SWEEP, 0),
    "wrapped around": ("offset_time", "u4", np.round((SWEEP - 0.01) * 1e9) % 2**32, -0.01),
}


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_drivers_times_are_seconds_after_the_stamp(driver):
    *field, start = DRIVERS[driver]
    np.testing.assert_allclose(timed_scan(*field).times(), SWEEP[RETURNED] + start, atol=1e-6)


@pytest.mark.parametrize(
    "field",
    [
        ("time", "f4", 0),
        ("time", "f4", np.nan),
        ("time", "f4", SWEEP * 1e3),
        ("timestamp", "f4", STAMP + SWEEP),
        ("timestamp", "f8", 5000 + SWEEP),
        ("t", "u1", SWEEP * 100),
    ],
    ids=["unset", "NaN", "ms", "too coarse", "another clock", "too small"],
)
def test_implausible_times_are_none(field):
    scan = timed_scan(*field)
    assert scan.times is None and len(scan.points) == RETURNED.sum()


def test_a_few_wild_times_become_the_middle_of_the_sweep():
    values = STAMP + SWEEP
    values[[1, 2, 4]] = 0, np.nan, 1e300
    times = timed_scan("timestamp", "f8", values).times()
    np.testing.assert_allclose(times[:3], 0.05, atol=0.01)
    np.testing.assert_allclose(times[3:], SWEEP[RETURNED][3:], atol=1e-6)


class Sender:
    """Serialises with rosbags's own definitions of the standard types."""

    def __init__(self, encoding):
        self.encoding = encoding
        self.store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_JAZZY)

    def make(self, kind, *fields):
        package, name = kind.split("/")[:: kind.count("/")]
        return self.store.types[f"{package}/msg/{name}"](*fields)

    def header(self, frame):
        stamp = self.make("builtin_interfaces/Time", STAMP, 5)
        return self.make("std_msgs/Header", *[7] * (self.encoding == "ros1"), stamp, frame)

    def serialised(self, message):
        if self.encoding == "ros1":
            return self.store.serialize_ros1(message, message.__msgtype__)
        little_endian = self.encoding == "cdr"
        return self.store.serialize_cdr(message, message.__msgtype__, little_endian=little_endian)

    def event(self, message):
        channel = Channel("/topic", message.__msgtype__, self.encoding.split()[0])
        [event] = events_in(Record(channel, 0, self.serialised(message)))
        return event

    def livox(self, frame, points, package="livox_ros_driver2", extra=""):
        for name, text in {
            "CustomPoint": "uint32 offset_time,float32 x,float32 y,float32 z,"
            "uint8 reflectivity,uint8 tag,uint8 line",
            "CustomMsg": f"std_msgs/Header header,uint64 timebase,{extra}uint32 point_num,"
            "uint8 lidar_id,uint8[3] rsvd,CustomPoint[] points",
        }.items():
            if f"{package}/msg/{name}" not in self.store.types:
                text = text.replace(",", "\n")
                self.store.register(get_types_from_msg(text, f"{package}/msg/{name}"))
        listed = [
            self.make(f"{package}/CustomPoint", index * 10**7, *point, 50, 0, 1)
            for index, point in enumerate(points)
        ]
        fields = STAMP * 10**9, *[100] * bool(extra), len(listed), 0, np.zeros(3, "u1"), listed
        return self.make(f"{package}/CustomMsg", self.header(frame), *fields)


@pytest.fixture(scope="module", params=["cdr", "cdr big-endian", "ros1"])
def sender(request):
    return Sender(request.param)


POINTS = [[1, 2, 3], [0, 0, 0], [4, 5, 6], [7, 8, 9]]


@pytest.mark.parametrize("frame", ["", "a", "livox", "/livox_frame"])
def test_livox_messages_whatever_the_alignment(sender, frame):
    scan = sender.event(sender.livox(frame, POINTS))
    assert (scan.frame, scan.stamp_ns) == (frame.lstrip("/"), STAMP * 10**9 + 5)
    assert scan.points.tolist() == [POINTS[0], *POINTS[2:]]
    np.testing.assert_allclose(scan.times(), [0, 0.02, 0.03], atol=1e-7)
    assert len(sender.event(sender.livox(frame, [])).points) == 0


def test_the_first_livox_drivers_message_had_one_more_field(sender):
    scan = sender.event(sender.livox("livox", POINTS, "livox_ros_driver", "uint32 timestep,"))
    assert len(scan.points) == 3 and scan.points[-1].tolist() == POINTS[-1]


def test_a_cut_or_damaged_livox_message_is_an_input_error(sender):
    message, rng = sender.livox("livox", POINTS), np.random.default_rng(0)
    data, kind = (
        bytes(sender.serialised(message)),
        (message.__msgtype__, sender.encoding.split()[0]),
    )
    for size in range(len(data)):
        with pytest.raises(InputError, match="not a valid livox_ros_driver2/msg/CustomMsg"):
            as_cloud(data[:size], *kind)
        damaged = bytearray(data)
        damaged[size] = rng.integers(256)
        with suppress(InputError):
            assert np.isfinite(decode_cloud(as_cloud(damaged, *kind), "").points).all()


def test_the_old_point_cloud(sender):
    points = [sender.make("geometry_msgs/Point32", *point) for point in POINTS]
    channel = sender.make("sensor_msgs/ChannelFloat32", "intensity", np.ones(4, "f4"))
    scan = sender.event(sender.make(POINT_CLOUD, sender.header("sonar"), points, [channel]))
    assert scan.points.tolist() == [POINTS[0], *POINTS[2:]]


def test_each_beam_of_a_multi_echo_laser_keeps_its_furthest_return(sender):
    beams = [[1, 4], [], [2, np.inf], [np.nan, 3], [-np.inf]]
    echoes = [sender.make("sensor_msgs/LaserEcho", np.array(beam, "f4")) for beam in beams]
    sweep = 0, 0.4, 0.1, 0.01, 0.1, 0.1, 30
    scan = sender.event(sender.make(MULTI_ECHO, sender.header("laser"), *sweep, echoes, []))
    np.testing.assert_array_equal(scan.beams.ranges, [4, np.inf, 2, 3, np.nan])
    np.testing.assert_allclose(scan.times(), [0, 0.02, 0.03], atol=1e-7)


def test_an_odometry_message(sender):
    def make(name, *fields):
        return sender.make(f"geometry_msgs/{name}", *fields)

    pose = make("Pose", make("Point", 1, 2, 3), make("Quaternion", 0, 0, 0.6, 0.8))
    twist = make("Twist", *[make("Vector3", 9, 9, 9)] * 2)
    parts = (
        make("PoseWithCovariance", pose, np.ones(36)),
        make("TwistWithCovariance", twist, np.ones(36)),
    )
    event = sender.event(sender.make("nav_msgs/Odometry", sender.header("/odom"), "base", *parts))
    assert event == Odometry(
        "odom", "base", STAMP * 10**9 + 5, (1, 2, 3), (0, 0, 0.6, 0.8), "/topic"
    )
