"""A scan's detections, with all that earlier scans say about them."""

from dataclasses import dataclass

from trwbp_tracker.arrays import Floats, Integers
from trwbp_tracker.lidar.cells import Cells
from trwbp_tracker.lidar.free_space import Evidence
from trwbp_tracker.lidar.imaged_view import ImagedView as View
from trwbp_tracker.lidar.patches import Patches
from trwbp_tracker.parameters.config import Config

# How many times likelier clutter is where no motion was seen, and again where a cell is static.
UNPROVEN, STATIC = 100.0, 200.0


@dataclass(frozen=True)
class Surfaces:
    """staticness: (M,) from 0 to 1.  patches: of the cells that are not static.

    patch_evidence: for each patch, in cells, reasons besides `appeared` to start an object on it.
    period: s since this sensor's last scan.  sensor_velocity: m/s as x + iy.  turn_rate: rad/s.
    """

    view: View
    evidence: Evidence
    staticness: Floats
    patches: Patches
    patch_evidence: Floats
    period: float
    sensor_velocity: complex
    turn_rate: float

    @property
    def cells(self) -> Cells:
        return self.view.cells

    @property
    def appeared(self) -> Floats:
        return self.evidence.appeared

    def clutter(self, rows: Integers, config: Config) -> Floats:
        """The clutter intensity at these cells, 1/m^2."""
        even = config.filter.clutter_rate / config.filter.area
        return even * (UNPROVEN * STATIC ** self.staticness[rows]) ** (1 - self.appeared[rows])
