"""What one sensor saw of the scenery and the movers, tracked on its own."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from trwbp_tracker.calibration.ground import Levelling, measured_levelling
from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Table, as_columns, as_complex
from trwbp_tracker.errors import InputError
from trwbp_tracker.lidar.projection import facing_of
from trwbp_tracker.odometry.planar import inverse, matrix_of, seen_from_above
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan

# Seconds between the scans whose scenery is kept, at first, and how many are kept at most.
KEY_PAUSE, MOST_KEYS = 0.3, 100
# Metres about a track within which cells are not scenery.
MOVER_MARGIN = 0.4
# Metres from a walker's middle to their feet.
PERSON_REACH = 0.6
# A track serves from this age in seconds, and this speed in m/s.
LEAST_AGE, LEAST_SPEED = 0.5, 0.3
# Cells to which a line is fitted, and the share of their variance across it that a surface has.
NEIGHBOURS, STRAIGHT = 7, 0.03
# A sensor is fixed if it stays within these metres and radians.
FIXED_SHIFT, FIXED_TURN = 0.3, 0.05
# The share of a fixed sensor's scans in which scenery shows. Anything rarer has moved.
LASTING = 0.3
# Points of the ground that are kept of one scan.
GROUND_POINTS = 500


@dataclass
class Scenery(Table):
    """S cells in the level frame, at `time` (S,) s. normal: towards the sensor; 0 if not flat."""

    time: Floats
    place: Complexes
    normal: Complexes


@dataclass
class Movers(Table):
    """R rows of tracks in the level frame, in order of time. size: (R,) m, half the length."""

    time: Floats
    id: Integers
    place: Complexes
    velocity: Complexes
    size: Floats


@dataclass
class Outlines(Table):
    """C cells of people in the level frame, in order of time. sighting: (C,) labels."""

    time: Floats
    sighting: Integers
    place: Complexes


@dataclass(frozen=True)
class Survey:
    """The level frame rides on the sensor, with z up. Times are s after the first scan.

    first: its first scan, as TF and the parameters place it.
    levelling: (4, 4) from the scan's frame to the level frame, whose origin is under the sensor.
    ground: how that was measured; None if it is taken from TF, or assumed.
    times, places, yaws: (T,) the level frame's path through a world that stands still.
    latency: s from a stamp to the scan's arrival.
    """

    first: PosedScan
    levelling: Floats
    ground: Levelling | None
    times: Floats
    places: Complexes
    yaws: Floats
    scenery: Scenery
    movers: Movers
    outlines: Outlines
    latency: float
    is_flat: bool

    @property
    def source(self) -> str:
        return self.first.scan.source

    @property
    def is_fixed(self) -> bool:
        return not self.places.any() and not self.yaws.any()

    def pose_at(self, times: Floats) -> tuple[Complexes, Complexes]:
        """The place and the direction of the level frame."""
        turns = np.exp(1j * np.interp(times, self.times, self.yaws))
        return np.interp(times, self.times, self.places), turns

    def mirrored(self) -> "Survey":
        """As it is if the laser hangs the other way up."""
        scenery, movers = self.scenery, self.movers
        flipped = np.diag([1.0, -1, -1, 1]) @ self.levelling
        flipped[2, 3] = self.levelling[2, 3]
        return replace(
            self,
            levelling=flipped,
            places=self.places.conj(),
            yaws=-self.yaws,
            scenery=scenery.replaced(place=scenery.place.conj(), normal=scenery.normal.conj()),
            movers=movers.replaced(place=movers.place.conj(), velocity=movers.velocity.conj()),
            outlines=self.outlines.replaced(place=self.outlines.place.conj()),
        )


def survey(scans: Iterable[tuple[PosedScan, int]], config: Config, is_reference: bool) -> Survey:
    """scans: of one sensor, each with its time of arrival in ns.

    is_reference: its mount is believed, and so the robot's odometry can be used.
    """
    pipeline, log, first = Pipeline(config), _Log(), None
    for posed, arrival_ns in scans:
        if first and posed.restart:
            raise InputError(f"time or the frame starts afresh on {posed.scan.source}; use --end")
        first = first or posed
        if not is_reference:
            posed = PosedScan(posed.scan, _told_levelling(first), "level", has_odometry=False)
        time = (posed.scan.stamp_ns - first.scan.stamp_ns) / 1e9
        log.add(time, (arrival_ns - posed.scan.stamp_ns) / 1e9, pipeline.process(posed))
    assert first is not None
    return log.survey(first, config.projection.cell_size)


def _told_levelling(posed: PosedScan) -> Floats:
    pose = posed.pose if posed.mount is None else posed.mount
    return inverse(matrix_of(seen_from_above(pose))) @ pose


class _Log:
    """Keeps everything in the scan's own frame, since which way is up is known only at the end."""

    def __init__(self) -> None:
        self._poses: list[tuple[float, float, Floats]] = []
        self._keys: list[tuple[float, Floats, Floats]] = []
        self._movers, self._outlines = [np.zeros((0, 9))], [np.zeros((0, 5))]
        self._pause, self._is_flat = KEY_PAUSE, True

    def add(self, time: float, latency: float, result: Result) -> None:
        tracks, motion = result.tracks, result.motion
        self._poses.append((time, latency, motion.pose))
        to_scan = inverse(motion.to_frame @ motion.pose)
        turn, shift = to_scan[:3, :3].T, to_scan[:3, 3]
        centres = np.column_stack([tracks.states[:, :2], tracks.heights.mean(1)]) @ turn + shift
        times, velocities = np.full(len(tracks), time), tracks.states[:, 2:] @ turn[:2]
        rows = np.column_stack([times, tracks.ids, centres, velocities, tracks.semi_axes[:, 0]])
        is_moving = np.hypot(*tracks.states[:, 2:].T) > LEAST_SPEED
        self._movers.append(rows[tracks.seen & is_moving & (tracks.ages > LEAST_AGE)])
        gaps = np.abs(as_complex(result.detections)[:, None] - as_complex(tracks.states))
        for row in (is_moving & (tracks.semi_axes[:, 0] < PERSON_REACH)).nonzero()[0]:
            cells = result.detections[gaps[:, row] < PERSON_REACH] @ turn + shift
            labels = np.tile([time, len(self._outlines)], (len(cells), 1))
            self._outlines.append(np.hstack([labels, cells]))
        if self._keys and time - self._keys[-1][0] < self._pause:
            return
        cells = result.detections[(gaps > tracks.semi_axes[:, 0] + MOVER_MARGIN).all(1)]
        assert result.workings is not None
        points, heights = result.workings().points()
        self._is_flat &= bool(np.isnan(heights).all())
        ground, from_world = points[np.abs(heights) < Levelling.BAND], inverse(motion.pose)
        ground = ground[:: 1 + len(ground) // GROUND_POINTS] @ from_world[:3, :3].T
        self._keys.append((time, cells @ turn + shift, ground + from_world[:3, 3]))
        if len(self._keys) > MOST_KEYS:
            self._keys, self._pause = self._keys[::2], 2 * self._pause

    def survey(self, first: PosedScan, cell_size: float) -> Survey:
        times, latencies, poses = map(np.array, zip(*self._poses, strict=True))
        ground = measured_levelling([each for *_, each in self._keys])
        levelling = ground.matrix if ground else _told_levelling(first)
        to_plane = levelling[0, :3] + 1j * levelling[1, :3]
        places = as_complex(poses[:, :2, 3] - poses[0, :2, 3])
        yaws = np.unwrap([np.angle(facing_of(each @ inverse(levelling))) for each in poses])
        keys = [(time, cells @ to_plane) for time, cells, _ in self._keys]
        if np.abs(places).max() < FIXED_SHIFT and np.ptp(yaws) < FIXED_TURN:
            places, yaws = 0 * places, 0 * yaws
            keys = [(0.0, _lasting([cells for _, cells in keys], cell_size))]
        scenery = Scenery(
            np.concatenate([np.full(len(cells), time) for time, cells in keys]),
            np.concatenate([cells for _, cells in keys]),
            np.concatenate([_normals(cells) for _, cells in keys]),
        )
        rows = np.vstack(self._movers)
        motion = rows[:, 2:5] @ to_plane, rows[:, 5:8] @ to_plane
        movers = Movers(rows[:, 0], rows[:, 1].astype(np.intp), *motion, rows[:, 8])
        rows = np.vstack(self._outlines)
        outlines = Outlines(rows[:, 0], rows[:, 1].astype(np.intp), rows[:, 2:] @ to_plane)
        path, latency = (times, places, yaws), float(np.median(latencies))
        return Survey(
            first, levelling, ground, *path, scenery, movers, outlines, latency, self._is_flat
        )


def _lasting(scans: list[Complexes], cell_size: float) -> Complexes:
    """One mean place for each cell about which many of the scans have something."""
    places = np.concatenate(scans)
    _, cell, counts = np.unique(np.round(places / cell_size), False, True, True)
    means = (np.bincount(cell, places.real) + 1j * np.bincount(cell, places.imag)) / counts
    shown = np.zeros(len(means))
    for scan in filter(len, scans):
        shown += cKDTree(as_columns(scan)).query(as_columns(means))[0] < cell_size
    return means[(shown > LASTING * len(scans)) & (counts > LASTING**2 * len(scans))]


def _normals(places: Complexes) -> Complexes:
    if len(places) < NEIGHBOURS:
        return 0 * places
    around = places[cKDTree(as_columns(places)).query(as_columns(places), NEIGHBOURS)[1]]
    around -= around.mean(1, keepdims=True)
    # The mean square of complex offsets has twice the angle of their long axis.
    elongation, spread = (around**2).mean(1), (np.abs(around) ** 2).mean(1)
    normals = np.exp(0.5j * np.angle(-elongation))
    is_flat = spread - np.abs(elongation) < 2 * STRAIGHT * spread
    return -normals * np.sign((places * normals.conj()).real) * is_flat
