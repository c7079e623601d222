"""The measurement model: where the detections of a box fall, with its near faces in view."""

import math

import numpy as np

from trwbp_tracker.arrays import Floats, max_by, sum_by
from trwbp_tracker.lidar.ray_image import COLUMN_ANGLE
from trwbp_tracker.lidar.scenery import Observation
from trwbp_tracker.model.boxes import Boxes, edge_matrix, edge_variances
from trwbp_tracker.model.kinds import PERSON, completed
from trwbp_tracker.model.targets import Targets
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
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Likelihood:
    """Of N objects and the detections of one scan.

    owner, detection: (P,) the pairs in the gate, or those of `pairs_of`, in order of object.
    density: (P,) 1/m^2, of each detection under its object.
    """

    def __init__(
        self,
        targets: Targets,
        seen: Observation,
        config: Config,
        pairs_of: "Likelihood | None" = None,
    ) -> None:
        mean, covariance = completed(targets)
        self.boxes = Boxes.of(mean, targets.axis)
        # A person is round: a small core with a wide blur, which is nearly the paper's Gaussian.
        roundness, core = targets.kinds[:, PERSON], CORE * config.objects.person_width
        self._half = self.boxes.half + roundness[:, None] * (core - self.boxes.half)
        self._noise = config.filter.measurement_noise**2 + targets.wobble**2 + roundness * core**2
        variances = edge_variances(edge_matrix(targets.axis), covariance) + self._noise[:, None]
        blur = np.sqrt(variances).reshape(-1, 2, 2)
        # A surface may run on where an object's size is unsure.
        lengthwise = targets.usual_size > ELONGATED * targets.usual_size[:, ::-1]
        self._overhang = 0.5 * config.projection.cell_size + lengthwise * targets.stretch[:, None]
        if pairs_of is None:
            widest = np.maximum(np.maximum(blur[:, :, 0], blur[:, :, 1]), self._overhang)
            room = 0.75 * config.filter.gate * widest
            self.owner, self.detection = self.boxes.around(seen.cells.position, room)
        else:
            self.owner, self.detection = pairs_of.owner, pairs_of.detection
        self._on_faces = ON_FACES * (1 - roundness)
        self.density = self._density(blur, seen)

    def _density(self, blur: Floats, seen: Observation) -> Floats:
        """blur: (N, 2, 2) m, the deviation of each edge with a detection's noise."""
        boxes, owner, detection = self.boxes, self.owner, self.detection
        sensor = boxes.local(slice(None), seen.rays.origin)
        toward = np.where(sensor < 0, -1.0, 1.0)
        near_blur = np.where(sensor < 0, blur[:, :, 0], blur[:, :, 1])
        far_blur = blur[:, :, 0] + blur[:, :, 1] - near_blur
        spread = 2 * self._half + 0.5 * _ROOT_TWO_PI * (near_blur + far_blur)
        # A face takes the detections in proportion to the angle that it fills.
        shown = np.maximum(np.abs(sensor) - self._half, 1e-6) * spread[:, ::-1]
        peak = (
            self._on_faces[:, None]
            * shown
            / (shown[:, :1] + shown[:, 1:])
            / (_ROOT_TWO_PI * near_blur)
        )

        # Along each axis, from the near face towards the sensor.
        local = boxes.local(owner, seen.cells.position[detection]) * toward.take(owner, 0)
        half = self._half.take(owner, 0)
        before, behind = local - half, -local - half
        at_face = np.exp(-0.5 * (before / near_blur.take(owner, 0)) ** 2)
        at_back = np.exp(-0.5 * (np.maximum(behind, 0) / far_blur.take(owner, 0)) ** 2)
        within = np.where(before > 0, at_face, at_back) / spread.take(owner, 0)
        at_face *= peak.take(owner, 0)
        density = ((1 - self._on_faces)[owner] * within[:, 0] + at_face[:, 0]) * within[:, 1]
        density += at_face[:, 1] * within[:, 0]

        segment, fit = seen.segments[detection], density / seen.clutter[detection]
        main = np.full(len(boxes), -1)
        keys, key = np.unique(owner * len(seen.cells) + segment, return_inverse=True)
        fit = sum_by(key, np.log1p(fit), len(keys))[key]
        best = fit == max_by(owner, fit, len(boxes))[owner]
        main[owner[best]] = segment[best]
        excess = np.maximum(np.maximum(before, behind), 0)
        outside = (excess / self._overhang.take(owner, 0)) ** 2
        # An object is in one piece, so other segments are its own only inside its box.
        # Rays that meet a side at a flat angle leave gaps in it.
        gaps = (
            COLUMN_ANGLE
            * sensor**2
            / np.maximum(np.abs(sensor[:, ::-1]) - self._half[:, ::-1], 1e-6)
        )
        gaps = np.minimum(gaps, self._overhang) * self._on_faces[:, None] * (shown[:, ::-1] > 1e-3)
        apart = excess**2 / (self._noise[:, None] + gaps**2).take(owner, 0)
        joined = np.exp(-0.5 * (apart[:, 0] + apart[:, 1]) * (segment != main[owner]))
        overhang = np.exp(-0.5 * (outside[:, 0] + outside[:, 1]))
        level = OVERHANG * self._on_faces / (spread[:, 0] * spread[:, 1])
        return joined * np.maximum(density, overhang * level[owner]) + 1e-300
