"""Score tracks against the truth of a ray-cast scene."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.common.arrays import Integers
from trwbp_tracker.evaluation.scores import Estimates, Labels, Scorer, Scores
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.lidar import Frame
from trwbp_tracker.simulation.world import rotation
from trwbp_tracker.tracks import Track, Tracks


@dataclass(frozen=True, eq=False)
class Match:
    """A track, and the true (x, y, vx, vy) of the object that it followed at `time`."""

    time: float
    track: Track
    state: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class SceneRun:
    """matches: by object id, hidden or not.  false_tracks: (time, track) that follow no mover.

    tracks: of each scan, carried into the truth's frame.
    delays: by object id, s from when it first had to be reported until it was; inf for never.
        Objects that were never found and were required for under a second are left out.
    confusion: (4, 4) required sightings that were matched, by true class and reported class.
    """

    scores: Scores
    tracks: list[Tracks]
    matches: dict[int, list[Match]]
    false_tracks: list[tuple[float, Track]]
    delays: dict[int, float]
    confusion: Integers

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
    required_at = defaultdict(list)
    for frame in frames:
        tracks, truth = _in_true_frame(process(frame.posed).tracks, frame), frame.truth
        labels = labels_of(frame, warm_up)
        objects, matched = scorer.add(labels, Estimates.of(tracks))
        every_scan.append(tracks)
        for row, column in zip(objects, matched, strict=True):
            state = tuple(labels.states[row].tolist())
            matches[int(labels.ids[row])].append(Match(frame.time, tracks[column], state))
        false_tracks += [(frame.time, tracks[at]) for at in range(len(tracks)) if at not in matched]
        for name in truth.id[frame.required].tolist():
            required_at[name].append(frame.time)
    delays = _delays(required_at, matches)
    return SceneRun(
        scorer.scores(), every_scan, dict(matches), false_tracks, delays, scorer.confusion
    )


def labels_of(frame: Frame, warm_up: float = 0.0) -> Labels:
    """The objects that have moved."""
    truth = frame.truth
    return Labels(
        truth.id,
        np.column_stack([truth.x, truth.y, truth.vx, truth.vy]),
        np.column_stack([truth.length, truth.width, truth.yaw]),
        frame.required & (frame.time >= warm_up),
        truth.classes,
        truth.yaw,
    ).select(truth.moves)


def _delays(
    required_at: dict[int, list[float]], matches: dict[int, list[Match]]
) -> dict[int, float]:
    delays = {}
    for name, times in required_at.items():
        found = [match.time for match in matches.get(name, []) if match.time >= times[0]]
        if found or (len(times) > 1 and len(times) * np.diff(times).min() >= 1):
            delays[name] = min(found, default=np.inf) - times[0]
    return delays


def _in_true_frame(tracks: Tracks, frame: Frame) -> Tracks:
    """Tracks lie on the points at the pose that was told, so they are carried with the points."""
    if frame.told_pose is None:
        return tracks
    true, told = frame.base_pose, frame.told_pose @ np.linalg.inv(frame.pose) @ frame.base_pose
    turn = np.arctan2(true[1, 0], true[0, 0]) - np.arctan2(told[1, 0], told[0, 0])
    both = np.kron(np.eye(2), rotation(0, 0, turn)[:2, :2])
    return replace(
        tracks,
        states=(tracks.states - (*told[:2, 3], 0, 0)) @ both.T + (*true[:2, 3], 0, 0),
        covariances=both @ tracks.covariances @ both.T,
        yaws=np.pi / 2 - (np.pi / 2 - tracks.yaws - turn) % np.pi,
        headings=np.angle(np.exp(1j * (tracks.headings + turn))),
    )
