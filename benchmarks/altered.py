"""The recordings in ../shared, as they are or as another robot would have made them."""

import csv
import importlib
import sys
import tempfile
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from trwbp_tracker.files.bags.reader import open_bag
from trwbp_tracker.files.replay import Replay
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan, Scan

SHARED = Path(__file__).resolve().parents[2] / "shared"
KITTI, CARS = ("kitti_junction", "kitti_street"), ("cars_overtakes", "cars_parallel")
ROAD, LASER = (*KITTI, "argoverse_city"), (*CARS, "walker_hall", "walker_doorway")


def tool(name):
    """A module of ../shared/tools."""
    if (folder := str(SHARED / "tools")) not in sys.path:
        sys.path.append(folder)
    return importlib.import_module(name)


def folder_of(name):
    return next((SHARED / "data").glob(f"*/{name}"), SHARED / "data" / name)


@cache
def load(name):
    """A recording's scans, placed in `odom` where it has one. A road one takes 230 MB."""
    if name in ROAD:
        return [
            PosedScan(Scan(stamp, "lidar", points), pose, "odom")
            for stamp, pose, points in tool("make_bags").scans(folder_of(name))
        ]
    with open_bag(folder_of(name) / "scans.bag", (), Config()) as recording:
        return list(Replay(recording, Config()))


def every_second_scan(scans):
    return scans[::2]


def thinned(scans, step):
    """Every `step`-th beam of a road recording."""
    return [_with_points(s, s.scan.points[beam_numbers(s.scan.points) % step == 0]) for s in scans]


def beam_numbers(points):
    """KITTI lists one beam after another, each turning left from straight ahead."""
    azimuths = np.arctan2(points[:, 1], points[:, 0])
    starts = 1 + np.flatnonzero((azimuths[:-1] < 0) & (azimuths[1:] >= 0) & (np.diff(azimuths) < 2))
    # A near return can fall just behind its neighbour, which is no new beam.
    starts = starts[np.diff(starts, prepend=0) > 200]
    return starts.searchsorted(np.arange(len(points)), side="right")


def strewn(scans, count, seed=0):
    """About `count` points of each scan, drawn anew each time, as from rays that never repeat."""
    rng = np.random.default_rng(seed)
    drawn = [rng.random(len(s.scan.points)) < count / len(s.scan.points) for s in scans]
    return [_with_points(s, s.scan.points[kept]) for s, kept in zip(scans, drawn, strict=True)]


def remounted(scans, yaw, pitch=0.0):
    """The same world from a sensor frame turned by these radians. The beams stay as they were."""
    turn = np.eye(4)
    turn[:3, :3] = Rotation.from_euler("ZY", [yaw, pitch]).as_matrix()
    rotation = turn[:3, :3].astype("f4")
    return [replace(_with_points(s, s.scan.points @ rotation), pose=s.pose @ turn) for s in scans]


def drifting(scans, scale=1.0, seed=0):
    """Odometry with, at scale 1, 2 % too much travel, a turn of 0.1 deg/s and noise in each step.

    The noise is 3 cm and 0.1 deg in a second. A rigid error builds up, which `score` takes out.
    """
    rng = np.random.default_rng(seed)
    drifted = [scans[0]]
    for before, after in pairwise(scans):
        dt = (after.scan.stamp_ns - before.scan.stamp_ns) / 1e9
        x, y, yaw = scale * np.sqrt(dt) * rng.normal(0, (0.03, 0.03, np.radians(0.1)))
        error = np.eye(4)
        error[:3, :3] = Rotation.from_euler("z", yaw + scale * np.radians(0.1) * dt).as_matrix()
        step = np.linalg.inv(before.pose) @ after.pose
        error[:2, 3] = scale * 0.02 * step[:2, 3] + (x, y)
        drifted.append(replace(after, pose=drifted[-1].pose @ step @ error))
    return drifted


ALTERATIONS = {
    "every second scan": every_second_scan,
    "8,000 rays that never repeat": lambda scans: strewn(scans, 8000),
    "half the scans and beams, yaw and drift": lambda scans: drifting(
        remounted(thinned(every_second_scan(scans), 2), np.radians(130))
    ),
}


def score(name, scans, tracks):
    """score.py's figures for the `Tracks` of each of `scans`, which may be altered.

    Only those scans are scored. Tracks are taken from the drifted frame back to the true one, and
    an object stays required however few points the thinning leaves on it.
    """
    true_poses = {posed.scan.stamp_ns: posed.pose for posed in load(name)}
    drifts = _drifts(scans, true_poses)
    stamps = np.array([posed.scan.stamp_ns / 1e9 for posed in scans])
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "truth.csv").symlink_to(folder_of(name) / "truth.csv")
        header, *rows = (folder_of(name) / "region.csv").read_text().splitlines()
        if len(scans) < len(true_poses):
            rows = [row for row in rows if abs(stamps - float(row.split(",")[0])).min() < 0.02]
        (folder / "region.csv").write_text("\n".join([header, *rows]))
        with (folder / "tracks.csv").open("w", newline="") as file:
            out = csv.writer(file)
            out.writerow(["stamp", "id", "x", "y", "vx", "vy"])
            for stamp, drift, found in zip(stamps, drifts, tracks, strict=True):
                positions = (found.states[:, :2] - drift[:2, 3]) @ drift[:2, :2]
                states = np.hstack([positions, found.states[:, 2:] @ drift[:2, :2]])
                out.writerows([stamp, i, *s] for i, s in zip(found.ids, states, strict=True))
        return tool("score").score(folder, folder / "tracks.csv")


def _drifts(scans, true_poses):
    """For each scan, drifted frame <- true frame. The first scan gives the mounting."""
    unmount = np.linalg.inv(scans[0].pose) @ true_poses[scans[0].scan.stamp_ns]
    return [s.pose @ unmount @ np.linalg.inv(true_poses[s.scan.stamp_ns]) for s in scans]


def _with_points(posed, points):
    return replace(posed, scan=replace(posed.scan, points=np.asfortranarray(points)))
