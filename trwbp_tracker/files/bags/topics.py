"""Choose the topics of a bag to read."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.record import Channel

CLOUD, LASER = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/LaserScan"
TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")

_log = logging.getLogger(__name__)


def scan_channels(
    bag: Path, counts: Counter[Channel], named: Sequence[str], preferred: Sequence[str]
) -> list[Channel]:
    """The `named` topics; else the bag's `preferred` ones; else its busiest cloud or laser."""
    available = [channel for channel in +counts if channel.type in (CLOUD, LASER)]
    available.sort(key=lambda channel: (channel.type != CLOUD, -counts[channel], channel.topic))
    if not available:
        topics = sorted(f"{channel.topic} ({_short(channel)})" for channel in +counts)
        others = f"its topics are: {', '.join(topics[:20])}" if topics else "it has no messages"
        raise InputError(f"{bag} has no PointCloud2 or LaserScan messages; {others}")
    for name in named:
        if not _called([name], available):
            raise InputError(
                f"{bag} has no scans on {name}; its scan topics are: {_list(available, counts)}"
            )
    chosen = _called(named or preferred, available) or available[:1]
    if not named and len(chosen) < len(available):
        unused = _list([channel for channel in available if channel not in chosen], counts)
        _log.info(f"reading {_list(chosen, counts)}; --topic can also choose {unused}")
    return chosen


def transform_channels(counts: Counter[Channel], scans: Sequence[Channel]) -> list[Channel]:
    """/tf and /tf_static, and those in a scan topic's namespace, as robot fleets record them."""
    found = []
    for channel in +counts:
        namespace, _, name = channel.topic.rpartition("/")
        is_near = any(scan.topic.startswith(f"{namespace}/") for scan in scans)
        if channel.type in TRANSFORMS and name in ("tf", "tf_static") and is_near:
            found.append(channel)
    return found


def _called(names: Sequence[str], channels: list[Channel]) -> list[Channel]:
    topics = {"/" + name.strip("/") for name in names}
    return [channel for channel in channels if channel.topic in topics]


def _short(channel: Channel) -> str:
    return channel.type.rpartition("/")[2]


def _list(channels: list[Channel], counts: Counter[Channel]) -> str:
    return ", ".join(f"{c.topic} ({counts[c]} {_short(c)})" for c in channels)
