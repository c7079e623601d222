"""Score tracks against the truth of a ray-cast scene."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.evaluation.scores import Estimates, Labels, Scorer, Scores
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.lidar import Frame
from trwbp_tracker.tracks import Track, Tracks


@dataclass(frozen=True, eq=False)
class Match:
    """A track, and the true (x, y, vx, vy) of the object that it followed at `time`."""

    time: float
    track: Track
    state: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class SceneRun:
    """matches: by object id, hidden or not.  false_tracks: (time, track) that follow no mover."""

    scores: Scores
    tracks: list[Tracks]
    matches: dict[int, list[Match]]
    false_tracks: list[tuple[float, Track]]

    def track_ids(self, object_id: int) -> list[int]:
        """The ids that the object had, in order."""
        return list(dict.fromkeys(match.track.id for match in self.matches.get(object_id, [])))


def run_scene(
    frames: Iterable[Frame],
    process: Callable[[PosedScan], Result],
    margin: float = 0.5,
    warm_up: float = 0.0,
) -> SceneRun:
    """Feed `process` the scans. Nothing is required in the first `warm_up` seconds.

    Parked cars count as scenery, so a track on one is false.
    """
    scorer = Scorer(margin, cutoff=2.0)
    every_scan, matches, false_tracks = [], defaultdict(list), []
    for frame in frames:
        tracks, truth = process(frame.posed).tracks, frame.truth
        labels = Labels(
            truth.id,
            np.column_stack([truth.x, truth.y, truth.vx, truth.vy]),
            np.column_stack([truth.length, truth.width, truth.yaw]),
            frame.required & (frame.time >= warm_up),
        ).select(truth.moves)
        estimates = Estimates(tracks.ids, tracks.states, np.ones(len(tracks), bool))
        objects, matched = scorer.add(labels, estimates)
        every_scan.append(tracks)
        for row, column in zip(objects, matched, strict=True):
            state = tuple(labels.states[row].tolist())
            matches[int(labels.ids[row])].append(Match(frame.time, tracks[column], state))
        false_tracks += [(frame.time, tracks[at]) for at in range(len(tracks)) if at not in matched]
    return SceneRun(scorer.scores(), every_scan, dict(matches), false_tracks)
