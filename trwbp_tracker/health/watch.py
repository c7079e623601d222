"""Runs every check on each scan."""

from trwbp_tracker.faults import Fault
from trwbp_tracker.lidar.placement import Placed
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracks import Tracks


class Watch:
    def check(
        self, posed: PosedScan, placed: Placed, tracks: Tracks, config: Config
    ) -> tuple[Fault, ...]:
        """All that is wrong at this scan. tracks: in the world frame."""
        return (placed.motion.doubt,) if placed.motion.doubt else ()
