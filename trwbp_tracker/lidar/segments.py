"""Segments: sets of detections that touch, and so likely lie on one surface."""

import numpy as np
from scipy import ndimage

from trwbp_tracker.arrays import Complexes, Floats, Integers, complex_sum_by, max_by

# Gaps along a ray that still link, as a share of the range: rays spread, and meet sides obliquely.
SPARSENESS = 0.025
# The side of a square, in links. Touching squares join what lies one to two sides apart.
PITCH = 0.7
_LARGEST_SIDE = 1000
_TOUCHING = np.ones((3, 3), bool)


def segments_of(offsets: Complexes, link: float) -> Integers:
    """A label (M,) from 0 up for each of the `offsets` from the sensor.

    Those about `link` metres apart share one. Far out, the squares stretch along the rays.
    """
    if not len(offsets):
        return np.zeros(0, np.intp)
    excess = np.maximum(np.abs(offsets) * (SPARSENESS / link), 1)
    places = np.array([offsets.real, offsets.imag]) * ((1 + np.log(excess)) / excess)
    places -= places.min(1)[:, None]
    columns, rows = (places / max(PITCH * link, places.max() / _LARGEST_SIDE)).astype(np.intp)
    occupied = np.zeros((columns.max() + 1, rows.max() + 1), bool)
    occupied[columns, rows] = True
    return ndimage.label(occupied, _TOUCHING)[0][columns, rows].astype(np.intp) - 1


def segment_lengths(offsets: Complexes, link: float) -> tuple[Integers, Floats]:
    """The labels of `segments_of`, and (M,) about how long each one's segment is in metres."""
    segments = segments_of(offsets, link)
    sizes = np.bincount(segments)
    centres = complex_sum_by(segments, offsets, len(sizes)) / sizes
    return segments, 2 * max_by(segments, np.abs(offsets - centres[segments]), len(sizes))[segments]
