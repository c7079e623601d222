"""One interface for flat lasers and 3-D lidars: a view goes in, and votes come out."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers
from trwbp_tracker.detection.grid import Grid, levels_above
from trwbp_tracker.detection.inputs import History, Inputs, describe
from trwbp_tracker.detection.network import (
    ANY_OBJECT,
    LEAST_SMALL,
    OBJECT,
    SMALL_OBJECT,
    shipped_network,
)
from trwbp_tracker.detection.patches import Patches
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.lidar.bearings import polar
from trwbp_tracker.lidar.placement import MOST_SENSORS, Placed
from trwbp_tracker.lidar.projection import on_robot
from trwbp_tracker.lidar.ray_image import RayImage
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.scan import PosedScan

# The log-odds of lying on an object below which a cell does not vote. The screen is a rougher
# guess, and so gets more room.
LEAST_LOG_ODDS, LEAST_SCREENED = -2.5, -3.0
# Patches in one scan at most, which is enough for some 300 people and bounds the time.
MOST_PATCHES = 4000


@dataclass(frozen=True)
class Detected:
    """One scan's votes.  rays: where its rays went.  period: s since this sensor's last scan.

    motion: of the sensor.
    """

    votes: Votes
    rays: RayImage
    period: float
    motion: SensorMotion
    grid: Grid | None = None

    def votes_at(self, places: Complexes, within: float) -> Integers:
        """For each place (Q,), the vote of the cell there, or -1.  within: m to that cell."""
        if self.grid is None or not len(self.votes):
            return np.full(len(places), -1)
        offsets = (places - self.rays.origin).astype(np.complex64)
        cells = self.grid.nearest(offsets, *polar(offsets))
        rows = np.full(len(self.grid), -1)
        rows[self.votes.cell] = np.arange(len(self.votes))
        is_near = np.abs(self.grid.offsets.take(cells) - offsets) < within + self.grid.pitch
        return np.where(is_near, rows.take(cells), -1)


class Detector:
    """Remembers the last second of each sensor. It knows nothing of tracks or of the map."""

    def __init__(self) -> None:
        self._histories: dict[str, History] = {}

    def detect(self, placed: Placed, posed: PosedScan, time: float, config: Config) -> Detected:
        """time: s since any fixed moment."""
        view, period, source = placed.view, placed.period, posed.scan.source
        if source not in self._histories and len(self._histories) == MOST_SENSORS:
            del self._histories[next(iter(self._histories))]
        history, rays = self._histories.setdefault(source, History()), RayImage(view, config)
        inputs = describe(view, rays, time, history, config.projection)
        if inputs is None:
            return Detected(Votes.none(), rays, period, placed.motion)
        history.add(time, rays, inputs)

        cells, output = _judged(inputs)
        kept = (output[:, OBJECT] > LEAST_LOG_ODDS).nonzero()[0]
        votes = Votes.of(output.take(kept, 0), cells.take(kept), inputs, view.origin)
        if any(footprint := config.projection.footprint):
            place, pose = (votes.place, votes.heights[:, 1]), placed.motion.pose
            votes = votes.select(~on_robot(*place, pose, posed.mount, footprint))
        return Detected(votes, rays, period, placed.motion, inputs.grid)


def _judged(inputs: Inputs) -> tuple[Integers, Floats]:
    """The cells (C,) that pass the screen, and the network's output (C, OUTPUTS) for them."""
    network, grid = shipped_network(inputs.model.name), inputs.grid
    hidden = network.encode(inputs.features, levels_above(grid, len(inputs.model.widths) - 1))
    screen = network.screen(hidden)
    cells = ((screen[:, ANY_OBJECT] > LEAST_SCREENED) & (inputs.count > 0)).nonzero()[0]
    output, smallness = network.decode(hidden.take(cells, 0)), screen[cells, SMALL_OBJECT]
    small = (smallness > LEAST_SMALL).nonzero()[0]
    if len(small) > MOST_PATCHES:
        small = smallness.argsort(kind="stable")[-MOST_PATCHES:]
    if len(small):
        rows = cells.take(small)
        patches = Patches.about(rows, grid.offsets, grid.inverse, inputs.past)
        output[small] += network.refine(hidden, rows, patches)
    return cells, output
