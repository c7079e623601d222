"""Parameters of how scans arrive and what is published."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class InputParameters:
    transform_timeout: float = declared(
        0.2, "s", "How long a scan waits for a transform that has not arrived.", low=0, high=10
    )
    reliability: str = declared(
        "auto",
        "",
        "Of the node's scan subscriptions; `auto` follows the publishers.",
        choices=("auto", "reliable", "best_effort"),
    )
    max_delay: float = declared(
        0.3,
        "s",
        "How far the node may fall behind before it skips to the newest scan.",
        low=0,
        high=60,
    )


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
