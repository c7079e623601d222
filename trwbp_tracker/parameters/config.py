"""The whole configuration as one immutable value."""

import difflib
import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, reduce
from typing import Any

from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.counting import CountingParameters
from trwbp_tracker.parameters.declaration import Declaration, Value, declared
from trwbp_tracker.parameters.following import FollowingParameters, SpeedLimitParameters
from trwbp_tracker.parameters.input import InputParameters
from trwbp_tracker.parameters.lidar import MotionParameters, ObjectParameters, ProjectionParameters
from trwbp_tracker.parameters.odometry import OdometryParameters
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.parameters.tracking import BirthParameters, DetectionParameters, FilterParameters

# The paper's symbols, in lower case and without their underscores.
_PAPER_NAMES = {
    "pd": "filter.detection_probability",
    "ps": "filter.survival_probability",
    "rhophi": "filter.rho_phi",
    "rho": "filter.rho_phi",
    "lambdac": "filter.clutter_rate",
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Config:
    """All parameters. `Config()` holds the defaults; `updated` gives a checked, changed copy."""

    topics: tuple[str, ...] = declared(
        ("points",), "", "Topics of clouds or laser scans, one for each sensor.", live=False
    )
    fixed_frame: str = declared(
        "",
        "",
        "Frame to track in, with z up. Empty: `odom` where TF connects it to the sensor, "
        "else a frame in which the sensor moves, else the sensor's own.",
        live=False,
    )
    base_frame: str = declared(
        "base_link",
        "",
        "Frame of `projection.footprint`. The sensor's frame serves where TF does not know it.",
        live=False,
    )
    input: InputParameters = field(default_factory=InputParameters)
    projection: ProjectionParameters = field(default_factory=ProjectionParameters)
    odometry: OdometryParameters = field(default_factory=OdometryParameters)
    motion: MotionParameters = field(default_factory=MotionParameters)
    objects: ObjectParameters = field(default_factory=ObjectParameters)
    filter: FilterParameters = field(default_factory=FilterParameters)
    birth: BirthParameters = field(default_factory=BirthParameters)
    output: OutputParameters = field(default_factory=OutputParameters)
    counting: CountingParameters = field(default_factory=CountingParameters)
    following: FollowingParameters = field(default_factory=FollowingParameters)
    speed_limit: SpeedLimitParameters = field(default_factory=SpeedLimitParameters)
    detection: DetectionParameters = field(default_factory=DetectionParameters)

    def values(self) -> dict[str, Value]:
        """Every parameter by its dotted name."""
        return {name: reduce(getattr, name.split("."), self) for name in declarations()}  # type: ignore[misc]

    def updated(self, values: Mapping[str, object]) -> "Config":
        """Return a copy with `values`, given by dotted name; raise InputError on a bad one."""
        config = self
        for name, value in values.items():
            declaration = declaration_of(name)
            checked: Any = declaration.checked(name, value)
            if not declaration.has_effect:
                advice = f"; see {declaration.successor}" if declaration.successor else ""
                _log.warning(f"{name} no longer has an effect{advice}")
            section, _, key = name.rpartition(".")
            if section:
                key, checked = section, replace(getattr(config, section), **{key: checked})
            config = replace(config, **{key: checked})
        return config


@cache
def declarations() -> dict[str, Declaration]:
    """Every declaration by its dotted name, in the order of the reference page."""
    found = {}
    for outer in fields(Config):
        if outer.metadata:
            found[outer.name] = outer.metadata["declaration"]
        else:
            for inner in fields(getattr(Config(), outer.name)):
                found[f"{outer.name}.{inner.name}"] = inner.metadata["declaration"]
    return found


def declaration_of(name: str) -> Declaration:
    """Look up a dotted name; raise an InputError with the nearest real name if there is none."""
    known = declarations()
    if name in known:
        return known[name]
    symbol = re.sub(r"[^a-z]", "", name.rpartition(".")[2].lower())
    if meant := _PAPER_NAMES.get(symbol):
        raise InputError(f"there is no parameter {name!r}; that symbol of the paper is {meant!r}")
    same_ending = [real for real in known if real.rpartition(".")[2] == name.rpartition(".")[2]]
    nearest = difflib.get_close_matches(name, same_ending or list(known), n=1, cutoff=0)[0]
    raise InputError(f"there is no parameter {name!r}; the nearest is {nearest!r}")
