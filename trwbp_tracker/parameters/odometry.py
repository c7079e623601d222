"""Parameters of measuring the sensor's motion. Its scales follow from `projection.cell_size`."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class OdometryParameters:
    enabled: bool = declared(
        True,
        "",
        "Match scans to the static scene. False believes TF, and without TF takes the sensor to "
        "be at rest.",
        live=False,
    )
