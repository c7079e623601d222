"""Parameters of what is published."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class OutputParameters:
    trail_duration: float = declared(2.0, "s", "Length of a track's trail marker.", low=0, high=60)
    view_frame: str = declared(
        "tracker_view",
        "",
        "A TF frame that the node attaches to the fixed frame, for RViz; another, ending in "
        "`_sensor`, goes on the sensor. Empty: none.",
        live=False,
    )
