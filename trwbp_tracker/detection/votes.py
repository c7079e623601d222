"""The detections: each cell that may lie on an object, moved to that object's centre."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Table, as_complex, expit
from trwbp_tracker.detection import network as column
from trwbp_tracker.detection.inputs import Inputs

# Cell sides in one unit of the network's vote for a centre.
CENTRE_UNIT = 4.0
# How quickly a side of a box comes to count as seen when it turns towards the sensor.
EDGE_SHARPNESS = 3.0
# The logarithms of sizes and deviations are kept within these: 2 cm, and 25 m.
_LEAST_LOG, _MOST_LOG = -4.0, 3.2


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
        output, grid = output.astype(float), inputs.grid
        ray = grid.inverse.take(cells).conj()
        place = grid.offsets.take(cells).astype(complex) + origin
        scales = np.exp(output.clip(_LEAST_LOG, _MOST_LOG))
        size, errors = scales[:, column.SIZE], scales + column.LEAST_DEVIATION
        classes = np.exp(output[:, column.CLASS] - output[:, column.CLASS].max(1)[:, None])
        return cls(
            cell=cells,
            place=place,
            centre=place + ray * as_complex(output[:, column.CENTRE]) * (CENTRE_UNIT * grid.pitch),
            log_odds=output[:, column.OBJECT].clip(-30, 30),
            moving=expit(output[:, column.MOVING]),
            classes=classes / classes.sum(1)[:, None],
            axis=ray * ray * as_complex(output[:, column.AXIS]),
            velocity=ray * as_complex(output[:, column.VELOCITY]) * column.VELOCITY_UNIT,
            velocity_error=errors[:, column.VELOCITY_DEVIATION],
            size=size,
            heights=np.array([inputs.bottom.take(cells), inputs.top.take(cells)]).T,
            centre_error=errors[:, column.CENTRE_DEVIATION],
            edge_error=errors[:, column.EDGE_DEVIATION],
            size_error=errors[:, column.SIZE_DEVIATION] * size,
        )
