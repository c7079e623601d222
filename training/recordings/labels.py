"""Say which returns of a recording lie on which object, from its truth or by the smoother."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from training.recordings.listing import NOBODY, UNLABELLED, Listed
from training.recordings.scans import posed_scans
from training.worlds.episode import DOUBTFUL, Moment
from training.worlds.world import UNCLASSED
from trwbp_tracker import Config, load_config
from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, as_complex
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.scores import NO_CLASS
from trwbp_tracker.evaluation.tables import SAME_SCAN_NS, TruthTable, read_truth
from trwbp_tracker.lidar.projection import is_flat
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan, Scan
from trwbp_tracker.smoothing.smoother import Smoother
from trwbp_tracker.tracks import Tracks

# Metres that a smoothed track must span to be taught as a mover. Scenery never seems to go so far.
SURE_TRAVEL = 2.0
# The probability that its class needs to be taught too.
SURE_CLASS = 0.8
# Metres about a box within which returns are its object's, as limbs are, and further metres within
# which they are doubtful.
OWN_MARGIN, DOUBTFUL_MARGIN = 0.15, 0.25
# Metres, the side of an object whose truth gives only a centre.
POINT_SIZE = 0.5


@dataclass(frozen=True)
class Labelled:
    """The scans of one sensor, with stamps from 0, at the poses that scan matching gave them."""

    moments: list[Moment]
    config: Config

    @property
    def is_flat(self) -> bool:
        return is_flat(self.moments[0].posed.scan)

    def split(self, share: float) -> tuple["Labelled", "Labelled"]:
        """The first scans, and the last `share` of them."""
        count = int(len(self.moments) * (1 - share))
        first, last = self.moments[:count], self.moments[count:]
        return replace(self, moments=first), replace(self, moments=last)


def labelled(listed: Listed) -> list[Labelled]:
    """One for each sensor."""
    config, sources = load_config(listed.config), defaultdict[str, list[Moment]](list)
    is_declared = listed.truth in (NOBODY, UNLABELLED)
    truth = None if is_declared else read_truth(Path(listed.truth))
    tracked = list(_smoothed(listed, config))
    sure = _travellers([result.tracks for result, _ in tracked])
    for result, posed in tracked:
        pose = result.motion.to_frame @ result.motion.pose
        places = as_complex(posed.scan.points @ pose[:3, :3].T + pose[:3, 3])
        objects, is_sure, is_known = np.zeros((0, 9)), np.zeros(0, bool), np.ones(len(places), bool)
        if truth is not None:
            objects, is_sure, is_known = _true_objects(truth, result.stamp_ns, places)
        elif listed.truth == UNLABELLED:
            objects, is_sure = _tracked_objects(result.tracks), np.isin(result.tracks.ids, sure)
        owners = np.where(is_known, _owners(places, objects, is_sure), DOUBTFUL).astype(np.int16)
        vx, vy, turn_rate = result.motion.velocity
        time = (result.stamp_ns - tracked[0][0].stamp_ns) / 1e9
        moment = Moment(time, posed, owners, _from_sensor(objects, result), vx + 1j * vy, turn_rate)
        sources[posed.scan.source].append(moment)
    return [Labelled(moments, config) for moments in sources.values()]


def _smoothed(listed: Listed, config: Config) -> Iterator[tuple[Result, PosedScan]]:
    pipeline = Pipeline(config)
    with Smoother[PosedScan](config) as smoother:
        for posed in posed_scans(listed, config):
            if posed.scan.kind == "detections":
                raise InputError(f"{listed.input} holds detections, and training needs scans")
            result, read = pipeline.process(posed), posed.scan
            scan = Scan(0, read.frame, read.points, read.kind, read.source, read.beams)
            smoother.add(result, posed.restart, PosedScan(scan, result.motion.pose, "world"))
        yield from smoother.results()


def _travellers(scans: list[Tracks]) -> Integers:
    """The ids of the tracks that were seen over SURE_TRAVEL or more."""
    places = defaultdict(list)
    for tracks in scans:
        for name, state in zip(tracks.ids[tracks.seen], tracks.states[tracks.seen], strict=True):
            places[name].append(state[:2])
    spans = {name: np.hypot(*np.ptp(path, axis=0)) for name, path in places.items()}
    return np.array([name for name, span in spans.items() if span >= SURE_TRAVEL])


def _tracked_objects(tracks: Tracks) -> Floats:
    """As `Moment.objects`, but in the result's frame."""
    classes, speeds = tracks.class_probabilities, np.hypot(*tracks.states[:, 2:].T)
    labels = np.where(classes.max(1) > SURE_CLASS, classes.argmax(1), UNCLASSED)
    is_across = np.abs(np.cos(tracks.yaws - tracks.headings)) < np.sqrt(0.5)
    sizes = 2 * np.where(is_across[:, None], tracks.semi_axes[:, ::-1], tracks.semi_axes)
    return np.column_stack([labels, tracks.states, tracks.headings, sizes, speeds])


def _true_objects(truth: TruthTable, stamp_ns: int, places: Complexes) -> tuple[Floats, Mask, Mask]:
    """The same from the truth, which of them it requires, and which `places` it has looked at."""
    scan = int(np.abs(truth.stamps - stamp_ns).argmin())
    if abs(truth.stamps[scan] - stamp_ns) > SAME_SCAN_NS:
        return np.zeros((0, 9)), np.zeros(0, bool), np.zeros(len(places), bool)
    labels = truth.labels[scan]
    velocities = np.where(
        np.isnan(labels.states[:, 2:]), _travel(truth, scan), labels.states[:, 2:]
    )
    boxes = np.where(np.isnan(labels.boxes), (POINT_SIZE, POINT_SIZE, 0), labels.boxes)
    classes = np.where(labels.classes == NO_CLASS, UNCLASSED, labels.classes)
    columns = [classes, labels.states[:, :2], velocities, boxes[:, [2, 0, 1]]]
    objects = np.column_stack([*columns, np.hypot(*velocities.T)])
    return objects, labels.required, truth.in_region(scan, np.array([places.real, places.imag]).T)


def _travel(truth: TruthTable, scan: int) -> Floats:
    """(K, 2) the velocity of each of a scan's labels, from its places in the scans around."""
    velocities = np.zeros((len(truth.labels[scan]), 2))
    for row, name in enumerate(truth.labels[scan].ids):
        around = range(max(scan - 2, 0), min(scan + 3, len(truth.stamps)))
        first, *_, last = 2 * [each for each in around if name in truth.labels[each].ids]
        start, end = (truth.labels[at].states[truth.labels[at].ids == name] for at in (first, last))
        seconds = (truth.stamps[last] - truth.stamps[first]) / 1e9
        velocities[row] = (end - start)[0, :2] / (seconds or 1)
    return velocities


def _owners(places: Complexes, objects: Floats, is_sure: Mask) -> Integers:
    if not len(objects):
        return np.full(len(places), -1)
    _, x, y, _, _, yaw, length, width, _ = objects.T
    local = (places[:, None] - (x + 1j * y)) * np.exp(-1j * yaw)
    outside = np.maximum(abs(local.real) - length / 2, abs(local.imag) - width / 2)
    nearest, gap = outside.argmin(1), outside.min(1)
    others = np.where(gap < OWN_MARGIN + DOUBTFUL_MARGIN, DOUBTFUL, -1)
    return np.where((gap < OWN_MARGIN) & is_sure[nearest], nearest, others)


def _from_sensor(objects: Floats, result: Result) -> Floats:
    """From the result's frame to offsets from the sensor along the world frame's axes."""
    to_frame, moved = result.motion.to_frame, objects.copy()
    plane, sensor = to_frame[:2, :2], (to_frame @ result.motion.pose)[:2, 3]
    moved[:, 1:3], moved[:, 3:5] = (objects[:, 1:3] - sensor) @ plane, objects[:, 3:5] @ plane
    axes = np.array([np.cos(objects[:, 5]), np.sin(objects[:, 5])]).T @ plane
    moved[:, 5] = np.arctan2(axes[:, 1], axes[:, 0])
    return moved
