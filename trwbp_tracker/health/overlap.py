"""Notice two sensors that put the same scenery in different places."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Mask
from trwbp_tracker.lidar.projection import View
from trwbp_tracker.lidar.ray_image import RayImage, middle_heights
from trwbp_tracker.lidar.static_map import StaticMap
from trwbp_tracker.odometry.features import in_boxes, pick_features
from trwbp_tracker.odometry.search import search
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.tracks import Tracks

# Cells of one sensor that the other's rays must pass through. Fewer may be of a mover, or glass.
FEWEST_CONTRADICTED = 12
# The share of those that one shift must lay on the other's surfaces. Sensors at different heights
# also see different things, but no shift explains that.
EXPLAINED = 0.6
# With so many contradicted cells for each that agrees, the mount is wrong beyond any search.
HOPELESS = 4.0
# Metres by which two lasers' heights may differ and still cut the same things.
SAME_HEIGHT = 0.1
# Metres about a track within which cells are not scenery.
MOVER_MARGIN = 0.5

_AROUND = (np.arange(-1, 2)[:, None] + 1j * np.arange(-1, 2)).reshape(-1, 1)


class Scenery:
    """One scan without its movers."""

    def __init__(self, view: View, tracks: Tracks, config: Config) -> None:
        self._whole, self._config = view, config
        is_mover = in_boxes(view.cells.position, tracks, 0.0, MOVER_MARGIN)
        self.view = replace(view, cells=view.cells.select(~is_mover))

    @cached_property
    def _rays(self) -> RayImage:
        return RayImage(self._whole, self._config)

    @cached_property
    def _map(self) -> StaticMap:
        settings, ones = self._config.projection, np.ones(len(self.view.cells))
        surfaces = StaticMap(settings.cell_size, settings.max_range)
        surfaces.update(self.view.cells, ones, ones[:0], 0.0, self.view.origin)
        return surfaces

    def contradicts(self, other: "Scenery") -> bool:
        """Whether this scan's rays pass through the other's surfaces, which seem misplaced."""
        view, cells = other.view, other.view.cells
        # Only a ray that ends on something is sure to have passed.
        is_passed = self._rays.passed_through(cells.position, middle_heights(cells)) == 1
        if (passed := int(is_passed.sum())) < FEWEST_CONTRADICTED:
            return False
        is_met = self._holds(cells.position)
        are_alike = view.heights is not None or abs(view.height - self.view.height) < SAME_HEIGHT
        if are_alike and passed > HOPELESS * max(is_met.sum(), FEWEST_CONTRADICTED):
            return True
        judged = replace(view, cells=cells.select(is_passed | is_met))
        features = pick_features(judged, None, 0.0, self._map.cell_size)
        if not len(features) or not len(self._map.cells):
            return False
        x, y, turn = search(features, view.origin, self._map)
        moved = view.origin + complex(x, y) + (cells.position - view.origin) * np.exp(1j * turn)
        gain = self._holds(moved[is_passed | is_met]).sum() - is_met.sum()
        return bool(gain > EXPLAINED * passed)

    def _holds(self, places: Complexes) -> Mask:
        is_held = np.zeros(len(places), bool)
        is_held[self._map.rows_at(places + self._map.cell_size * _AROUND)[0] % len(places)] = True
        return is_held
