"""One Monte Carlo trial of a paper scenario, scored as the paper scores it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.evaluation.gospa import extent_matrices, gospa, wasserstein_distances
from trwbp_tracker.evaluation.matching import Matcher
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.simulation.paper import PaperScan, simulate_scenario
from trwbp_tracker.smoothing.smoother import Smoother
from trwbp_tracker.tracker import Tracker
from trwbp_tracker.tracks import Tracks

CUTOFF = 20.0
# The 95 % point of a chi-square variable with two degrees of freedom.
REGION_95 = -2 * np.log(0.05)

Step = Callable[[PaperScan], Tracks]


@dataclass(frozen=True, eq=False)
class Trial:
    """Scores of one run.

    per_scan: (scans, 3) GOSPA's localisation, missed and false parts, m.
    switches: times an object took another track, a pair holding while it is within the cut-off.
    coverage: share of GOSPA's pairs whose true position lies in the track's 95 % region.
    seconds: (scans,) time in the filter.
    """

    per_scan: NDArray[np.float64]
    switches: int
    coverage: float
    seconds: NDArray[np.float64]

    @property
    def gospa(self) -> float:
        return float(self.per_scan.sum())

    @property
    def localisation(self) -> float:
        return float(self.per_scan[:, 0].sum())

    @property
    def missed(self) -> float:
        return float(self.per_scan[:, 1].sum())

    @property
    def false(self) -> float:
        return float(self.per_scan[:, 2].sum())

    @property
    def seconds_per_scan(self) -> float:
        return float(self.seconds.mean())


def run_trial(scenario: int, detection_probability: float, seed: int, config: Config) -> Trial:
    """Track one seeded run with `config`, changing only its p_D to the scenario's."""
    config = config.updated({"filter.detection_probability": detection_probability})
    scans = simulate_scenario(scenario, detection_probability, seed)
    return score_trial(scans, tracker_step(config))


def run_smoothed_trial(
    scenario: int, detection_probability: float, seed: int, config: Config
) -> Trial:
    """As `run_trial`, with hindsight. The time of both passes is shared evenly among the scans."""
    config = config.updated({"filter.detection_probability": detection_probability})
    scans = simulate_scenario(scenario, detection_probability, seed)
    start, pipeline = time.perf_counter(), Pipeline(config)
    with Smoother[None](config) as smoother:
        for each in scans:
            points = np.column_stack([each.points, np.zeros(len(each.points))])
            scan = Scan(round(each.stamp * 1e9), "odom", points, "detections")
            smoother.add(pipeline.process(PosedScan(scan, np.eye(4), "odom")), False, None)
        tracks = iter([result.tracks for result, _ in smoother.results()])
    seconds = np.full(len(scans), (time.perf_counter() - start) / len(scans))
    return replace(score_trial(scans, lambda _: next(tracks)), seconds=seconds)


def tracker_step(config: Config) -> Step:
    """A new tracker, which is shown each scan's points and stamp and nothing of its truth."""
    tracker = Tracker(config)
    return lambda scan: tracker.step(scan.points, scan.stamp)


def score_trial(scans: Sequence[PaperScan], step: Step) -> Trial:
    """Run any filter over the scans and score what it reports."""
    matcher = Matcher()
    parts, seconds, inside, switches = [], [], [], 0
    for scan in scans:
        start = time.perf_counter()
        tracks = step(scan)
        seconds.append(time.perf_counter() - start)

        extents = extent_matrices(tracks.semi_axes, tracks.yaws)
        distances = wasserstein_distances(
            scan.states[:, :2], scan.extents, tracks.states[:, :2], extents
        )
        cost = gospa(distances, CUTOFF)
        parts.append((cost.localisation, cost.missed, cost.false))
        switches += int(matcher.match(scan.ids, tracks.ids, distances, distances < CUTOFF)[2].sum())
        errors = scan.states[cost.objects, :2] - tracks.states[cost.tracks, :2]
        precisions = np.linalg.inv(tracks.covariances[cost.tracks, :2, :2])
        inside += (np.einsum("ni,nij,nj->n", errors, precisions, errors) <= REGION_95).tolist()
    return Trial(np.array(parts), switches, sum(inside) / max(len(inside), 1), np.array(seconds))
