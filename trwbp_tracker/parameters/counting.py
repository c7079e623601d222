"""Parameters of counting at lines and in zones."""

from dataclasses import dataclass

from trwbp_tracker.errors import InputError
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
    journal: str = declared(
        "",
        "",
        "A folder in which the node keeps each day's events, totals and outages, and from which "
        "it resumes. Empty: none.",
        live=False,
    )
    interval: float = declared(
        900.0,
        "s",
        "Length of the journal's intervals. A day must hold a whole number of them.",
        low=10,
        high=86_400,
        live=False,
    )

    def __post_init__(self) -> None:
        if 86_400 % self.interval:
            raise InputError(f"counting.interval is {self.interval:g}, which does not divide a day")
