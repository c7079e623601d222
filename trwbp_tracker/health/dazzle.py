"""Tell where a sensor's clutter is too dense to track in."""

import math

from trwbp_tracker.common.clutter import Clutter
from trwbp_tracker.common.faults import Cause, Fault


def blinding_clutter(source: str, clutter: Clutter | None) -> Fault | None:
    if not (sectors := clutter.blinded_sectors() if clutter else []):
        return None
    # The sector straight ahead comes as two.
    if len(sectors) > 1 and sectors[0][0] == 0 and math.isclose(sectors[-1][1], math.tau):
        sectors = [(sectors[-1][0], sectors[0][1]), *sectors[1:-1]]
    named = " and ".join(
        "all round"
        if math.isclose(end - start, math.tau)
        else f"from {_degrees(start)} to {_degrees(end)} degrees"
        for start, end in sectors
    )
    text = f"clutter blinds the sensor on {source} {named}, so people there may be missed"
    return Fault(Cause.CLUTTER, text, (source,))


def _degrees(angle: float) -> int:
    return round(math.degrees(math.remainder(angle, math.tau)))
