"""From the sensors' surveys to their mounts, and to the parameter file that holds those."""

import json
import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from trwbp_tracker.calibration.registration import (
    WORST_CLOCK,
    UndecidedError,
    register,
)
from trwbp_tracker.calibration.survey import Survey
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.errors import InputError
from trwbp_tracker.odometry.planar import inverse, matrix_of, seen_from_above
from trwbp_tracker.parameters.config import Config


@dataclass(frozen=True)
class Sensor:
    """level: (4, 4) from its level frame to the first sensor's.

    guess: (3,) that frame's x, y and yaw there before, if anything said.
    clock_offset: s to add to its stamps; None if the recording does not show it.
    deviations: (3,) of its place, yaw and clock against the first sensor's, in m, rad and s.
    basis: what it shares, with which sensor.
    """

    survey: Survey
    level: Floats
    guess: Floats | None
    clock_offset: float | None
    deviations: Floats
    basis: str = ""


def calibrate(surveys: list[Survey], cell_size: float) -> list[Sensor]:
    """The first is the reference. One that shares nothing with it is placed by way of another."""
    placed = [Sensor(surveys[0], np.eye(4), np.zeros(3), 0.0, np.zeros(3))]
    causes: dict[str, UndecidedError] = {}
    for anchor in placed:  # It grows meanwhile.
        for survey in surveys:
            if all(survey.source != each.survey.source for each in placed):
                try:
                    placed.append(_placed(survey, anchor, surveys[0], cell_size))
                except UndecidedError as error:
                    causes.setdefault(survey.source, error)
    by_source = {each.survey.source: each for each in placed}
    for source, cause in causes.items():
        if source not in by_source:
            raise InputError(f"the recording cannot decide where {source} sits, since {cause}")
    return [by_source[each.source] for each in surveys]


def _placed(survey: Survey, anchor: Sensor, reference: Survey, cell_size: float) -> Sensor:
    found = register(anchor.survey, survey, _guess(anchor.survey, survey), cell_size)
    deviations, offset = found.deviations, None
    is_shown = deviations[2] < max(WORST_CLOCK, abs(found.clock_offset) / 4)
    if anchor.clock_offset is not None and is_shown and deviations[2] < 4 * WORST_CLOCK:
        offset = anchor.clock_offset + found.clock_offset
    deviations[0] = math.hypot(
        deviations[0], anchor.deviations[1] * math.hypot(*found.fit.values[:2])
    )
    basis = (
        f"{found.fit.scenery:.1f} m of scenery and {found.fit.movers:.1f} s of movers shared with "
        f"{anchor.survey.source}"
    )
    level, guess = anchor.level @ found.matrix, _guess(reference, survey)
    return Sensor(
        found.second, level, guess, offset, np.hypot(deviations, anchor.deviations), basis
    )


def _guess(first: Survey, second: Survey) -> Floats | None:
    one, other = first.first, second.first
    if one.mount is not None and other.mount is not None:
        between = inverse(one.mount) @ other.mount
    elif one.fixed_frame == other.fixed_frame and one.scan.frame != other.scan.frame:
        between = inverse(one.pose) @ other.pose
    else:
        return None
    return seen_from_above(first.levelling @ between @ inverse(second.levelling))


def mounts_of(sensors: list[Sensor], config: Config) -> tuple[str, list[Floats]]:
    """The frame that the mounts are in, and each sensor's (4, 4) in it."""
    first = sensors[0].survey
    posed, frame, to_base = first.first, config.base_frame, np.eye(4)
    if posed.mount is not None:
        to_base = matrix_of(seen_from_above(posed.mount))
    elif posed.fixed_frame != posed.scan.frame:
        # TF places the first sensor but knows no base, so the others hang on that sensor.
        frame, to_base = posed.scan.frame, inverse(first.levelling)
    return frame, [to_base @ each.level @ each.survey.levelling for each in sensors]


def numbers_of(mount: Floats) -> list[float]:
    """x, y, z, roll, pitch and yaw, as `input.mounts` takes them."""
    with warnings.catch_warnings():  # Straight down, roll and yaw are one, and any split serves.
        warnings.simplefilter("ignore")
        return [*mount[:3, 3], *Rotation.from_matrix(mount[:3, :3]).as_euler("xyz")]


def parameter_file(sensors: list[Sensor], config: Config) -> str:
    """It keeps what `config` says of other sensors, since a later file replaces a whole list."""
    frame, matrices = mounts_of(sensors, config)
    frames = [each.survey.first.scan.frame for each in sensors]
    sources = [each.survey.source for each in sensors]
    own = {name.lstrip("/") for name in (*frames, *sources)}
    mounts, offsets = (
        [item for item in items if item.strip() and item.split()[0].strip("/,:") not in own]
        for items in (config.input.mounts, config.input.clock_offsets)
    )
    for sensor, name, source, matrix in zip(sensors, frames, sources, matrices, strict=True):
        if name != frame or sensor is not sensors[0]:
            numbers = " ".join(f"{round(each, 4) + 0:g}" for each in numbers_of(matrix))
            mounts.append(f"{name if frames.count(name) == 1 else source} {numbers}")
        # Clocks that may well agree are left alone.
        if sensor.clock_offset and abs(sensor.clock_offset) > sensor.deviations[2]:
            offsets.append(f"{source} {sensor.clock_offset:.3f}")
    lines = [
        "# Measured by trwbp calibrate. Name it after a preset, as in --config indoor,THIS_FILE.",
        "/**:",
        "  ros__parameters:",
        f"    topics: {json.dumps(sources)}",
        f"    base_frame: {json.dumps(frame)}",
        "    input:",
    ]
    for name, items, legend in (
        ("mounts", mounts, "x y z in m, roll pitch yaw in rad"),
        ("clock_offsets", offsets, "s to add to the stamps"),
    ):
        lines += [f"      {name}:  # {legend}"] * bool(items)
        lines += [f"        - {json.dumps(item)}" for item in items]
    return "\n".join(lines) + "\n"
