"""Tracks as people_msgs/People, which social costmap layers read."""

from typing import Any

from trwbp_tracker.display.parts import Make, header, point
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import CLASSES

PACKAGE = "people_msgs"
# The probability of being a person from which a track is listed. To a flat laser at hip height, a
# person looks much like a small robot, and a robot had better keep clear of both.
LEAST_PROBABILITY = 0.1


def people(make: Make, result: Result) -> Any:
    listed = [
        make(
            f"{PACKAGE}/msg/Person",
            name=str(track.id),
            position=point(make, track.x, track.y),
            velocity=point(make, track.vx, track.vy),
            reliability=track.existence * probability,
            tagnames=["heading"],
            tags=[f"{track.heading:.3f}"],
        )
        for track in result.tracks
        if (probability := track.class_probabilities[CLASSES.index("person")]) >= LEAST_PROBABILITY
    ]
    stamped = header(make, result.stamp_ns, result.frame)
    return make(f"{PACKAGE}/msg/People", header=stamped, people=listed)
