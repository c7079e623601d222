"""Small valid files of every format, for the property tests and the fuzzers to damage."""

import sqlite3
import struct
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path

import lzf
import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from trwbp_tracker import decoding
from trwbp_tracker.files.bags.writer import _offered

POINTS = np.arange(1, 13, dtype="<f4").reshape(4, 3)
TF, ODOMETRY = "tf2_msgs/msg/TFMessage", "nav_msgs/msg/Odometry"
LIVOX = decoding.LIVOX_TYPES[0]
_LIVOX_POINT = LIVOX.replace("Msg", "Point")
_DEFINITIONS = {
    TF: "geometry_msgs/TransformStamped[] transforms",
    _LIVOX_POINT: "uint32 offset_time;float32 x;float32 y;float32 z;uint8 a;uint8 tag;uint8 line",
    LIVOX: "std_msgs/Header header;uint64 timebase;uint32 point_num;uint8 lidar_id;uint8[3] rsvd;"
    "CustomPoint[] points",
}


@cache
def _store(encoding):
    store = get_typestore(Stores.ROS1_NOETIC if encoding == "ros1" else Stores.ROS2_JAZZY)
    for name in _DEFINITIONS.keys() - store.types.keys():
        store.register(get_types_from_msg(_DEFINITIONS[name].replace(";", "\n"), name))
    return store


@cache
def messages(encoding, step=0):
    """One serialised message of each type that is read. encoding: "cdr" or "ros1"."""
    store = _store(encoding)

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def header(frame):
        stamp = make("builtin_interfaces/Time", 100, step * 10**8)
        return make("std_msgs/Header", *[0] * (encoding == "ros1"), stamp, frame)

    lidar, still = header("lidar"), make("geometry_msgs/Vector3", 0, 0, 0)
    level = make("geometry_msgs/Quaternion", 0, 0, 0, 1)
    fields = [make("sensor_msgs/PointField", name, 4 * k, 7, 1) for k, name in enumerate("xyzt")]
    data = np.column_stack([POINTS, np.arange(4) / 40]).astype("<f4").view("u1").ravel()
    sweep, ranges = (lidar, -1, 1, 0.5, 0.01, 0.1, 0.1, 10), np.array([1, 2, np.inf, 0, 3], "f4")
    echoes = [make("sensor_msgs/LaserEcho", ranges[:count]) for count in range(5)]
    corners = [make("geometry_msgs/Point32", *point) for point in POINTS]
    livox = [store.types[_LIVOX_POINT](k * 10**7, *xyz, 0, 0, 0) for k, xyz in enumerate(POINTS)]
    link = header("odom"), "lidar", make("geometry_msgs/Transform", still, level)
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", 0, 0, 0), level)
    twist = make("geometry_msgs/Twist", still, still)
    contents = {
        decoding.CLOUD: (lidar, 2, 2, fields, False, 16, 32, data, True),
        decoding.LASER: (*sweep, ranges, ranges[:0]),
        decoding.MULTI_ECHO: (*sweep, echoes, []),
        decoding.POINT_CLOUD: (lidar, corners, []),
        LIVOX: (lidar, 0, 4, 0, np.zeros(3, "u1"), livox),
        TF: ([make("geometry_msgs/TransformStamped", *link)],),
        ODOMETRY: (
            *link[:2],
            make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
        ),
    }
    serialise = store.serialize_ros1 if encoding == "ros1" else store.serialize_cdr
    return {name: bytes(serialise(store.types[name](*of), name)) for name, of in contents.items()}


def _record(writer, encoding, **definition):
    """Three clouds on /points, each after its pose on /tf and /odom."""
    with writer:
        topics = {TF: "/tf", ODOMETRY: "/odom", decoding.CLOUD: "/points"}
        connections = [writer.add_connection(topics[name], name, **definition) for name in topics]
        for step in range(3):
            for connection in connections:
                data = messages(encoding, step)[connection.msgtype]
                writer.write(connection, (1000 + step) * 10**8, data)


def _ros2_bag(plugin, suffix, compressed=False):
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, "bag")
        writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[plugin])
        if compressed:
            writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
        # The readers need no definitions, which would be most of the file.
        definition = {"msgdef": "-", "rihs01": "RIHS01_" + "0" * 64}
        _record(writer, "cdr", offered_qos_profiles=[_offered("/points")], **definition)
        if plugin == "SQLITE3":
            # The smallest pages, so that the file is short and an Odometry overflows one.
            with closing(sqlite3.connect(folder / "bag.db3")) as database:
                database.executescript("PRAGMA page_size = 512; VACUUM")
        return (folder / f"bag{suffix}").read_bytes()


def _ros1_bag(compression=None):
    with tempfile.TemporaryDirectory() as folder:
        writer = rosbag1.Writer(path := Path(folder, "scans.bag"))
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
        _record(writer, "ros1", msgdef="-", md5sum="0" * 32)
        return path.read_bytes()


def _pcd(form):
    head = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z intensity\nSIZE 4 4 4 4\nTYPE F F F F\n"
        f"COUNT 1 1 1 1\nWIDTH 2\nHEIGHT 2\nVIEWPOINT 0 0 1 1 0 0 0\nPOINTS 4\nDATA {form}\n"
    )
    rows = np.column_stack([POINTS, np.ones(4, "<f4")])
    packed = lzf.compress(rows.T.tobytes(), 200)
    bodies = {
        "ascii": "".join(f"{x} {y} {z} {intensity}\n" for x, y, z, intensity in rows).encode(),
        "binary": rows.tobytes(),
        "binary_compressed": struct.pack("<II", len(packed), rows.nbytes) + packed,
    }
    return head.encode() + bodies[form]


def _ply(form):
    head = (
        f"ply\nformat {form} 1.0\nelement sensor 1\nproperty short id\nelement vertex 4\n"
        "property double x\nproperty float y\nproperty float z\nproperty uchar intensity\n"
        "element face 0\nproperty list uchar int vertex_indices\nend_header\n"
    )
    if form == "ascii":
        return (head + "7\n" + "".join(f"{x} {y} {z} 9\n" for x, y, z in POINTS)).encode()
    layout = ">dffB" if "big" in form else "<dffB"
    return head.encode() + bytes(2) + b"".join(struct.pack(layout, *xyz, 9) for xyz in POINTS)


def _texts(*texts):
    return [*(text.encode() for text in texts), texts[0].encode("utf-16")]


_TRACKS = (
    "stamp,id,x,y,vx,vy,length,width,yaw,required,class\n0.5,1,-1.5,0,1,0,4,2,0,1,person\n"
    "0.5,2,3,4,,,1,1,0,0,car\n1.5,1,1.25,0,1,0,4,2,0,true,person\n2.5,,,,,,,,,,\n"
)
_MAKERS = {
    "mcap": lambda: [_ros2_bag("MCAP", ".mcap", compressed) for compressed in (False, True)],
    "sqlite": lambda: [_ros2_bag("SQLITE3", ".db3")],
    "ros1": lambda: [_ros1_bag(compression) for compression in (None, "LZ4", "BZ2")],
    "pcd": lambda: [_pcd(form) for form in ("ascii", "binary", "binary_compressed")],
    "ply": lambda: [_ply(f) for f in ("ascii", "binary_little_endian", "binary_big_endian")],
    "bin": lambda: [np.column_stack([POINTS, POINTS[:, 0]]).tobytes()],
    "cdr": lambda: [messages("cdr")[decoding.CLOUD]],
    "detections": lambda: _texts(
        "stamp,x,y\n0.1,1.5,2\n0.1,1e1,-2\n0.2,,\n",
        'Title\r\n"Stamp (s)";"X [m]";Y\r\n0,1;1,5;2\r\n# note\r\n0,2;3;4\r\n',
    ),
    "tracks": lambda: _texts(_TRACKS, _TRACKS.replace(",", "\t")),
    "poses": lambda: _texts(
        "# stamp x y z qx qy qz qw\n0.1 1 2 3 0 0 0 1\n0.2 1 2 4 0 0 0.6 0.8\n",
        "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 5\n",
        "Note;X (m);Y;Z;qw;qx;qy;qz;Time\ndoor;1;2;3;0,8;0;0;0,6;7,5\n",
    ),
    "times": lambda: _texts(
        "2011-09-26 13:02:25.964389445\n2011-09-26 13:02:26.068\n", "0.0e+00\n1.037e-01\n"
    ),
    "places": lambda: _texts(
        "lines:\n  door: [[0, -1], [0, 1]]\n  street:\n    points: [[3, -5], [3, 5], [4, 20]]\n"
        "    left_to_right: east\nzones:\n  till: [[-2, -2], [2, -2], [2, 2]]\nmargin: 0.3\n"
    ),
    "parameters": lambda: _texts(
        "/**:\n  ros__parameters:\n    topics: [a, b]\n    filter:\n      rho_phi: 0.5\n"
        "      association_iterations: 3\n    birth: {semi_axes: [1, 2.5]}\n"
        "/robot/tracker_node:\n  ros__parameters:\n    projection.enabled: true\n"
    ),
}


@cache
def samples(kind):
    """The contents of one or more files."""
    return _MAKERS[kind]()
