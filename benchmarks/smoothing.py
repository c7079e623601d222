"""`trwbp track --smooth` beside a plain run: python benchmarks/smoothing.py [PART ...]

The parts are recordings, scenes, heights and memory.
TRWBP_TEST_BAGS names a folder of bags to reuse.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.extend(str(Path(__file__).parents[1] / folder) for folder in ("test", "."))

import altered
import manual
import numpy as np
from command import CHECKOUT, road_bag, timed
from support.scoring import run_scene

from training.worlds.scenes import FIRST_HELD_OUT_SEED, random_scene
from trwbp_tracker import load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.paper import PERIOD, simulate_scenario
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
            seconds.append(timed(("track", *given, *flags, "-o", scratch / "t.csv")).whole)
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


def heights(scratch):
    """Of the matched boxes in those randomised scenes that have a 3-D lidar and true odometry."""
    errors = {"Plain": [], "Smoothed": []}
    for seed in range(FIRST_HELD_OUT_SEED, FIRST_HELD_OUT_SEED + SCENE_COUNT):
        scene = random_scene(seed)
        if scene.lidar.beams == 1 or scene.factors["odometry"] != "true":
            continue
        true_heights = scene.heights
        for found, run in zip(errors.values(), scene_runs(seed), strict=True):
            for name, matches in run.matches.items():
                for match in matches:
                    track, ground = match.track, scene.world.scene.ground.height(match.state[0])
                    height = track.z_max - track.z_min
                    found.append((height - true_heights[name - 1], track.z_min - ground))
    yield ["Error (m), median / 90 %", "Boxes", "Height", "Underside"]
    for name, found in errors.items():
        quantiles = np.quantile(np.abs(found), [0.5, 0.9], axis=0).T
        yield [name, f"{len(found):,}", *(f"{a:.2f} / {b:.2f}" for a, b in quantiles)]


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
    """Each recording at its usual length, and played ten times over."""
    yield ["Peak MB", "Scans", "Rows of tracks", "Plain", "--smooth", "Extra bytes a row"]
    cases = {"kitti_junction": _junction, "The paper's scenario 2": _crowd, "One walker": _walker}
    for name, repeated in cases.items():
        for repeats in (1, 10):
            scans, *given = repeated(scratch, repeats)
            plain, smooth = (
                _peak_megabytes(scratch, "track", *given, "-o", "t.csv", *flags)
                for flags in ((), ("--smooth",))
            )
            rows = (scratch / "t.csv").read_text().count("\n") - 1
            figures = scans, rows, plain, smooth, 1e6 * (smooth - plain) / rows
            yield [name, *(f"{each:,.0f}" for each in figures)]


def _junction(scratch, repeats):
    """Its sensor stands still, so its scans can be played again and again."""
    if not list(scratch.glob("*.points")):
        scans = altered.tool("make_bags").scans(altered.folder_of("kitti_junction"))
        for number, (_, _, points) in enumerate(scans):
            np.pad(points, ((0, 0), (0, 1))).astype("<f4").tofile(scratch / f"{number:04}.points")
    (folder := scratch / f"times_{repeats}").mkdir()
    files = sorted(scratch.glob("*.points")) * repeats
    for number, file in enumerate(files):
        (folder / f"{number}.bin").symlink_to(file)
    return len(files), folder


def _crowd(scratch, repeats):
    scans = [scan for seed in range(repeats) for scan in simulate_scenario(2, 0.95, seed=seed)]
    rows = [(PERIOD * number, *point) for number, scan in enumerate(scans) for point in scan.points]
    np.savetxt(scratch / "d.csv", rows, "%.3f", ",", header="stamp,x,y", comments="")
    return len(scans), scratch / "d.csv", "--config=paper"


def _walker(scratch, repeats):
    """One track that lasts for the whole recording, which is the smoother's worst case."""
    times = np.arange(4_000 * repeats).repeat(8) / 10
    noise = np.random.default_rng(0).normal(0, 0.2, (2, len(times)))
    rows = np.vstack([times, 8 * np.array([np.cos(times / 8), np.sin(times / 8)]) + noise]).T
    np.savetxt(scratch / "d.csv", rows, "%.3f", ",", header="stamp,x,y", comments="")
    return len(times) // 8, scratch / "d.csv"


def _peak_megabytes(folder, *arguments):
    command = [sys.executable, "-c", PEAK_MEMORY, *arguments]
    environment = {**os.environ, "PYTHONPATH": str(CHECKOUT)}
    done = subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return int(done.stdout.split()[-1]) / 1e3


if __name__ == "__main__":
    parts = {part.__name__: part for part in (recordings, scenes, heights, memory)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            manual.publish(name, parts[name](Path(scratch)), write=False)
