"""Write a ROS 2 bag in MCAP."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray
from rosbags import interfaces
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from trwbp_tracker.decoding import CLOUD, LASER
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.intake.topics import TRANSFORM_TYPES

_FLOAT32 = 7
# The newest version of the metadata whose QoS profiles Humble can read.
_BAG_VERSION: Final = 8


@contextmanager
def writing_bag(path: Path, compressed: bool = False) -> Iterator["BagWriter"]:
    """Make one file if `path` ends in .mcap, else a folder. Give it a path from `replacing`."""
    is_file = path.suffix.lower() == ".mcap"
    folder = path.with_suffix("") if is_file else path
    writer = Writer(folder, version=_BAG_VERSION, storage_plugin=StoragePlugin.MCAP)
    if compressed:
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    with writer:
        yield BagWriter(writer)
    if is_file:
        (folder / f"{folder.name}.mcap").rename(path)
        (folder / "metadata.yaml").unlink()
        folder.rmdir()


class BagWriter:
    """`time_ns` is always the time of recording, which the player follows."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, interfaces.Connection] = {}
        self._static: dict[str, Any] = {}

    def define(self, definitions: Mapping[str, str]) -> None:
        """Add message types, each by its name and the text of its .msg file."""
        for name, text in definitions.items():
            self._store.register(get_types_from_msg(text, name))

    def knows(self, name: str) -> bool:
        """Whether a message type, or any of a package, is defined."""
        return any(name in (each, each.partition("/")[0]) for each in self._store.types)

    def message(self, type_name: str, *values: Any, **fields: Any) -> Any:
        return self._store.types[type_name](*values, **fields)

    def header(self, stamp_ns: int, frame: str) -> Any:
        if not 0 <= stamp_ns < 2**31 * 10**9:
            raise InputError(f"a ROS 2 bag cannot hold the stamp {format_stamp(stamp_ns)}")
        stamp = self.message("builtin_interfaces/msg/Time", *divmod(stamp_ns, 10**9))
        return self.message("std_msgs/msg/Header", stamp, frame)

    def write(self, topic: str, time_ns: int, message: Any) -> None:
        type_name = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=self._store, offered_qos_profiles=[_offered(topic)]
            )
        data = self._store.serialize_cdr(message, type_name)
        self._writer.write(self._connections[topic], time_ns, data)

    def write_transform(self, time_ns: int, item: Transform) -> None:
        body = self.message(
            "geometry_msgs/msg/Transform",
            self.message("geometry_msgs/msg/Vector3", *item.translation),
            self.message("geometry_msgs/msg/Quaternion", *item.rotation),
        )
        header = self.header(item.stamp_ns, item.parent)
        stamped = self.message("geometry_msgs/msg/TransformStamped", header, item.child, body)
        if not item.is_static:
            self.write("/tf", time_ns, self.message(TRANSFORM_TYPES[0], [stamped]))
            return
        # A late subscriber gets only the last message, so that must hold them all.
        earlier = self._static.get(item.child)
        if earlier is None or (earlier.header.frame_id, earlier.transform) != (item.parent, body):
            self._static[item.child] = stamped
            self.write(
                "/tf_static", time_ns, self.message(TRANSFORM_TYPES[0], [*self._static.values()])
            )

    def write_cloud(
        self,
        topic: str,
        time_ns: int,
        stamp_ns: int,
        frame: str,
        points: NDArray[np.floating],
        intensities: NDArray | None = None,
    ) -> None:
        """points: (N, 3) m.  intensities: (N,)."""
        columns = points if intensities is None else np.column_stack([points, intensities])
        data = np.ascontiguousarray(columns, "<f4").reshape(-1).view(np.uint8)
        fields = [
            self.message("sensor_msgs/msg/PointField", name, 4 * index, _FLOAT32, 1)
            for index, name in enumerate(("x", "y", "z", "intensity")[: columns.shape[1]])
        ]
        cloud = self.message(
            CLOUD,
            header=self.header(stamp_ns, frame),
            height=1,
            width=len(points),
            fields=fields,
            is_bigendian=False,
            point_step=4 * len(fields),
            row_step=len(data),
            data=data,
            is_dense=bool(np.isfinite(points).all()),
        )
        self.write(topic, time_ns, cloud)

    def write_laser(
        self,
        topic: str,
        time_ns: int,
        stamp_ns: int,
        frame: str,
        angles: NDArray[np.floating],
        ranges: NDArray[np.floating],
        range_max: float,
        intensities: NDArray | None = None,
    ) -> None:
        """angles: (B,) rad, evenly spaced.  ranges: (B,) m.  intensities: (B,)."""
        scan = self.message(
            LASER,
            header=self.header(stamp_ns, frame),
            angle_min=float(angles[0]),
            angle_max=float(angles[-1]),
            angle_increment=float(angles[-1] - angles[0]) / max(len(angles) - 1, 1),
            time_increment=0.0,
            scan_time=0.0,
            range_min=0.0,
            range_max=range_max,
            ranges=np.ascontiguousarray(ranges, np.float32),
            intensities=np.array(() if intensities is None else intensities, np.float32),
        )
        self.write(topic, time_ns, scan)


def _offered(topic: str) -> interfaces.Qos:
    durabilities, unset = interfaces.QosDurability, interfaces.QosTime(0, 0)
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=10,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=durabilities.TRANSIENT_LOCAL if topic == "/tf_static" else durabilities.VOLATILE,
        deadline=unset,
        lifespan=unset,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )
