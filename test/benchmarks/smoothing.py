"""`trwbp track --smooth` beside a plain run: python test/benchmarks/smoothing.py [PART ...]

The parts are recordings, scenes and memory. TRWBP_TEST_BAGS names a folder of bags to reuse.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1]))

import altered
import numpy as np
from command import CHECKOUT, command_seconds, road_bag
from support.scoring import run_scene

from trwbp_tracker import load_config
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.randomised import FIRST_HELD_OUT_SEED, random_scene
from trwbp_tracker.smoothing.smoother import Smoother

ROAD = ("kitti_junction", "kitti_street", "argoverse_city")
LASER = ("cars_overtakes", "cars_parallel", "walker_hall", "walker_doorway")
FIGURES = ("mota", "idf1", "centre_error", "velocity_error")
SCENE_COUNT = 60
# Runs the command, then prints its peak resident memory in kB.
PEAK_MEMORY = """
import re, sys, trwbp_tracker.cli as cli
assert cli.main() == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def recordings(scratch):
    yield ["Plain / smoothed", "MOTA", "IDF1", "Centre (m)", "Velocity (m/s)", "CPU time"]
    for name in (*ROAD, *LASER):
        folder = altered.SHARED / "data" / ("road" if name in ROAD else "laser") / name
        given = (
            [road_bag(name, scratch)] if name in ROAD else [folder / "scans.bag", "--config=indoor"]
        )
        seconds, scores = [], []
        for flags in ((), ("--smooth",)):
            seconds.append(
                command_seconds(CHECKOUT, "track", *given, *flags, "-o", scratch / "t.csv")
            )
            scores.append(altered.tool("score").score(folder, scratch / "t.csv"))
        pairs = [" / ".join(f"{each[figure]:.3f}" for each in scores) for figure in FIGURES]
        yield [name, *pairs, f"{seconds[1] / seconds[0]:.2f} times"]


def scene_runs(seed):
    """The plain and the smoothed run. Before an object first moves, a track on it is not false."""
    scene = random_scene(seed)
    frames, config = list(scene.frames()), load_config(scene.preset)
    pipeline, plain = Pipeline(config), []
    with Smoother(config) as smoother:
        for frame in frames:
            plain.append(pipeline.process(frame.posed))
            smoother.add(plain[-1], False, None)
        smoothed = [result for result, _ in smoother.results()]
    scored = [_with_later_movers(frame, frames[-1].truth.moves) for frame in frames]
    return [run_scene(scored, lambda _, each=each: each.pop(0)) for each in (plain, smoothed)]


def _with_later_movers(frame, movers):
    truth = replace(frame.truth, moves=movers, points=frame.truth.points * frame.truth.moves)
    return replace(frame, truth=truth)


def scenes(scratch):
    seeds = range(FIRST_HELD_OUT_SEED, FIRST_HELD_OUT_SEED + SCENE_COUNT)
    headings = "MOTA", "Missed", "False", "Switches", "Velocity (m/s)", "Class", "Heading"
    yield [f"{SCENE_COUNT} randomised scenes", *headings]
    for name, runs in zip(
        ("Plain", "Smoothed"), zip(*map(scene_runs, seeds), strict=True), strict=True
    ):
        yield [name, *pooled(runs)]


def pooled(runs):
    names = "required", "missed", "false", "switches"
    counts = np.array([[getattr(run.scores, name) for name in names] for run in runs])
    (required, *errors), found = counts.sum(0), counts[:, 0] - counts[:, 1]
    figures = [
        (run.scores.velocity_error, run.scores.class_accuracy, run.scores.heading_accuracy)
        for run in runs
    ]
    velocity, *shares = found @ np.nan_to_num(np.array(figures, float)) / found.sum()
    mota = 1 - sum(errors) / required
    return [f"{mota:.3f}", *map(str, errors), f"{velocity:.3f}", *(f"{s:.1%}" for s in shares)]


def memory(scratch):
    """kitti_junction's sensor stands still, so its scans can be played again and again."""
    files = []
    for _, _, points in altered.tool("make_bags").scans(altered.folder_of("kitti_junction")):
        files.append(scratch / f"{len(files)}.points")
        np.column_stack([points, points[:, 0]]).astype("<f4").tofile(files[-1])
    runs = {"Plain": (), "--smooth": ("--smooth",), "with --map": ("--smooth", "--map=map.pcd")}
    yield ["Peak MB on kitti_junction", *runs, "Rows of tracks"]
    for repeats in (1, 10):
        (folder := scratch / f"times_{repeats}").mkdir()
        for number, file in enumerate(files * repeats):
            (folder / f"{number}.bin").symlink_to(file)
        peaks = [
            _peak_megabytes(scratch, "track", folder, "-o", "t.csv", *f) for f in runs.values()
        ]
        rows = (scratch / "t.csv").read_text().count("\n") - 1
        yield [f"{len(files) * repeats:,} scans", *(f"{peak:.0f}" for peak in peaks), f"{rows:,}"]


def _peak_megabytes(folder, *arguments):
    command = [sys.executable, "-c", PEAK_MEMORY, *arguments]
    environment = {**os.environ, "PYTHONPATH": str(CHECKOUT)}
    done = subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return int(done.stdout.split()[-1]) / 1e3


if __name__ == "__main__":
    parts = {part.__name__: part for part in (recordings, scenes, memory)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            print(format_table(list(parts[name](Path(scratch)))), end="\n\n", flush=True)
