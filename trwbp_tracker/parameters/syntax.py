"""The syntax of ROS parameter files and of `name:=value` arguments."""

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from trwbp_tracker.common.text import read_lines
from trwbp_tracker.errors import InputError

_LARGEST_FILE = 2_000_000
_MOST_ENTRIES = 100_000
_SECTION_KEY = "ros__parameters"
# ROS reads plain scalars by these rules. PyYAML's differ: it takes 1e-5 for a string.
_TRUE, _FALSE = {"true", "yes", "on", "y"}, {"false", "no", "off", "n"}
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_REAL = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|nan)")

_log = logging.getLogger(__name__)


@dataclass
class Section:
    """The parameters under one node name, which may hold wildcards, by their dotted names."""

    node: str
    values: dict[str, object] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)


def read_sections(path: Path) -> list[Section]:
    """The file's sections in order. Parameters under no node name count as under `/**`."""
    text = ""
    for line in read_lines(path):
        text += line
        if len(text) > _LARGEST_FILE:
            raise InputError(f"{path} is too large for a parameter file")
    sections: dict[str, Section] = {}
    for keys, entry in yaml_entries(text, str(path)):
        split = keys.index(_SECTION_KEY) if _SECTION_KEY in keys else None
        line_number = entry.start_mark.line + 1
        if split is None and any(re.fullmatch(r"ros[_ -]*param\w*", key.lower()) for key in keys):
            raise InputError(f"{path}: {_SECTION_KEY} is misspelt; it has two underscores")
        node = "/" + "/".join(key.strip("/") for key in keys[:split]) if split else "/**"
        name = ".".join(keys if split is None else keys[split + 1 :])
        section = sections.setdefault(node, Section(node))
        value = _value(entry)
        if not name and value is None:
            continue
        if not name:
            raise InputError(f"{path}, line {line_number}: expected `name: value`")
        if section.values.get(name, value) != value:
            _log.warning(f"{path}: {name} is set twice; line {line_number} counts")
        section.values[name], section.lines[name] = value, line_number
    return list(sections.values())


def parse_assignment(text: str) -> tuple[str, object]:
    """The name and value of `name:=value`."""
    name, separator, value = text.partition(":=")
    if not separator or not name.strip():
        raise InputError(f"a parameter is given as name:=value, not as {text!r}")
    entries = list(yaml_entries(value, f"the value of {name.strip()}"))
    if len(entries) != 1 or entries[0][0]:
        return name.strip(), value.strip()
    return name.strip(), _value(entries[0][1])


def yaml_entries(
    text: str,
    origin: str,
    is_named: Callable[[tuple[str, ...], yaml.MappingNode], bool] = lambda keys, node: False,
) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
    """Every value in the text, with the keys that lead to it.

    A mapping under an unquoted `<<` is merged into its parent, unless `is_named` says otherwise.
    """
    # Web pages and word processors indent with no-break spaces.
    text = text.replace("\xa0", " ").rstrip("\x1a")
    text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE) if "\t" in text else text
    try:
        pending: list[tuple[tuple[str, ...], yaml.Node]]
        pending = [((), root) for root in reversed(list(yaml.compose_all(text, yaml.BaseLoader)))]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        is_tab = mark is not None and text[mark.index : mark.index + 1] == "\t"
        problem = "YAML allows no tab here; use spaces" if is_tab else error.problem
        raise InputError(f"{origin}, line {mark.line + 1 if mark else 1}: {problem}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{origin} is not YAML: {str(error).splitlines()[0]}") from error
    # Aliases can make a small file endless.
    for _ in range(_MOST_ENTRIES):
        if not pending:
            return
        keys, node = pending.pop()
        if len(keys) > 50:
            break
        if not isinstance(node, yaml.MappingNode):
            yield keys, node
            continue
        for key, child in reversed(node.value):
            name = key.value.strip() if isinstance(key, yaml.ScalarNode) else "?"
            may_merge = name == "<<" and not key.style and isinstance(child, yaml.MappingNode)
            merges = may_merge and not is_named(keys, child)
            pending.append((keys if merges else (*keys, name), child))
    raise InputError(f"{origin} is too large for a parameter file")


def _value(node: yaml.Node) -> object:
    if isinstance(node, yaml.SequenceNode):
        return [_value(item) if isinstance(item, yaml.ScalarNode) else [] for item in node.value]
    if node.style:  # type: ignore[attr-defined]
        return node.value
    word = node.value.lower().replace("\u2212", "-")
    if word in _TRUE | _FALSE:
        return word in _TRUE
    if _INTEGER.fullmatch(word):
        return int(word)
    word = word.replace(".inf", "inf").replace(".nan", "nan")
    return float(word) if _REAL.fullmatch(word) else node.value or None
