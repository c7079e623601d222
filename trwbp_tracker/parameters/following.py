"""Parameters of following a person, and of slowing down among people."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class FollowingParameters:
    hidden_time: float = declared(
        0.7, "s", "How long `target` is still published while the person is hidden.", low=0, high=5
    )
    search_time: float = declared(
        5.0,
        "s",
        "How long after their last sighting a lost person may be taken up again. 0: never.",
        low=0,
        high=60,
    )
    max_range: float = declared(
        5.0, "m", "How far ahead `~/follow_nearest` looks for a person.", above=0, high=100
    )


@dataclass(frozen=True)
class SpeedLimitParameters:
    top_speed: float = declared(
        1.0, "m/s", "The speed that 100 % stands for: the controller's maximum.", above=0, high=50
    )
    robot_radius: float = declared(
        0.3, "m", "Gaps are measured from a circle this large about `base_frame`.", low=0, high=10
    )
    slow_distance: float = declared(
        2.0,
        "m",
        "The gap to a person below which the closing speed is limited in proportion to it.",
        above=0,
        high=50,
    )
    contact_time: float = declared(
        2.0, "s", "The time to contact that the limit tries to keep.", above=0, high=30
    )
    min_percent: float = declared(
        25.0,
        "%",
        "The lowest limit. Much less trips Nav2's progress checker, and 0 would mean none.",
        low=1,
        high=100,
    )
