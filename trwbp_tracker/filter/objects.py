"""The filter's state: a Bernoulli GGIW density for each potential object, equation (1)."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from trwbp_tracker.common.arrays import Floats, Integers, Mask, Table
from trwbp_tracker.filter.matrices import ellipses
from trwbp_tracker.tracks import Tracks


@dataclass
class Objects(Table):
    """N potential objects.

    The gamma and the inverse Wishart are held as a mean and a weight, so that forgetting changes
    only the weight and no time step can overflow them.

    id: (N,), 0 until the object is first reported.
    age: (N,) s.
    existence: (N,) probability.
    rate, rate_weight: (N,) the paper's alpha / beta, and beta.
    mean, covariance: (N, S) and (N, S, S) of x, y, vx, vy, and what else the models need.
    extent, extent_weight: (N, 2, 2) V / (nu - 6) in m^2, and (N,) nu - 6.
    """

    id: Integers
    age: Floats
    existence: Floats
    rate: Floats
    rate_weight: Floats
    mean: Floats
    covariance: Floats
    extent: Floats
    extent_weight: Floats

    @classmethod
    def none(cls) -> "Objects":
        shapes = [(), (), (), (), (4,), (4, 4), (2, 2), ()]
        return cls(np.zeros(0, np.int64), *[np.zeros((0, *shape)) for shape in shapes])


ObjectsT = TypeVar("ObjectsT", bound=Objects)


class Reporter:
    """Turns objects into tracks, and gives out ids in the order of first report."""

    def __init__(self) -> None:
        self._last_id = 0

    def name(self, ids: Integers, reported: Mask) -> None:
        """Write a new id into `ids` for each of the `reported` that has none."""
        unnamed = (reported & (ids == 0)).nonzero()[0]
        if len(unnamed):
            ids[unnamed] = self._last_id + 1 + np.arange(len(unnamed))
            self._last_id += len(unnamed)

    def report(self, objects: Objects, reported: Mask, seen: Mask, heights: Floats) -> Tracks:
        """The tracks of the `reported` objects. New ids are written into `objects`."""
        self.name(objects.id, reported)
        rows = reported.nonzero()[0]
        rows = rows[objects.id[rows].argsort()]
        semi_axes, yaws = ellipses(objects.extent[rows])
        return Tracks(
            ids=objects.id[rows],
            existences=objects.existence[rows],
            states=objects.mean[rows],
            covariances=objects.covariance[rows],
            semi_axes=semi_axes,
            yaws=yaws,
            heights=heights[rows],
            rates=objects.rate[rows],
            ages=objects.age[rows],
            seen=seen[rows],
        )
