"""The node's command line.

Parameters are taken out before ROS sees them: its parser refuses `[8, 6.5]` and files that an
editor saved as UTF-16, and it ignores misspelt names and files for another node in silence.
"""

from collections.abc import Mapping, Sequence

from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.loading import file_values, preset_paths
from trwbp_tracker.parameters.syntax import parse_assignment

_FILE = "--params-file"
_PARAMETER_FLAGS = (_FILE, "-p", "--param")


class Arguments:
    """`for_ros` is the command line without its parameters."""

    def __init__(self, words: Sequence[str]) -> None:
        self.for_ros = list(words[:1])
        self._settings: list[tuple[str, str]] = []
        remaining, in_ros_section = iter(words[1:]), False
        for word in remaining:
            if word in ("--ros-args", "--"):
                in_ros_section = word == "--ros-args"
            elif not in_ros_section and (":=" not in word or word.startswith("__params")):
                raise InputError(
                    f"unexpected argument {word!r}; usage: tracker_node --ros-args "
                    "[--params-file PRESET_OR_FILE] [-p name:=value] [-r points:=TOPIC]"
                )
            elif word in _PARAMETER_FLAGS:
                value = next(remaining, None)
                if value is None:
                    raise InputError(f"{word} needs a value")
                self._settings.append((word, value))
                continue
            self.for_ros.append(word)

    def values(self, node: str) -> dict[str, object]:
        """The parameters for the node with this full name. Later arguments win."""
        has_file = any(flag == _FILE for flag, _ in self._settings)
        values: dict[str, object] = {}
        for flag, text in self._settings if has_file else [(_FILE, "tracker"), *self._settings]:
            if flag == _FILE:
                for path in preset_paths(text):
                    values.update(file_values(path, node))
                continue
            name, value = parse_assignment(text)
            addressee, _, name = name.rpartition(":")
            if addressee and not node.endswith("/" + addressee.lstrip("/")):
                raise InputError(f"{text} is for the node {addressee}, but this node is {node}")
            values[name] = value
        return values


def uses_sim_time(values: Mapping[str, object]) -> bool:
    simulated = values.get("use_sim_time", False)
    if not isinstance(simulated, bool):
        raise InputError(f"use_sim_time is {simulated!r}, but must be a boolean")
    return simulated
