"""The detections: each cell that may lie on an object, moved to that object's centre."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Table, as_complex, expit
from trwbp_tracker.detection import network as column
from trwbp_tracker.detection.inputs import Inputs
from trwbp_tracker.detection.network import VELOCITY_UNIT
from trwbp_tracker.kernels.binding import kernel

# Cell sides in one unit of the network's vote for a centre.
CENTRE_UNIT = 4.0
# How quickly a side of a box comes to count as seen when it turns towards the sensor.
EDGE_SHARPNESS = 3.0
# The logarithms of sizes and deviations are kept within these: 2 cm, and 25 m.
_LEAST_LOG, _MOST_LOG = -4.0, 3.2
# The first column of each vector in the network's output.
_VECTORS = np.array([column.CENTRE.start, column.AXIS.start, column.VELOCITY.start])


@dataclass
class Votes(Table):
    """M votes in the world frame, in metres and seconds. Vectors are x + iy.

    cell: its row in the detector's grid.  place: where that cell is.  centre: of its object.
    log_odds: that the cell lies on an object, whether that moves or stands.
    moving: the probability that it lies on one that is moving now.
    classes: (M, 4) the probability of each of CLASSES.
    axis: twice the angle of the object's length. It is shorter than 1 where that is unsure.
    size: (M, 2) length and width.  heights: (M, 2) the lowest and highest z of the cell's points.
    centre_error, edge_error, size_error: (M, 2) the errors to expect, along and across the object,
        in its centre, in its sides that face the sensor, and in its size.
    """

    cell: Integers
    place: Complexes
    centre: Complexes
    log_odds: Floats
    moving: Floats
    classes: Floats
    axis: Complexes
    velocity: Complexes
    velocity_error: Floats
    size: Floats
    heights: Floats
    centre_error: Floats
    edge_error: Floats
    size_error: Floats

    @classmethod
    def none(cls) -> "Votes":
        numbers, vectors, pairs = np.zeros(0), np.zeros(0, complex), np.zeros((0, 2))
        cells, classes = np.zeros(0, np.intp), np.zeros((0, 4))
        first = cells, vectors, vectors, numbers, numbers, classes, vectors, vectors, numbers
        return cls(*first, *[pairs] * 5)

    @classmethod
    def of(cls, output: Floats, cells: Integers, inputs: Inputs, origin: complex) -> "Votes":
        """From the network's `output` (M, OUTPUTS) for these `cells` of a sensor at `origin`."""
        grid, unit = inputs.grid, CENTRE_UNIT * inputs.grid.pitch
        place, centre, axis, velocity = _in_world(
            output, cells, grid.offsets, grid.inverse, origin, unit
        )
        # Whole columns at a time, and in float32, whose exponential is several times quicker.
        columns = output.T.copy()
        scales = np.exp(np.minimum(np.maximum(columns, _LEAST_LOG), _MOST_LOG)).astype(float)
        size, errors = scales[column.SIZE], scales + column.LEAST_DEVIATION
        classes = np.exp(columns[column.CLASS] - columns[column.CLASS].max(0)).astype(float)
        return cls(
            cell=cells,
            place=place,
            centre=centre,
            log_odds=np.minimum(np.maximum(columns[column.OBJECT], -30), 30).astype(float),
            moving=expit(columns[column.MOVING].astype(float)),
            classes=(classes / classes.sum(0)).T.copy(),
            axis=axis,
            velocity=velocity,
            velocity_error=errors[column.VELOCITY_DEVIATION],
            size=size.T.copy(),
            heights=np.array([inputs.bottom.take(cells), inputs.top.take(cells)]).T,
            centre_error=errors[column.CENTRE_DEVIATION].T.copy(),
            edge_error=errors[column.EDGE_DEVIATION].T.copy(),
            size_error=(errors[column.SIZE_DEVIATION] * size).T.copy(),
        )


@kernel
def _in_world(
    output: Floats,
    rows: Integers,
    offsets: Complexes,
    inverse: Complexes,
    origin: complex,
    centre_unit: float,
) -> tuple[Complexes, Complexes, Complexes, Complexes]:
    """The place, centre, axis and velocity of the votes of these `rows` of a grid."""
    ray, place = (
        inverse.take(rows).conj().astype(complex),
        offsets.take(rows).astype(complex) + origin,
    )
    way, axis, velocity = (ray * as_complex(output[:, first:]) for first in _VECTORS)
    return place, place + way * centre_unit, ray * axis, velocity * VELOCITY_UNIT
