"""Parameters of the filter."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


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
        10.0, "1/scan", "lambda_c: false detections in the surveillance area.", low=0, high=1e7
    )
