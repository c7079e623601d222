"""The measurement model: where the detections of a box fall, with its near faces in view."""

import math

import numpy as np

from trwbp_tracker.arrays import Floats, Mask, max_by, sum_by
from trwbp_tracker.lidar.ray_image import COLUMN_ANGLE
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes, edge_matrix, edge_variances
from trwbp_tracker.model.kinds import PERSON, completed
from trwbp_tracker.model.targets import GLIMPSE, Targets
from trwbp_tracker.parameters.config import Config

# The share of an object's detections that lie on the faces turned to the sensor. The others come
# from roofs, cabins and far legs, anywhere in the box.
ON_FACES = 0.6
# How much less likely a detection is outside the box than in it, if it touches the object's others.
OVERHANG = 0.15
# In person widths: the half side of a body's core, and the blur about it.
CORE = 0.15
# The ratio of its sides from which a box is known to lie one way.
ELONGATED = 1.2
# The gate counts from the edges and not the centre, so this share of it covers as much.
GATE_SHARE = 0.75
# In its own lengths: how far from its box a lost object claims detections.
LOST_REACH = 0.4
# The power of the chance that a cell is no other's. One that is taken in widens a box for good.
PASSING = 4
_TINY = 1e-6
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Likelihood:
    """Of N objects and the detections of one scan.

    owner, detection: (P,) the pairs in the gate, in order of object.
    density: (P,) 1/m^2, of each detection under its object.  boxes: the whole objects.
    """

    def __init__(self, targets: Targets, seen: Observation, config: Config) -> None:
        self._seen = seen
        # A person is round: a small core with a wide blur, which is nearly the paper's Gaussian.
        self._roundness = targets.kinds[:, PERSON]
        self._core = CORE * config.objects.person_width
        self._noise = config.filter.measurement_noise**2 + targets.wobble**2
        self._noise += self._roundness * self._core**2
        # A surface may run on where an object's length is unsure.
        usual = targets.usual_size.T
        lengthwise = usual > ELONGATED * usual[::-1]
        self._overhang = 0.5 * config.projection.cell_size + lengthwise * targets.stretch

        self.boxes, blur = self._blurred(targets)
        widest = np.maximum(np.maximum(*blur), self._overhang)
        room = GATE_SHARE * config.filter.gate * widest.T
        # Farther off, a lost object must be seen to move before it is taken to be found.
        if_lost = LOST_REACH * usual.max(0) + 2 * config.objects.person_width
        is_lost = targets.unseen > seen.period + GLIMPSE
        room = np.minimum(room, np.where(is_lost, if_lost, np.inf)[:, None])
        self.owner, self.detection = self.boxes.around(seen.cells.position, room)
        self._places = seen.cells.position[self.detection]
        # A mover passes by what has stood there all along, and does not take it in.
        watchers = seen.watchers[self.detection]
        is_another = (watchers > 0) & (watchers != targets.serial[self.owner])
        passing = is_another * targets.moving[self.owner] * seen.static[self.detection]
        self._may_claim = (1 - passing) ** PASSING
        density, apart = self._densities(self.boxes, blur)
        self._is_apart = ~self._on_main_segment(density)
        self.density = _in_one_piece(density, apart * self._is_apart)

    def under(self, targets: Targets) -> Floats:
        """The `density` for another belief about the same objects."""
        density, apart = self._densities(*self._blurred(targets))
        return _in_one_piece(density, apart * self._is_apart)

    def _blurred(self, targets: Targets) -> tuple[Boxes, Floats]:
        """The boxes, and the deviation (2, 2, N) of the low and the high edge along each axis."""
        mean, covariance = completed(targets)
        variances = edge_variances(edge_matrix(targets.axis), covariance).reshape(-1, 2, 2).T
        return Boxes.of(mean, targets.axis), np.sqrt(variances + self._noise)

    def _densities(self, boxes: Boxes, blur: Floats) -> tuple[Floats, Floats]:
        """(P,) the density, and the squared deviations by which a detection lies off the box."""
        sensor, on_faces = (
            boxes.local(slice(None), self._seen.rays.origin).T,
            ON_FACES * (1 - self._roundness),
        )
        half = boxes.half.T + self._roundness * (self._core - boxes.half.T)
        near, far = np.where(sensor < 0, blur, blur[::-1])
        spread = 2 * half + 0.5 * _ROOT_TWO_PI * (near + far)
        # A face takes the detections in proportion to the angle that it fills.
        before_face = np.maximum(np.abs(sensor) - half, _TINY)
        shown = before_face * spread[::-1]
        peak = shown * spread / near * (on_faces / _ROOT_TWO_PI / (shown[0] + shown[1]))
        # Rays that meet a side at a flat angle leave gaps in it.
        gaps = np.minimum(COLUMN_ANGLE * sensor**2 / before_face[::-1], self._overhang)
        gaps *= on_faces * (before_face[::-1] > _TINY)
        toward, room = np.where(sensor < 0, -1.0, 1.0), self._noise + gaps**2
        whole = np.array([on_faces, spread[0] * spread[1]])
        by_object = np.array([toward, half, near, far, peak, self._overhang, room, whole])
        toward, half, near, far, peak, overhang, room, whole = by_object.take(self.owner, -1)
        on_faces, area = whole

        # Along each axis, from the near face towards the sensor.
        local = boxes.local(self.owner, self._places).T * toward
        before, behind = local - half, np.maximum(-local - half, 0)
        at_face = np.exp(-0.5 * (before / near) ** 2)
        within = np.where(before > 0, at_face, np.exp(-0.5 * (behind / far) ** 2))
        at_face *= peak
        density = ((1 - on_faces) * within[0] + at_face[0]) * within[1] + at_face[1] * within[0]
        excess = np.maximum(before, behind) ** 2
        outside, apart = excess / overhang**2, excess / room
        running_on = OVERHANG * on_faces * np.exp(-0.5 * (outside[0] + outside[1]))
        return np.maximum(density, running_on) * self._may_claim / area, apart[0] + apart[1]

    def _on_main_segment(self, density: Floats) -> Mask:
        """(P,) whether the detection is on the segment that its object explains best."""
        seen, owner = self._seen, self.owner
        keys = owner * len(seen.cells) + seen.segments[self.detection]
        key = np.sort(keys).searchsorted(keys)
        fit = sum_by(key, np.log1p(density / seen.clutter[self.detection]), 0)[key]
        return fit == max_by(owner, fit, len(self.boxes))[owner]


def _in_one_piece(density: Floats, apart: Floats) -> Floats:
    """Segments other than an object's main one are its own only inside its box."""
    return density * np.exp(-0.5 * apart) + 1e-300
