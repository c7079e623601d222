"""One scan as the export formats take it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.files.geometry import sensor_points
from trwbp_tracker.files.recording import InputScan
from trwbp_tracker.result import Result


@dataclass(frozen=True)
class Frame:
    """name: for its files.  number: from 0 and rising, for formats that count their frames.

    Its arrays have an entry for each of the R in the input, with or without a return.
    """

    name: str
    number: int
    result: Result
    scan: InputScan | None

    def points(self) -> Floats:
        """(R, 3) m in the sensor's frame, NaN without a return. Boxes hold at the stamp only."""
        assert self.scan is not None
        returns = sensor_points(self.result) if self.scan.has_times else self.scan.points
        return self._spread(returns.astype(np.float32), np.nan)

    def intensities(self) -> NDArray | None:
        assert self.scan is not None
        return self.scan.readings.intensities

    def returns(self, index_file: Path) -> tuple[NDArray[np.float32], Integers]:
        """(N, 4) x, y, z and intensity of the returns, and (N,) their places among the R.

        Those places are saved as `index_file`. Loaders that divide by a point's range crash on
        (0, 0, 0), so a beam without a return cannot keep its place.
        """
        points, intensities = self.points(), self.intensities()
        kept = np.flatnonzero(np.isfinite(points).all(1) & points.any(1))
        np.save(index_file, kept.astype("<u4"))
        records = np.zeros((len(kept), 4), "<f4")
        records[:, :3] = points[kept]
        records[:, 3] = 0 if intensities is None else np.nan_to_num(intensities[kept])
        return records, kept

    def track_ids(self) -> Integers:
        """(R,) of the track that each point lies on, or 0."""
        return self._spread(self.result.point_ids(), 0)

    def _spread(self, values: NDArray, fill: float) -> NDArray:
        assert self.scan is not None
        is_return = self.scan.readings.is_return
        spread = np.full((len(is_return), *values.shape[1:]), fill, values.dtype)
        spread[is_return] = values
        return spread


AddFrame: TypeAlias = Callable[[Frame], None]
