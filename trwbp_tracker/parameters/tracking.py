"""Parameters of the detector and the filter."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class DetectionParameters:
    weights: str = declared(
        "",
        "",
        "A folder of weights from `python -m training adapt`. Empty: the shipped ones.",
        live=False,
    )


@dataclass(frozen=True)
class FilterParameters:
    detection_probability: float = declared(
        0.9, "", "p_D: chance that a scan shows an object in plain view.", above=0, high=1
    )
    rho_phi: float = declared(
        0.8,
        "",
        "Tree-reweighting of the association; 1 is plain belief propagation.",
        above=0,
        high=1,
    )
    clutter_rate: float = declared(
        10.0,
        "1/scan",
        "lambda_c: false detections in `filter.area`. On lidar, the measured clutter's prior.",
        low=0,
        high=1e7,
    )
    area: float = declared(
        10_000.0, "m^2", "The area that the clutter and birth rates refer to.", low=0.01, high=1e12
    )
    survival_probability: float = declared(
        0.9, "", "Chance that an object is still there one second later.", low=0.001, high=1
    )
    process_noise: float = declared(
        2.0,
        "m^2/s^3",
        "Variance that an object's velocity gains each second.",
        low=1e-6,
        high=1e4,
    )
    measurement_noise: float = declared(
        0.1, "m", "Standard deviation of a detection's position.", low=0.001, high=100
    )
    extent_scale: float = declared(
        0.25,
        "",
        "s: covariance of an object's points over its extent; 0.25 fills the ellipse evenly.",
        low=0.01,
        high=1,
    )
    rate_memory: float = declared(
        0.5, "s", "Time over which a measurement rate is forgotten.", low=0.01, high=1e6
    )
    extent_memory: float = declared(
        0.5, "s", "Time over which a shape is forgotten.", low=0.01, high=1e6
    )
    gate: float = declared(
        4.0,
        "",
        "Standard deviations beyond which an object cannot claim a detection.",
        low=2,
        high=30,
    )
    mean_field_iterations: int = declared(
        2, "", "Rounds of association and update in each scan.", low=1, high=20
    )
    association_iterations: int = declared(
        5,
        "",
        "Newton sweeps of the association; later rounds take a third as many.",
        low=1,
        high=200,
    )
    report_existence: float = declared(
        0.5, "", "Existence probability from which a track is reported.", above=0, high=1
    )
    prune_existence: float = declared(
        1e-4, "", "Existence probability below which an object is forgotten.", low=1e-12, high=0.1
    )


@dataclass(frozen=True)
class BirthParameters:
    """What is expected of a new object. From a sensor, its points give its shape and rate."""

    rate: float = declared(
        0.5, "1/s", "lambda_n: new objects in `filter.area`.", low=1e-9, high=1e6
    )
    velocity_deviation: float = declared(
        8.0, "m/s", "Standard deviation of a new object's velocity.", low=0.01, high=1000
    )
    semi_axes: tuple[float, ...] = declared(
        (1.5, 1.5),
        "m",
        "Expected semi-axes along x and y, where the input is detections.",
        low=0.01,
        high=1000,
        length=2,
    )
    extent_weight: float = declared(
        5.0, "", "nu - 6: how many detections the expected shape is worth.", low=1, high=1e6
    )
    measurement_rate: float = declared(
        10.0,
        "1/scan",
        "Expected detections of one object, where the input is detections.",
        low=1,
        high=1e5,
    )
    rate_weight: float = declared(
        0.3, "", "beta: how many scans the expected rate is worth.", low=0.05, high=1e6
    )
