"""Parameters of the stages that real scans pass through. The defaults suit a 3-D lidar outdoors."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared, retired


@dataclass(frozen=True)
class ProjectionParameters:
    enabled: bool = declared(
        True,
        "",
        "False takes every point as a detection, and reports every likely track.",
        live=False,
    )
    min_range: float = declared(
        0.5, "m", "Horizontal distance below which points are ignored.", low=0, high=100
    )
    max_range: float = declared(
        50.0, "m", "Horizontal distance beyond which points are ignored.", low=1, high=300
    )
    footprint: tuple[float, ...] = declared(
        (0.0, 0.0, 0.0, 0.0),
        "m",
        "The robot's own outline as x_min, x_max, y_min, y_max in `base_frame`.",
        low=-100,
        high=100,
        length=4,
    )
    min_height: float = declared(
        0.3, "m", "Height above the ground from which points count.", low=0.02, high=10
    )
    max_height: float = declared(
        2.3, "m", "Height above the ground up to which points count.", low=0.1, high=30
    )
    cell_size: float = declared(
        0.2, "m", "Side of the square that gives one detection.", low=0.02, high=2, live=False
    )


@dataclass(frozen=True)
class MotionParameters:
    margin: float = declared(
        0.2,
        "m",
        "How far noise may shift a static surface between scans. The pose's own doubt is added.",
        low=0.01,
        high=5,
    )
    drift: float = retired(0.03, "odometry.enabled", low=0, high=1)
    timing_error: float = retired(0.02, "odometry.enabled", low=0, high=1)
    min_speed: float = declared(
        0.3, "m/s", "The speed that scenery may seem to have.", low=0, high=100
    )
    min_travel: float = retired(0.6, "motion.report_probability", low=0, high=100)
    static_time: float = declared(
        1.0, "s", "How long a cell must be occupied to become static.", low=0.1, high=60
    )
    report_static: bool = declared(
        False, "", "Also report things of an object's size that have never moved."
    )
    report_probability: float = declared(
        0.95,
        "",
        "Probability of moving from which an object is reported. Lower is earlier, with more "
        "false tracks.",
        low=0.5,
        high=0.999999,
    )


@dataclass(frozen=True)
class ObjectParameters:
    link_distance: float = declared(
        0.4, "m", "Detections this close together lie on one surface.", low=0.02, high=10
    )
    person_width: float = declared(
        0.5, "m", "Of a person's shoulders. Wider groups are divided.", low=0.05, high=100
    )
    solid_length: float = retired(1.2, "objects.vehicle_size", low=0.05, high=100)
    vehicle_size: tuple[float, ...] = declared(
        (4.0, 1.7),
        "m",
        "Length and width of a usual vehicle, assumed until its own are seen.",
        low=0.05,
        high=100,
        length=2,
    )
    max_size: tuple[float, ...] = declared(
        (19.0, 3.2), "m", "Largest length and width of one object.", low=0.1, high=100, length=2
    )
    hidden_time: float = declared(
        3.0, "s", "How long a hidden object keeps its id and is reported.", low=0, high=60
    )
    coast_time: float = retired(1.0, "objects.hidden_time", low=0, high=60)

    @property
    def largest_static(self) -> tuple[float, ...]:
        """Length and width up to which a thing that never moved is an object, not a wall."""
        return tuple(max(1.7 * side, self.person_width) for side in self.vehicle_size)
