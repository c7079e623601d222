"""The YAML file of lines and zones."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from trwbp_tracker.common.arrays import Complexes
from trwbp_tracker.common.limits import MAX_COORDINATE
from trwbp_tracker.common.polygons import outline_of
from trwbp_tracker.common.text import is_name, read_lines
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.numbers import plain_number
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.syntax import yaml_entries

# Metres. Several times the jitter of a track's centre, and less than half a stride.
DEFAULT_MARGIN = 0.3
DIRECTIONS = ("left_to_right", "right_to_left")
_SETTINGS = {"line": ("points", "margin", *DIRECTIONS), "zone": ("points", "margin")}
_LARGEST_FILE = 1_000_000
_MOST_POINTS = 2_000
_EXAMPLE = "such as `door: [[0, -1], [0, 1]]`"


@dataclass(frozen=True, eq=False)
class Place:
    """A line or a zone.

    points: (P,) m. A zone's go round counter-clockwise, and end where they began.
    margin: m that a track must get clear of the place before it can count there again.
    directions: a line's names for `DIRECTIONS`, as seen from its first point.
    """

    kind: str
    name: str
    points: Complexes
    margin: float
    directions: tuple[str, ...] = DIRECTIONS

    @property
    def label(self) -> str:
        """No spreadsheet takes this for a number, a date or a formula, whatever the name."""
        return f"{self.kind} {self.name}"

    def arrows(self) -> list[tuple[complex, complex]]:
        """For each of a line's directions, a point on its longest edge and the unit vector."""
        edges = np.diff(self.points)
        longest = np.abs(edges).argmax()
        start, edge = complex(self.points[longest]), complex(edges[longest])
        right = -1j * edge / abs(edge)
        return [(start + 0.65 * edge, right), (start + 0.35 * edge, -right)]


def places_file(config: Config) -> Path | None:
    """The file that the parameter `counting.places` names."""
    name = config.counting.places
    return Path(os.path.expanduser(name)) if name else None  # noqa: PTH111


def configured_places(config: Config) -> list[Place]:
    try:
        return read_places(file) if (file := places_file(config)) else []
    except InputError as error:
        raise InputError(f"counting.places: {error}") from error


def read_places(path: Path) -> list[Place]:
    """Every scalar is read as text, so names such as 007 and `no` stay as they were typed."""
    reader, margin = _Reader(path), DEFAULT_MARGIN
    settings: dict[tuple[str, str], dict[str, yaml.Node]] = {}
    for keys, node in yaml_entries(reader.text(), str(path), _is_a_place):
        section = keys[0].lower() if keys else ""
        if section == "margin" and len(keys) == 1:
            margin = reader.margin(node)
        elif section not in ("lines", "zones"):
            found = f"{keys[0]!r} is unknown; " if keys else ""
            raise reader.error(node, f"{found}the file may hold `lines:`, `zones:` and `margin:`")
        elif len(keys) > 1:
            kind, name, setting = section[:-1], keys[1], ".".join(keys[2:]).lower() or "points"
            given = settings.setdefault((kind, name), {})
            reader.check_setting(node, kind, name, setting, given)
            given[setting] = node
        elif node.value:
            raise reader.error(node, f"under {section}, give names with points, {_EXAMPLE}")
    if not settings:
        raise InputError(f"{path} has nothing under `lines:` or `zones:`; add one, {_EXAMPLE}")
    return [reader.place(kind, name, given, margin) for (kind, name), given in settings.items()]


def _is_a_place(keys: tuple[str, ...], node: yaml.MappingNode) -> bool:
    """Whether what follows `<<` in a section is one place of that name, and no merge."""
    return len(keys) == 1 and any(str(key.value).lower() == "points" for key, _ in node.value)


@dataclass(frozen=True)
class _Reader:
    """Turns YAML nodes into values, and names the line of each fault."""

    path: Path

    def error(self, node: yaml.Node, fault: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {fault}")

    def text(self) -> str:
        text = ""
        for line in read_lines(self.path):
            if len(text := text + line) > _LARGEST_FILE:
                raise InputError(f"{self.path} is too large for a file of lines and zones")
        return text

    def check_setting(
        self, node: yaml.Node, kind: str, name: str, setting: str, given: dict[str, yaml.Node]
    ) -> None:
        self._check_name(node, name)
        if setting not in _SETTINGS[kind]:
            known = ", ".join(_SETTINGS[kind])
            raise self.error(node, f"{kind} {name} has {setting!r}, but may have only {known}")
        if setting in given:
            raise self.error(node, f"{kind} {name} is given its {setting} twice")

    def place(self, kind: str, name: str, given: dict[str, yaml.Node], margin: float) -> Place:
        label = f"{kind} {name}"
        if "points" not in given:
            raise self.error(next(iter(given.values())), f"{label} has no points")
        points = self._points(given["points"], label)
        if kind == "zone":
            points = self._outline(given["points"], label, points)
        margin = self.margin(given["margin"]) if "margin" in given else margin
        names = tuple(self._direction(given[way]) if way in given else way for way in DIRECTIONS)
        return Place(kind, name, points, margin, names)

    def margin(self, node: yaml.Node) -> float:
        if (margin := self._number(node, "margin")) < 0:
            raise self.error(node, "margin cannot be negative")
        return margin

    def _check_name(self, node: yaml.Node, name: str) -> None:
        if "\ufffd" in name:
            raise self.error(node, "a name is in a legacy encoding; save the file as UTF-8")
        if not is_name(name):
            raise self.error(node, f"{name!r} cannot be a name")

    def _direction(self, node: yaml.Node) -> str:
        name = node.value.strip() if isinstance(node, yaml.ScalarNode) else ""
        self._check_name(node, name)
        if not name[0].isalpha():
            raise self.error(node, f"a direction must begin with a letter, unlike {name!r}")
        return name

    def _number(self, node: yaml.Node, what: str) -> float:
        text = node.value if isinstance(node, yaml.ScalarNode) else "a list"
        # A comma could be a decimal mark, or part two numbers.
        plain = None if "," in text else plain_number(text)
        if plain is None or abs(float(plain)) > MAX_COORDINATE:
            raise self.error(node, f"{what} is {text[:40]!r}, but must be metres, such as 1.5")
        return float(plain)

    def _points(self, node: yaml.Node, label: str) -> Complexes:
        points: list[complex] = []
        for pair in node.value if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(pair, yaml.SequenceNode) or len(pair.value) != 2:
                raise self.error(
                    pair, f"{label} needs a list of [x, y] with decimal points, {_EXAMPLE}"
                )
            point = complex(*(self._number(each, f"a point of {label}") for each in pair.value))
            if point not in points[-1:]:
                points.append(point)
        if not 2 <= len(points) <= _MOST_POINTS:
            raise self.error(node, f"{label} needs from 2 to {_MOST_POINTS:,} different points")
        return np.array(points)

    def _outline(self, node: yaml.Node, label: str, points: Complexes) -> Complexes:
        try:
            return outline_of(points, label)
        except InputError as error:
            raise self.error(node, str(error)) from error
