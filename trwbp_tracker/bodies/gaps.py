"""Let go of a second object that a vehicle has taken for part of itself."""

import numpy as np

from trwbp_tracker.arrays import Mask, as_columns, as_complex
from trwbp_tracker.bodies.claims import Claims
from trwbp_tracker.bodies.sight import hidden
from trwbp_tracker.bodies.state import UNKNOWN_EDGE, Bodies
from trwbp_tracker.filter.objects import Objects
from trwbp_tracker.lidar.range_image import RangeImage
from trwbp_tracker.parameters.config import Config

# As shares of the usual vehicle's length and width: what is suspiciously large, and a real gap.
OVERSIZE, GAP = 1.3, 0.28


def across_gaps(
    claims: Claims, objects: Objects, bodies: Bodies, image: RangeImage, config: Config
) -> Mask:
    """The cells (C,) to give up. Objects that lose some forget their size."""
    rows, usual = claims.rows, bodies.oriented(config.objects.vehicle_size)[claims.rows]
    given_up = np.zeros(len(claims.index), bool)
    local = as_columns(claims.offset * claims.spread(bodies.axis[rows].conj())).T
    low, high = claims.min(local), claims.max(local)
    oversized = (high - low > OVERSIZE * usual.T) & bodies.outlined[rows]
    centres = as_complex(objects.mean)[rows]
    for side in np.flatnonzero(oversized.any(1)).tolist():
        gap, middle = claims.widest_gap(local[side])
        cut = oversized[side] & (gap > GAP * usual[:, side])
        if not cut.any():
            continue
        direction = bodies.axis[rows] * 1j**side
        beside = 1j * bodies.axis[rows] if side == 0 else bodies.axis[rows]
        place = centres + middle * direction + 0.5 * (low + high)[1 - side] * beside
        is_clear = ~hidden(place[:, None], bodies.heights[rows], 0.0, image, config)[:, 0]
        # Rays pass through a bus's windows, but its near side is then all that lies before the gap.
        from_below = ((image.origin - centres) * direction.conj()).real < middle
        near_part = np.where(from_below, middle - low[side], high[side] - middle) - 0.5 * gap
        is_length = bodies.lengthwise[rows] == (side == 0)
        cut &= np.where(is_length, is_clear, near_part > GAP * usual[:, side])

        above = local[side] > claims.spread(middle)
        keeps_above = 2 * claims.sum(above.astype(np.intp)) > claims.counts
        # One cut a scan, so that something always remains.
        cut &= claims.sum(given_up.astype(np.intp)) == 0
        given_up |= claims.spread(cut) & (above != claims.spread(keeps_above))
        bodies.size[rows[cut]] = bodies.certainty[rows[cut]] = 0
        bodies.edge_variances[rows[cut]] = UNKNOWN_EDGE
    return given_up
