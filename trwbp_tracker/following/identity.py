"""Whether a track can be the person of an earlier sighting, judged by place and velocity alone."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Floats
from trwbp_tracker.following.snapshot import Snapshot

# Standard deviations, along each axis, of where a walker is found and how they move, against
# walking straight on: m at once, m for each second since, and m/s. A stop or a right-angled turn
# is then about two deviations, and someone who comes the other way is nearly four.
PLACE_DEVIATION, DRIFT, VELOCITY_DEVIATION = 0.2, 0.5, 0.6
# The squared Mahalanobis distance that holds 97.5 % in these four dimensions.
GATE = 11.1
# Metres between centres within which a tracker may give one person's id to the other.
ENCOUNTER = 0.8
# Metres. Two tracks that are nearer than this may be one person's legs; two people never are.
ONE_BODY = 0.35
# Squared distance by which an exchange of ids must explain two paths better: odds of 7 to 1.
EXCHANGE_MARGIN = 4.0


@dataclass(frozen=True)
class Sighting:
    """time: s.  place, velocity: x + iy in the world frame, in m and m/s."""

    time: float
    place: complex
    velocity: complex

    @classmethod
    def of(cls, snapshot: Snapshot, row: int) -> "Sighting":
        return cls(snapshot.time, complex(snapshot.places[row]), complex(snapshot.velocities[row]))

    def place_at(self, time: float) -> complex:
        return self.place + self.velocity * (time - self.time)

    def distances(self, now: Snapshot) -> Floats:
        """(T,) the squared Mahalanobis distance of each track from walking straight on."""
        of_velocity = np.abs(now.velocities - self.velocity) / VELOCITY_DEVIATION
        return np.asarray(self.place_distances(now) + of_velocity**2)

    def place_distances(self, now: Snapshot) -> Floats:
        """(T,) the same of the places alone, which are right sooner than a new track's velocity."""
        deviation = PLACE_DEVIATION + DRIFT * abs(now.time - self.time)
        return np.asarray(np.abs(now.places - self.place_at(now.time)) / deviation) ** 2


def has_exchanged(before: Snapshot, now: Snapshot, own_id: int, other_id: int) -> bool:
    """Whether each of two tracks goes on as the other one went `before`."""
    own, other, own_before = now.row_of(own_id), now.row_of(other_id), before.row_of(own_id)
    if own is None or other is None or own_before is None or not now.tracks.seen[other]:
        return False
    from_own = Sighting.of(before, own_before).distances(now)
    gain = from_own[own] - from_own[other]
    if (other_before := before.row_of(other_id)) is not None:
        from_other = Sighting.of(before, other_before).distances(now)
        gain += from_other[other] - from_other[own]
    return bool(gain > EXCHANGE_MARGIN and from_own[other] <= GATE)
