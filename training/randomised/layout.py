"""Fill a scene so that nothing ever passes through anything else."""

from collections.abc import Callable
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.simulation.bodies import Body
from trwbp_tracker.simulation.motion import Route
from trwbp_tracker.simulation.shapes import Solid

# s between checks: two cars that meet at 30 m/s still overlap at one of them.
_STEP = 0.05
# m that are kept free between a mover and anything else.
_GAP = 0.1
# m. What hangs higher, such as a tree's crown, is in nobody's way.
_HEADROOM = 2.1
_ATTEMPTS = 30


class Layout:
    """The bodies of a scene, and the ground that they and the platform cover at each moment."""

    def __init__(self, duration: float, platform: Route, size: tuple[float, float]) -> None:
        self.duration, self.platform = duration, platform
        self.bodies: list[Body] = []
        self._times = np.arange(0, duration + _STEP, _STEP)
        self._boxes = self._box(platform, *size)[None]

    @property
    def path(self) -> NDArray[np.complex128]:
        """The platform's places, as x + iy."""
        return self._boxes[0, 0]

    def build(self, *bodies: Body) -> None:
        """Add walls and the like, which may touch each other."""
        for body in bodies:
            self.bodies.append(body)
            if _low_solids(body):
                self._boxes = np.concatenate([self._boxes, self._footprint(body)[None]])

    def offer(self, *bodies: Body) -> None:
        """Add each of the bodies for which there is room."""
        for body in bodies:
            if self._fits(body):
                self.build(body)

    def place(self, count: SupportsIndex, propose: Callable[[], Body]) -> None:
        """Add up to `count` bodies, proposing each again until there is room for it."""
        for _ in range(count):
            proposals = (propose() for _ in range(_ATTEMPTS))
            if body := next(filter(self._fits, proposals), None):
                self.build(body)

    def _fits(self, body: Body) -> bool:
        """Two boxes are apart if they are so along one of their four axes."""
        own, others = self._footprint(body)[:, None], self._boxes.swapaxes(0, 1)
        apart = np.zeros(others.shape[1:], bool)
        for side in (*own[1:], *others[1:]):
            onto = side.conj() / abs(side)
            covered = sum(abs((half * onto).real) for half in (*own[1:], *others[1:]))
            apart |= abs(((others[0] - own[0]) * onto).real) > covered + _GAP
        return bool(apart.all())

    def _footprint(self, body: Body) -> NDArray[np.complex128]:
        low = _low_solids(body)
        length, width, _ = body.size if len(low) == len(body.solids) else low[0].size
        return self._box(body.route, length, width)

    def _box(self, route: Route, length: float, width: float) -> NDArray[np.complex128]:
        """(3, K): the centre, and the vectors from it to the front and to the left side."""
        places, headings = route.poses(self._times)
        ahead = np.exp(1j * headings)
        return np.array([places, ahead * length / 2, 1j * ahead * width / 2])


def _low_solids(body: Body) -> list[Solid]:
    return [solid for solid in body.solids if solid.centre[2] - solid.size[2] / 2 < _HEADROOM]
