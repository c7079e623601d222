"""Parameters of the stages that real scans pass through. The defaults suit a 3-D lidar outdoors."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared, retired
from trwbp_tracker.parameters.masks import parse_blind_sectors, parse_ignore_zones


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
    ignore_zones: tuple[str, ...] = declared(
        ("",),
        "m",
        "Where nothing is detected, in the frame of the tracks. Each item is a name and a "
        "polygon's corners, or two of a rectangle's: `fountain 2 1, 4 1, 3 3`.",
    )
    blind_sectors: tuple[str, ...] = declared(
        ("",),
        "rad",
        "Where a sensor's returns are false. Each item is its topic or frame, and two angles "
        "counter-clockwise about its own z axis: `scan 1.3 1.8`.",
    )
    min_height: float = declared(
        0.3, "m", "Height above the ground from which points count.", low=0.02, high=10
    )
    max_height: float = declared(
        2.3, "m", "Height above the ground up to which points count.", low=0.1, high=30
    )
    max_height_from_above: float = declared(
        4.0,
        "m",
        "A lidar that is mounted above `max_height` sees the roofs of buses. Its points count up "
        "to this height, or to 0.5 m below it if that is lower. 0 turns this off.",
        low=0,
        high=30,
    )
    cell_size: float = declared(
        0.2,
        "m",
        "Side of a cell of the static map and of `detections`.",
        low=0.02,
        high=2,
        live=False,
    )

    def __post_init__(self) -> None:
        parse_ignore_zones(self.ignore_zones)
        parse_blind_sectors(self.blind_sectors)


@dataclass(frozen=True)
class MotionParameters:
    margin: float = declared(
        0.2,
        "m",
        "How far noise may shift a surface of the static map. The pose's deviation is added.",
        low=0.01,
        high=5,
    )
    drift: float = retired(0.03, "odometry.enabled", low=0, high=1)
    timing_error: float = retired(0.02, "odometry.enabled", low=0, high=1)
    min_speed: float = declared(
        0.3, "m/s", "The speed that a static thing may seem to have.", low=0, high=100
    )
    min_travel: float = retired(0.6, "motion.report_probability", low=0, high=100)
    static_time: float = declared(
        1.0, "s", "How long a cell must be occupied to become static.", low=0.1, high=60
    )
    report_static: bool = declared(
        False, "", "Also report things of an object's size that have never moved."
    )
    report_standing: tuple[str, ...] = declared(
        ("",),
        "",
        "Classes that are reported before they have moved: [person] for a robot among people, and "
        "all three for driving.",
        choices=("person", "cyclist", "vehicle"),
    )
    driving_range: float = declared(
        300.0,
        "m",
        "While the sensor drives, a person is first reported within this range. Larger things are "
        "reported from farther off. The default holds nothing back.",
        low=1,
        high=300,
    )
    report_probability: float = declared(
        0.95,
        "",
        "Probability of moving from which an object is reported. Lower is earlier, with more "
        "false tracks.",
        low=0.5,
        high=0.999999,
    )

    @property
    def reports_the_unmoved(self) -> bool:
        return self.report_static or any(self.report_standing)


@dataclass(frozen=True)
class ObjectParameters:
    link_distance: float = declared(
        0.4, "m", "Cells this close to a vehicle start no other vehicle.", low=0.02, high=10
    )
    person_width: float = declared(
        0.5, "m", "Of a person's shoulders. No two objects come much closer.", low=0.05, high=100
    )
    solid_length: float = retired(1.2, "objects.vehicle_size", low=0.05, high=100)
    vehicle_size: tuple[float, ...] = declared(
        (4.0, 1.7),
        "m",
        "A mover of no known class with about this length and width counts as a vehicle.",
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
