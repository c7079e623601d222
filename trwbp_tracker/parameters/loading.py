"""From a preset's name or a ROS parameter file to a checked configuration."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.config import Config, declaration_of, declarations
from trwbp_tracker.parameters.syntax import Section, read_sections

NODE_NAME = "tracker_node"
_STANDARD_NAMES = {"use_sim_time", "start_type_description_service"}
_STANDARD_GROUPS = ("qos_overrides.", "diagnostic_updater.")

_log = logging.getLogger(__name__)


def load_config(
    name_or_path: str | Path | Sequence[str | Path] = "tracker",
    overrides: Mapping[str, object] | None = None,
) -> Config:
    """The defaults, changed by a preset or ROS parameter file and then by `overrides`.

    Of several presets and files, the later overrules the earlier.
    """
    values: dict[str, object] = {}
    for path in preset_paths(name_or_path):
        values.update(file_values(path))
    values.update(overrides or {})
    return Config().updated({n: v for n, v in values.items() if not is_ros_parameter(n)})


def presets() -> dict[str, Path]:
    """The file of each preset, by its name."""
    package = Path(__file__).absolute().parent.parent
    # With --symlink-install, only the resolved path leads to the checkout.
    folders = [package / "presets", Path(__file__).resolve().parents[2] / "config"]
    return {file.stem: file for folder in reversed(folders) for file in folder.glob("*.yaml")}


def preset_path(name_or_path: str | Path) -> Path:
    """The file of a preset such as `indoor`, or the given file if it exists."""
    known = presets()
    if isinstance(name_or_path, str) and name_or_path in known:
        return known[name_or_path]
    path = Path(name_or_path).expanduser()
    if path.exists() and not path.is_dir():
        return path
    raise InputError(
        f"{str(name_or_path)!r} is neither a file nor a preset ({', '.join(sorted(known))})"
    )


def preset_paths(given: str | Path | Sequence[str | Path]) -> list[Path]:
    """The files of one or more presets or paths. Text may list several, with commas."""
    paths: list[Path] = []
    for each in [given] if isinstance(given, str | os.PathLike) else given:
        is_list = isinstance(each, str) and "," in each and not Path(each).expanduser().exists()
        names = (
            [name.strip(" '\"") for name in str(each).strip("[]").split(",")] if is_list else [each]
        )
        paths += map(preset_path, names)
    return paths


def is_ros_parameter(name: str) -> bool:
    """Whether ROS itself gives nodes this parameter."""
    return name in _STANDARD_NAMES or name.startswith(_STANDARD_GROUPS)


def file_values(path: Path, node: str | None = None) -> dict[str, object]:
    """The values that a parameter file gives the tracker, by dotted name. Its own are checked.

    node: the node's full name, such as /robot/tracker_node. Without one, the file's own name for
        the tracker is taken. Tracker parameters that reach no tracker are an InputError.
    """
    sections = read_sections(path)
    node = node or _tracker_named_in(path, sections)
    own = [section for section in sections if _matches(section.node, node)]
    others = [section for section in sections if not _matches(section.node, node)]
    # Once the file names this node, its other sections are plainly meant for other nodes.
    if all(section.node == "/**" for section in own):
        missed = [section for section in others if _is_for_a_tracker(section) or not own]
        if missed:
            names = ", ".join(section.node for section in missed)
            raise InputError(
                f"{path} has parameters for {names}, but this node is {node}; "
                "put them under that name or under /**"
            )
    values: dict[str, object] = {}
    for section in own:
        for name, value in section.values.items():
            if is_ros_parameter(name):
                values[name] = value
                continue
            try:
                values[name] = declaration_of(name).checked(name, value)
            except InputError as error:
                raise InputError(f"{path}, line {section.lines[name]}: {error}") from error
    return values


def _tracker_named_in(path: Path, sections: list[Section]) -> str:
    """The node whose parameters apply where there is no node, as on the command line."""
    default = f"/{NODE_NAME}"
    named = [section for section in sections if "*" not in section.node.rpartition("/")[2]]
    usual = [section for section in named if section.node.endswith(default)]
    candidates = usual or [s for s in sections if s.node != "/**" and _is_for_a_tracker(s)]
    names = [section.node for section in candidates]
    # A name with fewer wildcards also gets the values of the patterns that match it.
    names = [n for n in names if not any(n != other and _matches(n, other) for other in names)]
    if not names or default in names:
        return default
    if len(names) > 1:
        raise InputError(f"{path} sets up several trackers ({', '.join(names)}); keep only one")
    if not usual:
        _log.warning(f"{path} names the node {names[0]}, not {NODE_NAME}; using its parameters")
    return names[0]


def _is_for_a_tracker(section: Section) -> bool:
    return section.node.endswith(f"/{NODE_NAME}") or any(
        name in declarations() for name in section.values
    )


def _matches(pattern: str, node: str) -> bool:
    """As in ROS, `*` stands for one part of a name and `**` for any number of them."""
    wildcards = {"*": "/[^/]+", "**": "(?:/[^/]+)*"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None
