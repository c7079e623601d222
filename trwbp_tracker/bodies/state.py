"""What is known of each object beyond its GGIW density."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats, Integers, Mask, Table

UNKNOWN_EDGE = 1e4


@dataclass
class Bodies(Table):
    """N rows that go with N `Objects`.

    An object's mean is the centre of its box. Its extent describes only the part in view, which
    is what the association needs. Pairs of values are along and across `axis`.

    serial: tells objects apart from birth, whereas an id comes with the first report.
    axis: x + iy of length 1, parallel to a side of the box.
    lengthwise: whether the object travels along `axis` rather than across it.
    box: (N, 2) m, the size believed.  size: (N, 2) m, the size seen.
    certainty: (N, 2) from 0 to 1, that `size` is the whole.
    edges, edge_variances: (N, 2, 2) low and high end of what was seen, from the centre.
    view_offset: from the centre to the middle of the part in view.
    heights: (N, 2) lowest and highest z.
    unseen: s since a scan showed it.
    outlined: its edges give its motion; otherwise the mean of its points does.
    solidity: from 0 (people) to 1 (one rigid thing), by its outline.
    raced: s spent faster than people walk.
    too_wide: s for which it has been wider than one person.
    start: where it was first seen.
    proof: s of clear and steady motion, with the older ones fading.
    journey: m travelled with free-space evidence.  still: s in view since there was any.
    moved: it has been seen to move.
    """

    serial: Integers
    axis: Complexes
    lengthwise: Mask
    box: Floats
    size: Floats
    certainty: Floats
    edges: Floats
    edge_variances: Floats
    view_offset: Complexes
    heights: Floats
    unseen: Floats
    outlined: Mask
    solidity: Floats
    raced: Floats
    too_wide: Floats
    start: Complexes
    proof: Floats
    journey: Floats
    still: Floats
    moved: Mask

    @classmethod
    def new(cls, centres: Complexes, axis: Complexes, size: Floats, outlined: Mask) -> "Bodies":
        """Objects as first seen. Their serial numbers are still to be given."""
        count = len(centres)
        return cls(
            serial=np.zeros(count, np.int64),
            axis=axis,
            lengthwise=np.ones(count, bool),
            box=size,
            size=np.zeros((count, 2)),
            certainty=np.zeros((count, 2)),
            edges=np.zeros((count, 2, 2)),
            edge_variances=np.full((count, 2, 2), UNKNOWN_EDGE),
            view_offset=np.zeros(count, complex),
            heights=np.zeros((count, 2)),
            unseen=np.zeros(count),
            outlined=outlined,
            solidity=np.zeros(count),
            raced=np.zeros(count),
            too_wide=np.zeros(count),
            start=centres,
            proof=np.zeros(count),
            journey=np.zeros(count),
            still=np.zeros(count),
            moved=np.zeros(count, bool),
        )

    @classmethod
    def none(cls) -> "Bodies":
        nowhere = np.zeros(0, complex)
        return cls.new(nowhere, nowhere, np.zeros((0, 2)), np.zeros(0, bool))

    @property
    def rigid(self) -> Mask:
        """A vehicle or a rider, and so never to be divided into people."""
        return (self.raced > 0.06) | (self.solidity > 0.5)

    @property
    def under_way(self) -> Mask:
        """A mover that has lately been both seen and stirring."""
        return self.moved & (self.still < 0.5) & (self.unseen < 0.5)

    def vehicle_sized(self, usual: tuple[float, ...]) -> Mask:
        """Whether most of the usual vehicle's length or width has been seen."""
        large = self.size > 0.65 * self.oriented(usual)
        return large[:, 0] | large[:, 1]

    def oriented(self, length_and_width: tuple[float, ...]) -> Floats:
        """(N, 2) along and across each object's `axis`."""
        return np.where(self.lengthwise[:, None], length_and_width, length_and_width[::-1])
