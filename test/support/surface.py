"""The public surface of the package, as plain data: python test/support/surface.py > FILE.json

A release keeps this output in test/released, where later ones are compared with it.
"""

import argparse
import ast
import configparser
import dataclasses
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import trwbp_tracker
from trwbp_tracker import commands, display
from trwbp_tracker.parameters.config import declarations
from trwbp_tracker.parameters.loading import presets

ROOT = Path(trwbp_tracker.__file__).resolve().parents[1]
PROTOCOLS = ("__len__", "__iter__", "__getitem__")


def signature(function):
    """Each argument as `name`, `name=default` or, if it is keyword-only, `*name=default`."""
    return [
        "*" * (each.kind == each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    """The signature of each exported function, class and method; None for other attributes."""
    found = {}
    for name in trwbp_tracker.__all__:
        item = getattr(trwbp_tracker, name)
        # Exceptions have no signature, and a Config is made by `load_config`.
        found[name] = None if name in ("InputError", "Config") else signature(item)
        if dataclasses.is_dataclass(item):
            found |= {f"{name}.{field.name}": None for field in dataclasses.fields(item)}
        for member, value in vars(item).items() if inspect.isclass(item) else ():
            if not member.startswith("_") or member in PROTOCOLS:
                found[f"{name}.{member}"] = signature(value) if callable(value) else None
    return found


def parsers():
    """The parser of each subcommand."""
    subparsers = argparse.ArgumentParser().add_subparsers()
    for module in pkgutil.iter_modules(commands.__path__):
        source = Path(commands.__path__[0], f"{module.name}.py")
        if source.is_file() and "def add_parser(" in source.read_text():
            importlib.import_module(f"{commands.__name__}.{module.name}").add_parser(subparsers)
    return subparsers.choices


def arguments(parser):
    """Each flag by its spelling, and each positional argument by its place."""
    found, place = {}, 0
    for action in parser._actions:
        place += not action.option_strings
        for name in action.option_strings or [f"argument {place}"]:
            found[name] = {
                "takes_value": action.nargs != 0,
                "repeats": isinstance(action, argparse._AppendAction),
                "required": action.required,
                "choices": action.choices and list(action.choices),
            }
    return found


def parameters():
    return {
        name: {
            "type": rule.type_name,
            "default": rule.default,
            "low": rule.low if rule.above is None else rule.above,
            "high": rule.high,
            "choices": rule.choices,
            "live": rule.live,
        }
        for name, rule in declarations().items()
    }


def message_fields(text):
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    return [line for line in lines if line]


def launch_arguments():
    """The default of each. The file is only parsed, since `launch` may not be installed."""
    for node in ast.parse((ROOT / "launch" / "tracker.launch.py").read_text()).body:
        if isinstance(node, ast.Assign) and node.targets[0].id == "ARGUMENTS":
            return {name: each[0] for name, each in ast.literal_eval(node.value).items()}
    raise LookupError("the launch file has no ARGUMENTS")


def executables():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    scripts = setup["options.entry_points"]["console_scripts"].strip().splitlines()
    return [
        *(f"pip {line.split()[0]}" for line in scripts),
        *sorted(f"colcon {file.name}" for file in (ROOT / "scripts" / "nodes").iterdir()),
    ]


def surface():
    described = {
        "python": python_names(),
        "commands": {name: arguments(parser) for name, parser in parsers().items()},
        "parameters": parameters(),
        "presets": sorted(presets()),
        "topics": display.TYPES,
        "messages": {n: message_fields(text) for n, text in display.message_definitions().items()},
        "launch_arguments": launch_arguments(),
        "executables": executables(),
    }
    return json.loads(json.dumps(described))


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
