"""Parameters of counting at lines and in zones."""

from dataclasses import dataclass

from trwbp_tracker.parameters.declaration import declared


@dataclass(frozen=True)
class CountingParameters:
    places: str = declared(
        "",
        "",
        "Path of a YAML file of lines and zones, at which the node counts and which a report "
        "shows. Empty: none.",
        live=False,
    )
