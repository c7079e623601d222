"""What each part of the tracking stage is worth: python benchmarks/ablation.py

The detector runs once on each scene, and its votes are then tracked again under each change.
"""

import os
import sys
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

import altered
import manual
import numpy as np
from support.scoring import run_scene

from trwbp_tracker import load_config
from trwbp_tracker.filter import recursion
from trwbp_tracker.filter.association import Association
from trwbp_tracker.filter.objects import Reporter
from trwbp_tracker.odometry.frames import tracks_in_frame
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.tracking import association, births, outline, tracker
from trwbp_tracker.tracking.tracker import VoteTracker

CROWD_SEEDS = (10, 11)
RECORDINGS = ("kitti_junction", "argoverse_city")


class OnePass(Association):
    """Each vote is shared out by intensity, once, with no regard to an object's count."""

    def solve(self, log_ratio, sweeps):
        pairs = self._pairs
        bids = np.exp(log_ratio) * pairs.spread(self._rate * self.detected)
        return bids / (1 + pairs.per_detection(bids))[pairs.detection]


VARIANTS = {
    "As shipped (TRWBP, rho_phi 0.8)": {},
    "Plain belief propagation (rho_phi 1)": {"filter.rho_phi": 1.0},
    "The paper's rho_phi of 0.15": {"filter.rho_phi": 0.15},
    "One normalising pass": (recursion, "Association", OnePass),
    "p_D 0.5": {"filter.detection_probability": 0.5},
    "lambda_c 10,000": {"filter.clutter_rate": 1e4},
    "extent_scale 1": {"filter.extent_scale": 1.0},
    "No outline of vehicles": (outline, "OWN_SHARE", np.inf),
    "Objects may overlap": (tracker, "exclusive", lambda claims, *_: claims),
    "No search for missing objects": (births, "RETURN_GATE", 1e-3),
    "Clutter is not measured": (tracker, "among_clumps", lambda evidence, *_: evidence),
    "No class or velocity in the association": (association, "_log_agreement", lambda *_: 0.0),
}


def detections(scans, preset):
    """What the tracking stage is given in each scan, and the way to the scan's frame."""
    pipeline, steps = Pipeline(load_config(preset)), []
    for posed in scans:
        to_frame = pipeline.process(posed).motion.to_frame
        scan, dt = pipeline.last_step
        steps.append((replace(scan, grid=None), dt, to_frame))
    return steps


@cache
def recording(name):
    return detections(altered.load(name), "tracker" if name in altered.ROAD else "indoor")


@cache
def crowd(seed):
    frames = list(simulate(SCENES["crowd"](seed), seed=seed))
    return frames, detections((frame.posed for frame in frames), "tracker")


def tracked(steps, config):
    stage = VoteTracker(Reporter())
    return [tracks_in_frame(stage.step(scan, dt, config).tracks, to) for scan, dt, to in steps]


def crowd_scores(seed, config):
    frames, steps = crowd(seed)
    results = (SimpleNamespace(tracks=each) for each in tracked(steps, config))
    scores = run_scene(frames, lambda _: next(results), 0.2, 1.0).scores
    return scores.mota, scores.idf1, scores.switches


def ablation():
    yield [
        "",
        "crowd: MOTA / IDF1 / switches",
        *(f"{n}: MOTA / centre (m)" for n in RECORDINGS),
        "people: ids",
    ]
    for source in (*map(recording, (*RECORDINGS, "people")), *map(crowd, CROWD_SEEDS)):
        assert source
    for label, change in VARIANTS.items():
        values = change if isinstance(change, dict) else {}
        outdoors, indoors = (load_config(preset, values) for preset in ("tracker", "indoor"))
        with nullcontext() if isinstance(change, dict) else patch.object(*change):
            means = np.mean([crowd_scores(seed, outdoors) for seed in CROWD_SEEDS], 0)
            found = [
                altered.score(n, altered.load(n), tracked(recording(n), outdoors))
                for n in RECORDINGS
            ]
            ids = {each for tracks in tracked(recording("people"), indoors) for each in tracks.ids}
        cells = ["{mota:.3f} / {centre_error:.2f}".format(**each) for each in found]
        yield [label, "{:.3f} / {:.3f} / {:.1f}".format(*means), *cells, str(len(ids))]


if __name__ == "__main__":
    manual.main(__doc__, ablation)
