"""Name the footprint that would mask the parts of the robot that its sensors see."""

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.lidar.blindness import in_sectors
from trwbp_tracker.lidar.placement import Placed
from trwbp_tracker.scan import PosedScan

# Metres that are left about the parts, and to which the footprint is rounded.
MARGIN = 0.05


def parts_in_base(posed: PosedScan, placed: Placed) -> Floats:
    """(K, 2) m in the footprint's frame, without those in a sector that the user has masked."""
    parts, mount = placed.own_parts(), np.eye(4) if posed.mount is None else posed.mount
    parts = parts[~in_sectors(np.arctan2(parts[:, 1], parts[:, 0]), placed.blindness.sectors)]
    return parts @ mount[:2, :3].T + mount[:2, 3]


def unmasked_parts(parts: dict[str, Floats], footprint: tuple[float, ...]) -> Fault | None:
    """parts: by sensor, (K, 2) m in the footprint's frame.  footprint: the one in use."""
    corners = np.reshape(footprint, (2, 2)).T
    outside = {
        source: places
        for source, places in parts.items()
        if ((places < corners[0]) | (places > corners[1])).any()
    }
    if not outside:
        return None
    places = np.vstack(list(outside.values()))
    low = (np.floor(places.min(0) / MARGIN) - 1) * MARGIN
    high = (np.ceil(places.max(0) / MARGIN) + 1) * MARGIN
    if any(footprint):
        low, high = np.minimum(low, corners[0]), np.maximum(high, corners[1])
    numbers = ", ".join(f"{each:.2f}" for each in (low[0], high[0], low[1], high[1]))
    return Fault(
        Cause.OWN_PART,
        f"a part of the robot or its load shows on {', '.join(outside)} and is left out; it lies "
        f"within projection.footprint: [{numbers}]",
        tuple(outside),
    )
