"""Scores and speed on the recordings in ../shared: python test/benchmarks/recordings.py [PART]"""

import itertools
import os
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1]))

import altered
import numpy as np
from support.scoring import run_scene

from trwbp_tracker import load_config
from trwbp_tracker.arrays import max_by
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.filter.association import Association
from trwbp_tracker.model import recursion
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES

FIGURES = ("mota", "idf1", "centre_error", "velocity_error", "missed", "false", "switches")
SCENE_HEADINGS = ("MOTA", "IDF1", "Centre (m)", "Velocity (m/s)", "False", "Switches")
SEEDS = (10, 11, 12)


def ours(name, changes=None):
    return Pipeline(load_config("tracker" if name in altered.ROAD else "indoor", changes)).process


def baseline():
    """A step of ../shared/tools/baseline.py, with its rule for what is reported."""
    tool, state = altered.tool("baseline"), SimpleNamespace(tracks=[], last=None)
    names = itertools.count()

    def process(posed):
        stamp = posed.scan.stamp_ns
        found = tool.centroids(tool.obstacles(posed.scan.points, posed.pose))
        state.tracks = tool.step(state.tracks, found, (stamp - (state.last or stamp)) / 1e9, names)
        state.last = stamp
        return state.tracks

    return process


def scored(name, scans, changes=None):
    process = ours(name, changes)
    return altered.score(name, scans, [process(posed).tracks for posed in scans])


def accuracy():
    yield [
        "Recording",
        "MOTA",
        "IDF1",
        "Centre (m)",
        "Velocity (m/s)",
        "Missed",
        "False",
        "Switches",
    ]
    for name in (*altered.ROAD, *altered.LASER):
        found = scored(name, altered.load(name))
        yield [name, *(f"{found[figure]:g}" for figure in FIGURES)]
    for name in ("nobody", "people"):
        process = ours(name)
        ids = {each for posed in altered.load(name) for each in process(posed).tracks.ids}
        yield [f"{name}: {len(ids)} ids", *[""] * len(FIGURES)]


def spread():
    yield ["MOTA of 12 runs with 1 mm of noise", "Lowest", "Median", "Highest"]
    for name in altered.ROAD:
        runs = (altered.jittered(altered.load(name), seed) for seed in range(12))
        motas = [scored(name, scans)["mota"] for scans in runs]
        yield [name, *(f"{mota:.3f}" for mota in np.percentile(motas, (0, 50, 100)))]


def alterations():
    yield ["MOTA / IDF1", *altered.KITTI]
    for label, alter in altered.ALTERATIONS.items():
        found = [scored(name, alter(altered.load(name))) for name in altered.KITTI]
        yield [label, *(f"{each['mota']:.3f} / {each['idf1']:.3f}" for each in found)]


def scene_run(name, seed, changes=None):
    scene = SCENES[name](seed)
    process = Pipeline(load_config("indoor" if scene.indoor else "tracker", changes)).process
    margin = 0.05 if name in ("shoulder_to_shoulder", "crowd", "room") else 0.5
    return run_scene(simulate(scene, seed=seed), process, margin, 1.0)


def mean_scores(runs):
    names = "mota", "idf1", "position_error", "velocity_error", "false", "switches"
    means = np.array([[getattr(run.scores, each) for each in names] for run in runs], float).mean(0)
    return [f"{mean:.2f}".replace("nan", "") for mean in means]


def scenes():
    yield ["Scene", *SCENE_HEADINGS]
    for name in SCENES:
        yield [name, *mean_scores([scene_run(name, seed) for seed in SEEDS])]


def delays():
    """From when an object moves and shows enough points, with no warm-up."""
    yield ["First report", "Median (s)"]
    for name in ("behind_pillar", "slow_walker", "room", "turning_car", "green_light"):
        found = []
        for seed in SEEDS:
            scene = SCENES[name](seed)
            process = Pipeline(load_config("indoor" if scene.indoor else "tracker")).process
            frames = itertools.islice(
                simulate(scene, seed=seed), 80 if name == "green_light" else 30
            )
            found += run_scene(frames, process).delays.values()
        yield [name, f"{np.median(found):.1f}"]


def parameters():
    names = "kitti_street", "cars_overtakes"
    yield ["MOTA (missed, false, switches)", *names, "crowd"]
    changes = [("detection_probability", (0.3, 0.99)), ("rho_phi", (0.15, 1.0))]
    changes += [("clutter_rate", (1e3, 3e4))]
    for change in [{}] + [{f"filter.{name}": v} for name, values in changes for v in values]:
        found = [scored(name, altered.load(name), change) for name in names]
        found.append(vars(scene_run("crowd", SEEDS[0], change).scores))
        label = "".join(f"{name} {value:g}" for name, value in change.items()) or "the presets"
        yield [label, *("{mota:.3f} ({missed}, {false}, {switches})".format(**f) for f in found)]


class HardAssignment(Association):
    """Each detection goes whole to the object under which it is likeliest, or to clutter."""

    def solve(self, log_ratio, sweeps):
        pairs = self._pairs
        best = max_by(pairs.detection, log_ratio, pairs.detection_count, 0.0)
        return 1.0 * (log_ratio == best[pairs.detection])


def assignment():
    yield ["crowd", *SCENE_HEADINGS]
    for label, solver in (("TRWBP", Association), ("Hard, nearest object", HardAssignment)):
        with patch.object(recursion, "Association", solver):
            yield [label, *mean_scores([scene_run("crowd", seed) for seed in SEEDS])]


def speed():
    """Each gets the points in the layout that its own decoder gives, and they take turns."""
    scans = altered.load("kitti_street")
    decoded = [
        replace(s, scan=replace(s.scan, points=np.asfortranarray(s.scan.points))) for s in scans
    ]
    seconds, stages = [], []
    for _ in range(3):
        process, other = ours("kitti_street"), baseline()
        for plain, posed in zip(scans, decoded, strict=True):
            start = time.perf_counter()
            other(plain)
            middle = time.perf_counter()
            stages.append(process(posed).stage_seconds)
            seconds.append((middle - start, time.perf_counter() - middle))
    (theirs, median), (_, slowest) = 1e3 * np.percentile(seconds, [50, 99], axis=0)
    yield ["kitti_street", "ms", "Ratio"]
    yield ["baseline.py, median", f"{theirs:.1f}", ""]
    yield ["Ours, median", f"{median:.1f}", f"{median / theirs:.2f} of baseline.py"]
    yield ["Ours, 99th percentile", f"{slowest:.1f}", f"{slowest / median:.2f} of our median"]
    means = {name: 1e3 * np.mean([each[name] for each in stages]) for name in stages[0]}
    for name, mean in means.items():
        yield [f"Stage: {name}", f"{mean:.1f}", f"{100 * mean / sum(means.values()):.0f} % of ours"]


def density():
    yield ["Points a scan", "ms", "Growth", "Peak MB", "Growth"]
    first = None
    for factor in (1, 10):
        scans = list(altered.denser(altered.load("kitti_street")[:30], factor))
        process = ours("kitti_street")
        ms = 1e3 * np.median([sum(process(posed).stage_seconds.values()) for posed in scans])
        tracemalloc.start()
        process = ours("kitti_street")
        for posed in scans:
            process(posed)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        first = first or (ms, megabytes)
        figures = ms, ms / first[0], megabytes, megabytes / first[1]
        yield [f"{len(scans[0].scan.points):,}", *(f"{each:.1f}" for each in figures)]


if __name__ == "__main__":
    every = accuracy, spread, alterations, scenes, delays, parameters, assignment, speed, density
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        print(format_table(list(parts[name]())), end="\n\n", flush=True)
