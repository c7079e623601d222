"""Every reader, run to its end on a file of given content. All may raise InputError, and no other.

What a reader returns is checked against what the later stages rely on.
"""

import warnings
from contextlib import suppress

import numpy as np

from trwbp_tracker import Config, InputError, load_config
from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.counting.table import read_tracks
from trwbp_tracker.evaluation.tables import read_truth
from trwbp_tracker.files.bags import mcap_records, ros1_records, sqlite_records
from trwbp_tracker.files.bags.messages import events_in
from trwbp_tracker.files.bags.record import Channel, Record
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.scans.poses import read_poses
from trwbp_tracker.files.scans.times import timed_scans
from trwbp_tracker.scan import Scan

RECORD_PARSERS = {"mcap": mcap_records, "ros1": ros1_records, "sqlite": sqlite_records}
# Numbers and words at the edges of what the formats allow.
TOKENS = (
    *(b"0", b"-1", b"4294967296", b"999999999999999", b"9" * 20, b"9" * 5000, b"1e308", b"1e-320"),
    *(b"0e" + b"9" * 20, b"1e999", b"nan", b"inf", b"1_0", b"1,234", b"true", b"#N/A"),
    *(b"\n", b"\r", b"\t", b'"', b"#", b",", b";", b" ", b"[", b"]", b"{", b": ", b"&a ", b"*a"),
    *(b"\0", b"\xff", b"\xef\xbb\xbf", "\N{ARABIC-INDIC DIGIT TWO}".encode()),
    *(b"\0" * 8, b"\xff" * 4, b"\xff" * 8, b"\xff\xff\xff\x7f", b"\0\0\x80\x7f", b"\1\0\x80\x7f"),
)


def check_scan(scan):
    assert scan.points.ndim == 2 and scan.points.shape[1] == 3
    # With room for rounding, and for a viewpoint that is itself far out.
    assert (np.abs(scan.points) <= 4 * MAX_COORDINATE).all()
    if scan.times is not None:
        times = scan.times()
        assert times.shape == (len(scan.points),) and np.isfinite(times).all()
    if scan.readings is not None:
        readings = scan.readings()
        assert readings.is_return.sum() == len(scan.points)
        assert readings.intensities is None or len(readings.intensities) == len(readings.is_return)
    if scan.beams is not None:
        assert np.isfinite(scan.beams.angles).all() and not (scan.beams.ranges <= 0).any()


def checked(events):
    for event in (events := list(events)):
        if isinstance(event, Scan):
            check_scan(event)
    return events


def read_message(data, type_name, encoding):
    return checked(events_in(Record(Channel("/topic", type_name, encoding), 0, data)))


def read_recording(path):
    with open_recording(path, Config()) as recording:
        return checked(event for _, event in recording.events)


def _tracks(path):
    with suppress(InputError):
        read_truth(path)
    table = read_tracks(path)
    assert all(np.isfinite(row.position) for rows in table.batches() for row in rows)
    return table


def _poses(path):
    poses = read_poses(path, path.parent)
    assert np.isfinite(poses.positions).all() and np.isfinite(poses.quaternions).all()
    return poses


def _times(path):
    listed = path.replace(path.with_name("times.txt"))
    try:
        stamps = timed_scans([path.with_name(f"{index}.bin") for index in range(2)], None)[1]
    finally:
        listed.unlink()
    assert stamps[0] < stamps[1]
    return stamps


READERS = {
    "mcap": (".mcap", read_recording),
    "sqlite": (".db3", read_recording),
    "ros1": (".bag", read_recording),
    "pcd": (".pcd", read_recording),
    "ply": (".ply", read_recording),
    "bin": (".bin", read_recording),
    "cdr": (".cdr", read_recording),
    "detections": (".csv", read_recording),
    "tracks": (".csv", _tracks),
    "poses": (".txt", _poses),
    "times": (".txt", _times),
    "places": (".yaml", read_places),
    "parameters": (".yaml", load_config),
}


def read(kind, content, folder):
    """As the commands read it. NumPy's warnings would reach the user, so they are errors here."""
    suffix, reader = READERS[kind]
    path = folder / f"input{suffix}"
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        return reader(path)


def read_records(kind, content, folder):
    """The records of a bag by our own parser, which the commands use only where rosbags fails."""
    path = folder / "records"
    path.write_bytes(content)
    return list(RECORD_PARSERS[kind].read_records(path, lambda: None))
