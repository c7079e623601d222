"""Class, heading and predicted paths against truth: python benchmarks/predictions.py [PART]

The parts are `classes` and `paths`, on the recordings in ../shared, and `turns`.
"""

import os
import sys
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

import altered
import manual
import numpy as np
from support.scoring import labels_of, run_scene

from trwbp_tracker import load_config, predict_paths
from trwbp_tracker.common.arrays import as_complex
from trwbp_tracker.evaluation.labels import SAME_SCAN_NS
from trwbp_tracker.evaluation.scores import Estimates, Scorer
from trwbp_tracker.evaluation.tables import read_truth
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.simulation.lidar import simulate
from trwbp_tracker.simulation.scenes import SCENES
from trwbp_tracker.tracks import CLASSES

ROAD, LASER = altered.ROAD, altered.LASER
HORIZONS = np.array([1.0, 2.0, 3.0])
# A sighting is in a turn if the true course changes by this many radians within the next second.
TURN = np.radians(10)
# s. The truth is interpolated over no longer a gap, and m/s below which it has no course.
LONGEST_GAP, LEAST_SPEED = 0.3, 0.2
# The squared Mahalanobis distance within which 95 % of a 2-D Gaussian lies.
GATE = 5.99


@cache
def recording(name):
    """The margin for matching, and (time, labels, tracks) of each labelled scan."""
    folder = altered.folder_of(name)
    if name in ROAD:
        made = altered.tool("make_bags").scans(folder)
        scans = (PosedScan(Scan(stamp, "lidar", xyz), pose, "odom") for stamp, pose, xyz in made)
    else:
        scans = altered.load(name)
    process = Pipeline(load_config("tracker" if name in ROAD else "indoor")).process
    stamps, tracks = zip(
        *((each.scan.stamp_ns, process(each).tracks) for each in scans), strict=True
    )
    truth = read_truth(folder)
    nearest = abs(truth.stamps[:, None] - stamps).argmin(1)
    assert abs(truth.stamps - np.take(stamps, nearest)).max() < SAME_SCAN_NS
    times = (truth.stamps - truth.stamps[0]) / 1e9
    return truth.margin, list(zip(times, truth.labels, [tracks[at] for at in nearest], strict=True))


def simulated_run(frames, preset):
    frames = list(frames)
    run = run_scene(frames, Pipeline(load_config(preset)).process)
    scans = zip(frames, run.tracks, strict=True)
    return 0.5, [(frame.time, labels_of(frame), tracks) for frame, tracks in scans]


def path_errors(margin, scans):
    """A row for each matched, required sighting, and a column for each horizon.

    Four layers: the error of the path and of a straight line, in m, whether the truth lies in the
    95 % ellipse, and whether the object is turning. NaN where the truth ends before the horizon.
    """
    histories = defaultdict(list)
    for time, labels, _ in scans:
        for name, state in zip(labels.ids.tolist(), labels.states, strict=True):
            histories[name].append((time, *state))
    histories = {name: np.array(rows) for name, rows in histories.items()}
    scorer, rows = Scorer(margin, 2.0), []
    for time, labels, tracks in scans:
        paths = predict_paths(tracks, HORIZONS)
        for row, column in zip(*scorer.add(labels, Estimates.of(tracks)), strict=True):
            if not labels.required[row]:
                continue
            future = later(histories[labels.ids[row]], time + HORIZONS)
            state, gap = tracks.states[column], paths.positions[column] - future[:, :2]
            line_gap = state[:2] + HORIZONS[:, None] * state[2:] - future[:, :2]
            spread = np.einsum("ki,kij,kj->k", gap, np.linalg.inv(paths.covariances[column]), gap)
            now, then = as_complex(np.array([labels.states[row, 2:], future[0, 2:]]))
            turns = min(abs(now), abs(then)) > LEAST_SPEED and abs(np.angle(then / now)) > TURN
            rows.append([np.hypot(*gap.T), np.hypot(*line_gap.T), spread < GATE, [turns] * 3])
    return np.array(rows, float).reshape(-1, 4, len(HORIZONS)).swapaxes(0, 1)


def later(history, times):
    """(K, 4) true states from (L, 5) labels, or NaN outside them and in their gaps."""
    known = history[:, 0]
    after = known.searchsorted(times - 1e-6).clip(0, len(known) - 1)
    labelled = (times <= known[-1] + 1e-6) & (known[after] - known[after - 1] < LONGEST_GAP)
    states = np.column_stack([np.interp(times, known, column) for column in history.T[1:]])
    return np.where(labelled[:, None], states, np.nan)


def path_table(errors_by_name):
    yield [
        "Mean error (m): path / straight line",
        "Sightings",
        *(f"{each:g} s" for each in HORIZONS),
        "In the 95 % ellipse",
    ]
    for name, (path, line, inside, turns) in errors_by_name.items():
        for label, chosen in (
            (name, np.isfinite(path)),
            ("  in turns", np.isfinite(path) & (turns > 0)),
        ):
            if chosen.any():
                cells = [
                    f"{path[rows, at].mean():.3f} / {line[rows, at].mean():.3f}"
                    if rows.any()
                    else ""
                    for at, rows in enumerate(chosen.T)
                ]
                yield [label, str(chosen[:, 0].sum()), *cells, f"{inside[chosen].mean():.2f}"]


def classes():
    """Only required sightings count. Each share is of those that a track matched."""
    yield ["True class, reported as", *CLASSES, "Missed", "Class right", "Heading right"]
    for name in (*ROAD, *LASER):
        margin, scans = recording(name)
        for index in range(len(CLASSES)):
            scorer = Scorer(margin, 2.0)
            for _, labels, tracks in scans:
                wanted = labels.required & (labels.classes == index)
                scorer.add(replace(labels, required=wanted), Estimates.of(tracks))
            if (scores := scorer.scores()).required:
                shares = scores.class_accuracy, scores.heading_accuracy
                yield [
                    f"{name}, {CLASSES[index]}",
                    *map(str, scorer.confusion.sum(0)),
                    f"{scores.missed} of {scores.required}",
                    *("" if share is None else f"{share:.3f}" for share in shares),
                ]


def paths():
    return path_table({name: path_errors(*recording(name)) for name in (*ROAD, *LASER)})


def turns():
    """A car that turns left through a right angle, at a steady rate from 3 s to 5 s."""
    runs = [
        simulated_run(simulate(SCENES["turning_car"](s), seed=s), "tracker") for s in range(10, 15)
    ]
    steady = [[scan for scan in scans if 3.5 <= scan[0] <= 5] for _, scans in runs]
    rates = [tracks.turn_rates[0] for scans in steady for _, _, tracks in scans if len(tracks)]
    path, line, _, turning = np.hstack([path_errors(*run) for run in runs])[:, :, 1]
    chosen = np.isfinite(path) & (turning > 0)
    yield ["turning_car, 5 seeds", "Ratio"]
    yield ["Turn rate in the steady turn, to the true one", f"{np.mean(rates) / (np.pi / 5):.2f}"]
    yield [
        "Error at 2 s in turns, to a straight line's",
        f"{path[chosen].mean() / line[chosen].mean():.2f}",
    ]


if __name__ == "__main__":
    manual.main(__doc__, classes, paths, turns)
