"""Parameters of how scans and poses arrive."""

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
