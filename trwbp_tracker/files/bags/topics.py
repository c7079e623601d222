"""Choose the topics of a bag to read."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from trwbp_tracker.decoding import SCAN_TYPES
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.record import Channel
from trwbp_tracker.intake import topics
from trwbp_tracker.parameters.input import InputParameters

_log = logging.getLogger(__name__)


def scan_channels(
    bag: Path, counts: Counter[Channel], named: Sequence[str], preferred: Sequence[str]
) -> list[Channel]:
    """The `named` topics; else the bag's `preferred` ones; else its busiest cloud or laser."""
    available = [channel for channel in +counts if channel.type in SCAN_TYPES]
    available.sort(key=lambda each: (SCAN_TYPES.index(each.type), -counts[each], each.topic))
    if not available:
        listed = sorted(f"{channel.topic} ({_short(channel)})" for channel in +counts)
        others = f"its topics are: {', '.join(listed[:20])}" if listed else "it has no messages"
        raise InputError(f"{bag} has no point clouds or laser scans; {others}")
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


def pose_channels(
    bag: Path, counts: Counter[Channel], scans: Sequence[Channel], settings: InputParameters
) -> list[Channel]:
    """The robot's TF, and the Odometry topics that may stand in for it."""
    scan_topics = [scan.topic for scan in scans]
    transforms = _of_type(counts, *topics.TRANSFORM_TYPES)
    offered = topics.transform_namespaces(channel.topic for channel in transforms)
    chosen = topics.chosen_namespaces(offered, scan_topics, settings.tf_namespace)
    listed = ", ".join(f"{namespace}/" for namespace in offered) or "none"
    if settings.tf_namespace and chosen[0] not in offered:
        raise InputError(f"{bag} has no TF in {chosen[0]}/; the namespaces with TF are: {listed}")
    if offered and not chosen:
        _log.warning(f"no TF is used; name one of {listed} in input.tf_namespace")
    names = [f"{namespace}/{name}" for namespace in chosen for name in ("tf", "tf_static")]
    return _called(names, transforms) + _odometry_channels(bag, counts, scan_topics, settings)


def _odometry_channels(
    bag: Path, counts: Counter[Channel], scan_topics: list[str], settings: InputParameters
) -> list[Channel]:
    channels = _of_type(counts, topics.ODOMETRY_TYPE)
    offered = [channel.topic for channel in channels]
    if not (named := settings.odometry_topic):
        tracks = [channel.topic for channel in counts if channel.type == topics.TRACKS_TYPE]
        return _called(topics.robot_odometry(offered, scan_topics, tracks), channels)
    if not _called([named], channels):
        raise InputError(
            f"{bag} has no Odometry on {named}; "
            f"its Odometry topics are: {_list(channels, counts) or 'none'}"
        )
    return _called([named], channels)


def _of_type(counts: Counter[Channel], *types: str) -> list[Channel]:
    return [channel for channel in +counts if channel.type in types]


def _called(names: Sequence[str], channels: list[Channel]) -> list[Channel]:
    full_names = {"/" + name.strip("/") for name in names}
    return [channel for channel in channels if channel.topic in full_names]


def _short(channel: Channel) -> str:
    return channel.type.rpartition("/")[2]


def _list(channels: list[Channel], counts: Counter[Channel]) -> str:
    return ", ".join(f"{c.topic} ({counts[c]} {_short(c)})" for c in channels)
