"""One steady colour for each id."""

import colorsys

import numpy as np
from numpy.typing import NDArray

# Steps of about the golden angle keep ids that follow each other far apart in hue.
_HUES, _STEP = 89, 34
PALETTE = np.array(
    [colorsys.hsv_to_rgb(index * _STEP % _HUES / _HUES, 0.65, 1.0) for index in range(_HUES)]
)
_UNASSOCIATED = (0.75, 0.75, 0.75)


def colour_of(track_id: int) -> list[float]:
    """Red, green and blue, from 0 to 1."""
    return PALETTE[track_id % _HUES].tolist()


def packed_colours(ids: NDArray[np.int64]) -> NDArray[np.uint32]:
    """0xFFRRGGBB for each id, and grey for 0."""
    colours = np.where(ids[:, None] > 0, PALETTE[ids % _HUES], _UNASSOCIATED)
    channels = np.rint(255 * colours).astype(np.int64)
    return (0xFF000000 + channels @ [1 << 16, 1 << 8, 1]).astype(np.uint32)
