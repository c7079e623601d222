"""The items of `projection.ignore_zones` and `projection.blind_sectors`."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trwbp_tracker.common.arrays import Complexes
from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.common.polygons import outline_of
from trwbp_tracker.errors import InputError

_MOST_CORNERS = 2_000
# Radians: a full turn, rounded up. A larger angle is in degrees.
_LARGEST_ANGLE = 6.3


class IgnoreZone(NamedTuple):
    """outline: (P,) m in the frame of the tracks."""

    name: str
    outline: Complexes


class BlindSector(NamedTuple):
    """It runs counter-clockwise about the sensor's z axis, from `start` to `end` in rad.

    sensor: its topic or frame without a first slash, or empty for every sensor.
    """

    sensor: str
    start: float
    end: float

    @property
    def width(self) -> float:
        return (self.end - self.start) % math.tau


@lru_cache(8)
def parse_ignore_zones(items: tuple[str, ...]) -> tuple[IgnoreZone, ...]:
    zones = []
    for item in filter(str.strip, items):
        name, numbers = _name_and_numbers(item)
        is_whole = len(numbers) % 2 == 0 and 4 <= len(numbers) <= 2 * _MOST_CORNERS
        if not is_whole or max(map(abs, numbers)) > MAX_COORDINATE:
            raise InputError(
                f"projection.ignore_zones holds {item[:80]!r}, but each item must read "
                "'NAME x y, x y, x y', with a name of one word and numbers such as 0.25"
            )
        label = f"{item[:80]!r} in projection.ignore_zones"
        zones.append(IgnoreZone(name, outline_of(np.array(numbers).view(complex), label)))
    return tuple(zones)


@lru_cache(8)
def parse_blind_sectors(items: tuple[str, ...]) -> tuple[BlindSector, ...]:
    sectors = []
    for item in filter(str.strip, items):
        name, numbers = _name_and_numbers(item)
        fault = f"projection.blind_sectors holds {item[:80]!r}, but"
        if len(numbers) != 2:
            raise InputError(
                f"{fault} each item must read 'SENSOR from to', such as 'scan 1.3 1.8'"
            )
        if max(map(abs, numbers)) > _LARGEST_ANGLE:
            raise InputError(f"{fault} its angles must be in radians")
        sectors.append(BlindSector(name.lstrip("/"), *numbers))
        if not sectors[-1].width:
            raise InputError(f"{fault} its two angles are the same")
    return tuple(sectors)


def _name_and_numbers(item: str) -> tuple[str, list[float]]:
    """The name may be left out. No numbers come back if any is faulty."""
    # Brackets allow Nav2's way to write a polygon. Elsewhere, a comma may be a decimal mark.
    plain = re.sub(r"[\[\]()]", " ", item.replace(",", ", ") if "[" in item else item)
    plain = plain.replace("\u2212", "-")
    words = [word for each in plain.split() if (word := each.strip(",;:"))]
    name = words.pop(0) if words and not re.match(r"[-+.]*[0-9]", words[0]) else ""
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        return name, []
    return name, numbers if all(map(math.isfinite, numbers)) else []
