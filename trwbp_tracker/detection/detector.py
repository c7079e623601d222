"""One interface for flat lasers and 3-D lidars: a view goes in, and votes come out."""

from dataclasses import dataclass, field, replace

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask
from trwbp_tracker.detection.grid import Grid, levels_above
from trwbp_tracker.detection.inputs import History, Inputs, describe
from trwbp_tracker.detection.network import ANY_OBJECT, LEAST_SMALL, OBJECT, SMALL_OBJECT, Network
from trwbp_tracker.detection.patches import Patches
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.detection.weights import Weights
from trwbp_tracker.lidar.bearings import polar
from trwbp_tracker.lidar.blindness import Blindness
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

    motion: of the sensor.  source: its topic.  facing: its x axis, as x + iy of length 1.
    blindness, footprint, mount: what the user has masked, and where the sensor sits on the robot.
    """

    votes: Votes
    rays: RayImage
    period: float
    motion: SensorMotion
    grid: Grid | None = None
    source: str = ""
    facing: complex = 1
    blindness: Blindness = field(default_factory=Blindness)
    footprint: tuple[float, ...] = ()
    mount: Floats | None = None

    def is_blind(self, places: Complexes) -> Mask:
        """Whether each of the `places`, of any shape, is masked, and so gives no vote."""
        is_blind = self.blindness.covers(places) if self.blindness else np.zeros(places.shape, bool)
        if any(self.footprint):
            pose, flat = self.motion.pose, places.ravel()
            inside = on_robot(
                flat, np.full(len(flat), pose[2, 3]), pose, self.mount, self.footprint
            )
            is_blind |= inside.reshape(places.shape)
        return is_blind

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

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._histories: dict[str, History] = {}

    def detect(self, placed: Placed, posed: PosedScan, time: float, config: Config) -> Detected:
        """time: s since any fixed moment."""
        view, period, source = placed.view, placed.period, posed.scan.source
        if source not in self._histories and len(self._histories) == MOST_SENSORS:
            del self._histories[next(iter(self._histories))]
        history, rays = self._histories.setdefault(source, History()), RayImage(view, config)
        inputs = describe(view, rays, time, history, config.projection)
        masks = placed.blindness, config.projection.footprint, posed.mount
        scan = Detected(
            Votes.none(), rays, period, placed.motion, None, source, view.facing, *masks
        )
        if inputs is None:
            return scan
        history.add(time, rays, inputs)

        cells, output = _judged(inputs, self._weights.network(inputs.model.name))
        kept = (output[:, OBJECT] > LEAST_LOG_ODDS).nonzero()[0]
        votes = Votes.of(output.take(kept, 0), cells.take(kept), inputs, view.origin)
        if placed.blindness or any(scan.footprint):
            votes = votes.select(~scan.is_blind(votes.place))
        return replace(scan, votes=votes, grid=inputs.grid)


def _judged(inputs: Inputs, network: Network) -> tuple[Integers, Floats]:
    """The cells (C,) that pass the screen, and the network's output (C, OUTPUTS) for them."""
    grid = inputs.grid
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
