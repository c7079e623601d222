"""Whether a track can be the person of an earlier sighting, judged by place and velocity alone."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats
from trwbp_tracker.following.snapshot import Snapshot

# Standard deviations of where a walker is found and how they move, against walking straight on:
# m at once, m for each second since, and m/s. A stop is then about two deviations, and someone who
# comes the other way is nearly four.
PLACE_DEVIATION, DRIFT, VELOCITY_DEVIATION = 0.2, 0.5, 0.6
# Across their course the deviations are this share of those, since people stop and start more
# readily than they turn. That holds from this speed in m/s; one who stands may set off any way.
ACROSS, WALKING_SPEED = 0.6, 0.5
# The squared Mahalanobis distance that holds 97.5 % in these four dimensions.
GATE = 11.1
# Metres between centres within which a tracker may give one person's id to the other.
ENCOUNTER = 0.8
# Metres. Two tracks that are nearer than this may be one person's legs; two people never are.
ONE_BODY = 0.35
# Squared distance by which an exchange of ids must explain the tracks better: odds of 20 to 1.
EXCHANGE_MARGIN = 6.0


@dataclass(frozen=True)
class Sighting:
    """time: s.  place, velocity: x + iy in the world frame, in m and m/s."""

    time: float
    place: complex
    velocity: complex

    @classmethod
    def of(cls, snapshot: Snapshot, track_id: int) -> "Sighting":
        row = snapshot.row_of(track_id)
        return cls(snapshot.time, complex(snapshot.places[row]), complex(snapshot.velocities[row]))

    def place_at(self, time: float) -> complex:
        return self.place + self.velocity * (time - self.time)

    def distances(self, now: Snapshot) -> Floats:
        """(T,) the squared Mahalanobis distance of each track from walking straight on."""
        of_velocities = self._squares(now.velocities - self.velocity) / VELOCITY_DEVIATION**2
        return self.place_distances(now) + of_velocities

    def place_distances(self, now: Snapshot) -> Floats:
        """(T,) the same of the places alone, which are right sooner than a new track's velocity."""
        deviation = PLACE_DEVIATION + DRIFT * abs(now.time - self.time)
        return self._squares(now.places - self.place_at(now.time)) / deviation**2

    def _squares(self, errors: Complexes) -> Floats:
        """(T,) squared lengths, in which the part across the course weighs more."""
        errors = errors * np.exp(-1j * np.angle(self.velocity))
        across = 1 - (1 - ACROSS) * min(abs(self.velocity) / WALKING_SPEED, 1)
        return np.asarray(errors.real**2 + (errors.imag / across) ** 2)


def has_passed_on(before: Snapshot, now: Snapshot, own_id: int, other_id: int) -> bool:
    """Whether the track `own_id` now follows the person who was `other_id` in `before`.

    The other track, if it is still seen, would then have taken this one's person in exchange.
    """
    own = now.row_of(own_id)
    as_own, as_other = (Sighting.of(before, each).distances(now) for each in (own_id, other_id))
    gain = as_own[own] - as_other[own]
    if now.shows(other_id):
        other = now.row_of(other_id)
        gain += as_other[other] - as_own[other]
    # The other may have swerved, which says nothing while this track has done nothing odd.
    return bool(min(gain, as_own[own]) > EXCHANGE_MARGIN)
