"""Options and argument types that several commands share."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from trwbp_tracker.parameters.config import Config

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


class _Accumulate(argparse.Action):
    """Gathers the values in a list that, unlike that of "append", starts without the default."""

    def __call__(
        self, _: object, namespace: argparse.Namespace, value: object, *__: object
    ) -> None:  # type: ignore[override]
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, [*(earlier if isinstance(earlier, list) else []), value])


def add_config_options(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--config",
        metavar="NAME_OR_YAML",
        default=default,
        action=_Accumulate,
        help="a preset (tracker, indoor, paper) or a ROS parameter file; of several, repeated or "
        f"with commas, the later overrules the earlier (default: {default})",
    )
    parser.add_argument(
        "-p",
        "--param",
        metavar="NAME:=VALUE",
        action="append",
        default=[],
        help="set a parameter; may be repeated",
    )


def config_of(args: argparse.Namespace) -> "Config":
    from trwbp_tracker.parameters.loading import load_config
    from trwbp_tracker.parameters.syntax import parse_assignment

    return load_config(args.config, dict(map(parse_assignment, args.param)))


def configured_files(args: argparse.Namespace, config: "Config") -> list[Path]:
    """The parameter files, and the files that they name. No output may overwrite one."""
    from trwbp_tracker.counting.places import places_file
    from trwbp_tracker.detection.weights import own_files
    from trwbp_tracker.parameters.loading import preset_paths

    named = [*preset_paths(args.config), places_file(config), *own_files(config.detection.weights)]
    return list(filter(None, named))


def output_file(text: str) -> Path:
    """An argument type for a file to write. `Path` would drop the slash that marks a folder."""
    if not text or text.endswith(("/", os.sep)) or text.rpartition("/")[2] in (".", ".."):
        raise argparse.ArgumentTypeError(f"{text!r} names a folder, but this output is a file")
    return Path(text)


def within(kind: type, low: float, high: float) -> Callable[[str], float]:
    """An argument type that refuses numbers outside a range, and NaN."""

    def parse(text: str) -> float:
        try:
            if low <= (number := kind(text)) <= high:
                return number
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {noun} from {low:g} to {high:g}")

    return parse
