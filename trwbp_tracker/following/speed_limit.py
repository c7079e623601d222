"""How fast a robot should drive among people, as a percentage of its top speed.

This is a courtesy and no safety function: it knows only the people who are tracked.
"""

import numpy as np

from trwbp_tracker.following.snapshot import Snapshot
from trwbp_tracker.parameters.following import SpeedLimitParameters

# Percent a second. The limit falls at once, and rises this slowly so that a track that is missed
# for a moment does not make the robot surge.
RECOVERY = 50.0
# m/s. Below it the direction of the robot's velocity is noise, and it is taken to set off ahead.
LEAST_SPEED = 0.15


def allowed_percent(now: Snapshot, settings: SpeedLimitParameters) -> float:
    """The lowest limit that any person sets, by their distance or by their time to contact.

    It does not depend on how fast the robot is, or slowing down would lift the limit again.
    """
    people = now.may_be("person", "cyclist", "unknown")
    offsets = now.places[people] - now.robot
    gaps = np.abs(offsets) - settings.robot_radius - now.tracks.semi_axes[people, 0]
    backwards = np.exp(-1j * np.angle(offsets))
    speed = abs(now.robot_velocity)
    course = now.robot_velocity / speed if speed > LEAST_SPEED else now.ahead
    # A gap shrinks at `towards` times the robot's speed, less the speed at which they move away.
    towards, away = (course * backwards).real, (now.velocities[people] * backwards).real
    ahead = towards > 0
    speeds = (gaps / settings.contact_time + away)[ahead] / towards[ahead]
    # Nearness limits the closing speed, so that the robot can keep up with someone who leads.
    lead = np.maximum(away, 0) * np.maximum(towards, 0) / settings.top_speed
    shares = np.concatenate([gaps / settings.slow_distance + lead, speeds / settings.top_speed])
    return max(100 * float(shares.min(initial=1.0)), settings.min_percent)


class SpeedLimiter:
    def __init__(self) -> None:
        self._percent, self._time = 100.0, 0.0

    def update(self, now: Snapshot, settings: SpeedLimitParameters) -> float:
        """The limit after this scan, from `min_percent` to 100."""
        recovered = self._percent + RECOVERY * max(now.time - self._time, 0)
        allowed = min(allowed_percent(now, settings), recovered)
        self._percent, self._time = max(allowed, settings.min_percent), now.time
        return self._percent
