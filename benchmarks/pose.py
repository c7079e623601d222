"""The sensor's motion against true poses: python benchmarks/pose.py [PART]

The rows of kiss-icp need `pip install kiss-icp`. Recordings are read from ../shared.
"""

import os
import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

import altered
import manual
import numpy as np
from support.motion import step_errors

from trwbp_tracker import load_config
from trwbp_tracker.odometry.planar import inverse, matrix_of, seen_from_above
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.scenery import parked_cars, roadside
from trwbp_tracker.simulation.world import Scene

WITH_TRUE_POSES = ("argoverse_city", *altered.CARS)


def load(name):
    if name in altered.CARS:
        return altered.load(name), load_config("indoor")
    scans = altered.tool("make_bags").scans(altered.SHARED / "data" / "road" / name)
    return [
        PosedScan(Scan(stamp, "lidar", np.asfortranarray(points)), pose, "odom")
        for stamp, pose, points in scans
    ], load_config("tracker")


def without_odometry(scans):
    return [PosedScan(posed.scan, np.eye(4), "lidar", has_odometry=False) for posed in scans]


def with_poor_odometry(scans, seed=0):
    """5 % too much travel, a turn of 1 deg/s, a shake of 2 cm and 0.2 deg, and 50 ms late."""
    rng, true = np.random.default_rng(seed), np.array([seen_from_above(s.pose) for s in scans])
    times = np.array([posed.scan.stamp_ns - scans[0].scan.stamp_ns for posed in scans]) / 1e9
    places = np.interp(times - 0.05, times, true[:, 0] + 1j * true[:, 1])
    yaws = np.interp(times - 0.05, times, np.unwrap(true[:, 2])) + np.radians(times)
    places = np.cumsum(1.05 * np.diff(places, prepend=places[0]) * np.exp(1j * np.radians(times)))
    told = rng.normal(np.column_stack([places.real, places.imag, yaws]), (0.02, 0.02, 0.0035))
    return [
        replace(posed, pose=matrix_of(new) @ inverse(matrix_of(old)) @ posed.pose, mount=None)
        for posed, new, old in zip(scans, told, true, strict=True)
    ]


def ours(scans, config):
    pipeline = Pipeline(config)
    return [pipeline.process(posed).motion.pose for posed in scans]


def kiss_icp(scans, config):
    """With its defaults, which derive the voxels from the range: 100 m outdoors, ours indoors."""
    from kiss_icp.config import KISSConfig
    from kiss_icp.kiss_icp import KissICP

    settings = KISSConfig()
    if scans[0].scan.kind == "laser":
        settings.data.max_range = config.projection.max_range
    settings.data.deskew, settings.mapping.voxel_size = False, settings.data.max_range / 100
    settings.registration.max_num_threads = 1
    odometry, poses = KissICP(settings), []
    for posed in scans:
        odometry.register_frame(np.ascontiguousarray(posed.scan.points, float), np.zeros(0))
        poses.append(odometry.last_pose.copy())
    return poses


def accuracy():
    yield [
        "Median / 95th percentile",
        "Method",
        "cm a scan",
        "mrad a scan",
        "cm in 1 s",
        "mrad in 1 s",
    ]
    for name in WITH_TRUE_POSES:
        scans, config = load(name)
        poor = with_poor_odometry(scans)
        found = {
            "no odometry": ours(without_odometry(scans), config),
            "poor odometry": ours(poor, config),
            "true odometry": ours(scans, config),
            "poor odometry alone": [posed.pose for posed in poor],
        }
        try:
            found["kiss-icp"] = kiss_icp(scans, config)
        except ImportError:
            print("kiss-icp is not installed", file=sys.stderr)
        second = round(1e9 / np.median(np.diff([posed.scan.stamp_ns for posed in scans])))
        for method, poses in found.items():
            row = [name, method]
            for span in (1, second):
                metres, radians = step_errors([posed.pose for posed in scans], poses, span)
                for errors in (100 * metres, 1000 * radians):
                    row.append("{:.1f} / {:.1f}".format(*np.percentile(errors, [50, 95])))
            yield row


def speed():
    """Processor time, with the two pipelines taking turns at each scan."""
    yield ["Median", "Matching off (ms)", "On (ms)", "Ratio"]
    for name in ("kitti_street", "argoverse_city", "cars_parallel"):
        scans, config = load(name)
        pipelines = [Pipeline(config.updated({"odometry.enabled": on})) for on in (False, True)]
        seconds = np.zeros((len(scans), 2))
        for index, posed in enumerate(scans):
            for which in (index % 2, 1 - index % 2):
                start = time.process_time()
                pipelines[which].process(posed)
                seconds[index, which] = time.process_time() - start
        off, on = 1e3 * np.median(seconds, axis=0)
        yield [name, f"{off:.1f}", f"{on:.1f}", f"{on / off:.2f}"]


def memory():
    """An hour at 10 m/s and 2.5 Hz, without odometry, down a street that repeats every 144 m."""
    rng = np.random.default_rng(0)
    stretch = parked_cars(rng, 0, 140, -4.8) + roadside(rng, 0, 124, kerb=6)
    bodies = [
        replace(body, route=body.route.moved(0, shift))
        for shift in (-144, 0, 144)
        for body in stretch
    ]
    lap = [
        f.scan
        for f in simulate(
            Scene(14.4, bodies, moving(0, -1.8, 0, 10)), Lidar(16, rate=2.5, columns=360)
        )
    ]
    yield ["Minutes", "Map cells", "State (MB)", "Error in the way driven"]
    pipeline = Pipeline(load_config())
    for index in range(9001):
        scan = replace(lap[index % 36], stamp_ns=index * 4 * 10**8)
        result = pipeline.process(PosedScan(scan, np.eye(4), "lidar", has_odometry=False))
        if index in (150, 1500, 4500, 9000):
            error = np.hypot(*result.motion.pose[:2, 3]) / (4 * index) - 1
            cells, size = len(result.workings().static_map()), len(pickle.dumps(pipeline))
            yield [f"{index // 150}", f"{cells:,}", f"{size / 1e6:.1f}", f"{100 * error:.2f} %"]


if __name__ == "__main__":
    manual.main(__doc__, accuracy, speed, memory)
