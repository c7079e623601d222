"""What the sensor could have seen of an object, by its range image."""

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Mask
from trwbp_tracker.bodies.state import Bodies
from trwbp_tracker.lidar.range_image import OPEN_RANGE, RangeImage
from trwbp_tracker.parameters.config import Config

_ACROSS_THE_VIEW = np.array([-0.8, -0.4, 0.0, 0.4, 0.8])


def visibility(centres: Complexes, bodies: Bodies, image: RangeImage, config: Config) -> Floats:
    """The share (N,) of each object that is in view and not behind something else."""
    sight = centres - image.origin
    sight /= np.maximum(np.abs(sight), 1e-9)
    turned = sight * bodies.axis.conj()
    along, across = np.abs(turned.real), np.abs(turned.imag)
    half_length, half_width = 0.5 * bodies.box.T
    breadth = half_length * across + half_width * along
    depth = half_length * along + half_width * across
    places = centres[:, None] + (1j * sight * breadth)[:, None] * _ACROSS_THE_VIEW
    return 1 - hidden(places, bodies.heights, depth[:, None], image, config).mean(1)


def hidden(
    places: Complexes, heights: Floats, depth: Floats | float, image: RangeImage, config: Config
) -> Mask:
    """Whether `places` (N, K) are out of view, or something lies more than `depth` before them.

    heights: (N, 2) of the objects. Only the upper half counts, so that ground and kerbs do not.
    """
    distances, columns = image.locate(places)
    bottom, top = heights.T[:, :, None]
    low, high = image.rows(distances, np.array([0.5 * (bottom + top), top]))
    ended = image.nearest(columns, low, high)
    blocked = ended < distances - depth - config.motion.margin
    blocked |= distances > config.projection.max_range
    silent = ended > OPEN_RANGE - 0.5
    if silent.any():
        blocked[silent] |= ~image.in_view(columns[silent], high[silent])
    return blocked
