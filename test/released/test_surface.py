"""A program written against a release keeps working: the surface may grow, but not change."""

import json
from pathlib import Path

import pytest
from support.surface import parsers, surface

SURFACES = sorted(Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(params=SURFACES, ids=lambda path: path.parent.name)
def release(request):
    return json.loads(request.param.read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


def positional(signature):
    return [argument for argument in signature if not argument.startswith("*")]


def test_python_names_keep_their_arguments_in_order_and_with_their_defaults(today, release):
    for name, released in release["python"].items():
        assert name in today["python"]
        if released is None:
            continue
        signature = today["python"][name]
        assert positional(signature)[: len(positional(released))] == positional(released), name
        assert set(released) <= set(signature), name
        assert all("=" in added for added in set(signature) - set(released)), name


@pytest.mark.parametrize("command", ["track", "count", "evaluate", "simulate", "benchmark"])
def test_a_command_keeps_its_flags_and_requires_no_new_one(command, today, release, trwbp):
    released, arguments = release["commands"][command], today["commands"][command]
    for name, before in released.items():
        now = arguments[name]
        assert now["takes_value"] == before["takes_value"], name
        assert now["repeats"] >= before["repeats"], name
        assert now["choices"] is None or set(before["choices"]) <= set(now["choices"]), name
    required = {name for name in arguments if arguments[name]["required"]}
    assert required <= {name for name in released if released[name]["required"]}
    assert trwbp(command, "--help").out.startswith(f"usage: trwbp {command}")


@pytest.mark.parametrize(
    "line",
    [
        "track --topic /front --topic /rear -p a:=1 -o a.csv --smooth FIRST",
        "track --config indoor FIRST --output a.csv --rate 5 --poses poses.txt",
        "count FIRST --json SECOND --events events.csv",
        "evaluate FIRST --margin 1 SECOND",
    ],
)
def test_flags_may_stand_before_and_between_the_files(line):
    command, *words = line.split()
    values = vars(parsers()[command].parse_args(words)).values()
    given = [str(each) for v in values for each in (v if isinstance(v, list) else [v])]
    assert [word for word in given if word.isupper()] == [word for word in words if word.isupper()]


def test_parameters_accept_every_value_that_they_did(today, release):
    for name, before in release["parameters"].items():
        now = today["parameters"][name]
        assert now["type"] == before["type"], name
        assert now["live"] >= before["live"], name
        assert set(before["choices"]) <= set(now["choices"]), name
        assert before["choices"] or not now["choices"], name
        if before["high"] is not None:
            assert now["low"] <= before["low"] and now["high"] >= before["high"], name
        # Numbers may be tuned, but other nodes depend on names and switches.
        if before["type"] in ("string", "list of strings", "boolean"):
            assert now["default"] == before["default"], name


@pytest.mark.parametrize("part", ["topics", "messages", "launch_arguments"])
def test_each_keeps_its_definition(part, today, release):
    assert {name: today[part].get(name) for name in release[part]} == release[part]


@pytest.mark.parametrize("part", ["presets", "executables"])
def test_none_is_gone(part, today, release):
    assert set(release[part]) <= set(today[part])
