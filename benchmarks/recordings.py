"""Scores on the recordings in ../shared: python benchmarks/recordings.py [PART]"""

import itertools
import os
import sys
from concurrent.futures import ProcessPoolExecutor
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

SCENE_HEADINGS = ("MOTA", "IDF1", "Centre (m)", "Velocity (m/s)", "False", "Switches")
SEEDS = (10, 11)
GROUPS = {"vehicles": "Vehicles", "people": "People"}
GROUPS |= {"sensors": "Poor sensors", "robots": "Awkward robots"}
# What each case of the scoreboard does to its recording.
CHANGES = {
    "no_odometry": "No odometry",
    "slow_sensor": "Every fourth scan",
    "never_the_same_rays": "20,000 rays that never repeat",
    "voxelised": "Thinned to 50 cm voxels",
    "few_beams": "Only the beams within 1.5° of level",
    "hip_height_laser": "One beam, at hip height",
    "dark_trousers": "Dark trousers that lose beams",
    "sun_in_runs": "Runs of sunlit beams",
    "sunlight": "Single sunlit beams",
    "floor_strikes": "The laser rocks and strikes the floor",
    "dropouts": "Ten scans in forty lost",
    "big_footprint": "The other car crosses a large footprint",
    "towed_cart": "A towed cart, within that footprint",
    "own_posts": "Posts around the laser",
    "reversed_sweep": "A spinning robot whose laser sweeps backwards",
}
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


def scoreboard():
    """Through the installed command `trwbp`, by ../shared/tools/scoreboard.py."""
    board = altered.tool("scoreboard")
    yield ["Recording", "Change", "MOTA", "IDF1"]
    for group, recordings in board.GROUPS.items():
        jobs = [(name, case) for name, cases in recordings.items() for case in cases.split()]
        with ProcessPoolExecutor(2) as pool:
            runs = [pool.submit(board.row, altered.folder_of(name), case) for name, case in jobs]
        scores = np.array([(run.result()["mota"], run.result()["idf1"]) for run in runs])
        yield [f"**{GROUPS[group]}**", "", *(f"**{m:.3f}**" for m in scores.clip(0).mean(0))]
        for (name, case), pair in zip(jobs, scores, strict=True):
            yield [f"`{name}`", CHANGES.get(case, ""), *(f"{each:.2f}" for each in pair)]


def ids_in(name, changes=None):
    process = ours(name, changes)
    return len({each for posed in altered.load(name) for each in process(posed).tracks.ids})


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


if __name__ == "__main__":
    manual.main(__doc__, scoreboard, people, scenes)
