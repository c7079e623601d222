"""Scores and speed on the recordings in ../shared: python benchmarks/recordings.py [PART]"""

import itertools
import os
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

import altered
import manual
import numpy as np
from support.cases import repeated, sunlit_following
from support.scoring import run_scene

from trwbp_tracker import load_config
from trwbp_tracker.evaluation.tables import read_truth
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.tracks import CLASSES

FIGURES = ("mota", "idf1", "centre_error", "velocity_error", "missed", "false", "switches")
SCENE_HEADINGS = ("MOTA", "IDF1", "Centre (m)", "Velocity (m/s)", "False", "Switches")
SEEDS = (10, 11)
# The cases of field_cases.py, each with the recordings that it fits.
FIELD_CASES = dict.fromkeys(
    ("never_the_same_rays", "steep_hill", "fixed_frame_upside_down"), altered.ROAD
)
FIELD_CASES |= dict.fromkeys(("sunlight", "floor_strikes", "own_posts"), altered.LASER)
FIELD_CASES["reversed_sweep"] = altered.CARS
STANDING = {"motion.report_standing": ["person"]}
# Metres within which a standing person is looked for. No one comes nearer to the car's lidar.
NEAR, NEAR_IN_3D = 4.0, 20.0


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
    """Medians over the recording as it is and the four `jitter` cases of field_cases.py."""
    errors = "Centre (m)", "Velocity (m/s)", "Missed", "False", "Switches"
    yield ["Recording", "MOTA", "IDF1", *errors, "Highest less lowest MOTA"]
    for name in (*altered.ROAD, *altered.LASER):
        scans = altered.load(name)
        runs = [scored(name, scans), *(scored(name, altered.jittered(scans, s)) for s in range(4))]
        medians = [f"{np.median([run[figure] for run in runs]):g}" for figure in FIGURES]
        yield [name, *medians, f"{np.ptp([run['mota'] for run in runs]):.3f}"]
    for name in ("kitti_street", "argoverse_city"):
        found = scored(name, altered.load(name), {"motion.driving_range": 300})
        yield [f"{name}, no `driving_range`, one run", *(f"{found[f]:g}" for f in FIGURES), ""]


def ids_in(name, changes=None):
    process = ours(name, changes)
    return len({each for posed in altered.load(name) for each in process(posed).tracks.ids})


def field():
    """Through the installed command `trwbp`, by the tools in ../shared."""
    cases, names = altered.tool("field_cases"), (*altered.ROAD, *altered.LASER)
    yield ["MOTA", *names]
    scores = [altered.tool("odometry").measure(altered.folder_of(name), "none") for name in names]
    yield ["No odometry", *(f"{each['mota']:.3f}" for each in scores)]
    for case, fitting in FIELD_CASES.items():
        motas = {
            n: cases.measure(altered.folder_of(n), getattr(cases, case))["mota"] for n in fitting
        }
        yield [f"`{case}`", *(f"{motas[name]:.3f}" if name in motas else "" for name in names)]


def standing_share(name, step):
    """Of the required people within NEAR, the share that is found in one scan, repeated."""
    scans, folder, found = altered.load(name), altered.folder_of(name), []
    truth = read_truth(folder)
    near, margin = (NEAR_IN_3D, 0.5) if name in altered.ROAD else (NEAR, 0.35)
    for posed, labels in list(zip(scans, truth.labels, strict=True))[::step]:
        places = labels.states[labels.required & (labels.classes == CLASSES.index("person")), :2]
        places = places[np.hypot(*(places - posed.pose[:2, 3]).T) < near]
        if len(places):
            process = ours(name, STANDING)
            tracks = [process(each).tracks for each in repeated(posed)][-1]
            gaps = np.linalg.norm(places[:, None] - tracks.states[:, :2], axis=2)
            found += (gaps.min(1, initial=np.inf) < margin).tolist()
    return f"{np.mean(found):.2f} of {len(found)}"


def people():
    yield ["People", "Result"]
    yield ["Ids on `nobody`", str(ids_in("nobody"))]
    yield ["Ids on `nobody` with `report_standing: [person]`", str(ids_in("nobody", STANDING))]
    yield ["Ids of the three walkers of `people`, in 126 s", str(ids_in("people"))]
    for name, step in (("walker_hall", 3), ("walker_doorway", 2), ("argoverse_city", 4)):
        yield [f"Share of standing people found, {name}", standing_share(name, step)]
    runs = [run_scene(sunlit_following(s), ours("nobody"), 0.25, 1.0) for s in range(10, 20)]
    missed, required = np.sum([(run.scores.missed, run.scores.required) for run in runs], 0)
    ids = [len({each for tracks in run.tracks for each in tracks.ids}) for run in runs]
    yield [
        "Following on sunlit, empty ground: share of scans found",
        f"{1 - missed / required:.3f}",
    ]
    yield ["The same: runs with exactly one id", f"{ids.count(1)} of {len(ids)}"]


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
            start = time.process_time()
            other(plain)
            middle = time.process_time()
            stages.append(process(posed).stage_seconds)
            seconds.append((middle - start, time.process_time() - middle))
    (theirs, median), (_, slowest) = 1e3 * np.percentile(seconds, [50, 99], axis=0)
    yield ["kitti_street", "ms", "Ratio"]
    yield ["baseline.py, median", f"{theirs:.1f}", ""]
    yield ["Ours, median", f"{median:.1f}", f"{median / theirs:.2f} of baseline.py"]
    yield ["Ours, 99th percentile", f"{slowest:.1f}", f"{slowest / median:.2f} of our median"]
    means = {name: 1e3 * np.mean([each[name] for each in stages]) for name in stages[0]}
    for name, mean in means.items():
        yield [f"Stage: {name}", f"{mean:.1f}", f"{100 * mean / sum(means.values()):.0f} % of ours"]


if __name__ == "__main__":
    manual.main(__doc__, accuracy, field, people, scenes, speed)
