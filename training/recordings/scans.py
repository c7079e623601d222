"""The scans of a listed recording, each with its pose."""

import bz2
import math
from collections.abc import Iterator

import numpy as np

from training.recordings.listing import Listed
from training.worlds.sensor import laser_scan
from trwbp_tracker import Config
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.recording import Span
from trwbp_tracker.files.replay import Replay
from trwbp_tracker.scan import Beams, PosedScan, Scan
from trwbp_tracker.simulation.world import rotation

# Metres from which a CARMEN range means that nothing came back.
_NO_RETURN = 50.0


def posed_scans(listed: Listed, config: Config) -> Iterator[PosedScan]:
    span = Span(listed.start, listed.end)
    if listed.input.name.endswith(".clf.bz2"):
        yield from _carmen_scans(listed, span)
        return
    with open_recording(listed.input, config, listed.topics, span=span) as recording:
        yield from Replay(recording, config)


def _carmen_scans(listed: Listed, span: Span) -> Iterator[PosedScan]:
    """A line is `FLASER n ranges... x y yaw ... time`, with the ranges over half a turn."""
    with bz2.open(listed.input, "rt") as file:
        lines = [line.split() for line in file if line.startswith("FLASER")]
    count, latest = int(lines[0][1]), -math.inf
    angles = (np.arange(count) - (count - 1) / 2) * math.pi / (count - count % 2)
    for line in lines:
        time = float(line[-1]) - float(lines[0][-1])
        if time <= latest or not span.holds(round(time * 1e9)):
            continue
        latest, numbers, pose = time, np.array(line[2 : count + 5], float), np.eye(4)
        ranges = np.where(numbers[:count] < _NO_RETURN, numbers[:count], np.inf)
        pose[:3, :3], pose[:2, 3] = rotation(0, 0, numbers[-1]), numbers[count:-1]
        scan, _ = laser_scan(Beams(angles, ranges, _NO_RETURN), np.zeros(count, int))
        stamp_ns = round((1 + time) * 1e9)
        yield PosedScan(
            Scan(stamp_ns, "laser", scan.points, "laser", beams=scan.beams), pose, "odom"
        )
