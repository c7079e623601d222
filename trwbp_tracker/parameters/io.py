"""Parameters of how scans arrive and what is published."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class InputParameters:
    transform_timeout: float = declared(
        0.2, "s", "How long a scan waits for a transform that has not arrived.", low=0, high=10
    )


@dataclass(frozen=True)
class OutputParameters:
    trail_duration: float = declared(2.0, "s", "Length of a track's trail marker.", low=0, high=60)
