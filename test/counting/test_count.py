"""`trwbp count`, on paths whose counts can be worked out on paper."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

RELEASED = Path(__file__).parent / "data" / "released_tracks.csv"
DOOR = "lines: {door: [[0, -1], [0, 1]]}\n"
SQUARE = "zones: {square: [[0, 0], [4, 0], [4, 4], [0, 4]]}\n"


@pytest.fixture
def count(trwbp, tmp_path):
    """count(places, *paths, options=()): each path is complex places, one a second."""

    def run(places, *paths, options=("--json",), classes=None, origin=0):
        rows = [
            f"{1_700_000_000 + t},{i + 1},{(z + origin).real},{(z + origin).imag},"
            f"{classes[i][t] if classes else 'person'}\n"
            for i, path in enumerate(paths)
            for t, z in enumerate(np.array(path, complex))
        ]
        np.random.default_rng(0).shuffle(rows)
        (tmp_path / "t.csv").write_text("stamp,id,x,y,class\n" + "".join(rows), "utf-8")
        (tmp_path / "p.yaml").write_text(places, "utf-8")
        result = trwbp("count", tmp_path / "t.csv", tmp_path / "p.yaml", *options)
        if result.status == 0 and "--json" in options:
            result.lines, result.zones = json.loads(result.out).values()
            result.crossings = [row["crossings"] for row in result.lines]
        return result

    return run


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ([-2, 2], [1, 0]),
        ([2, 1, 0, -1], [0, 1]),
        ([-1, 0, 0, -1], [0, 0]),
        ([-1, 1, -1, 1], [2, 1]),
        ([-1 + 2j, 1 + 2j], [0, 0]),
        ([-1, 1, 1 + 2j, -1 + 2j, -1, 1], [2, 0]),
        ([-1, 0.1, -0.1, 0.2, -0.2, 0.1, 1], [1, 0]),
        ([-1, 0.1, -0.1, 0.2, -1], [0, 0]),
        ([0.1, -0.1, 0.1, -0.1], [0, 0]),
        ([5], [0, 0]),
    ],
)
def test_crossings_of_a_line(count, path, expected):
    assert count(DOOR, path).crossings == expected


def test_one_tracks_end_does_not_lead_to_the_next_ones_start(count):
    assert count(DOOR, [-2, -1, 0.1], [-0.1, 1, 2], [-3, -2]).crossings == [0, 0]


def test_the_margin_is_a_setting_of_the_file_and_of_each_place(count):
    places = "margin: 0\nlines:\n  a: &p [[0, -1], [0, 1]]\n  b: {points: *p, margin: 0.5}\n"
    assert count(places, [-1, 0.4, -0.4, 1]).crossings == [2, 1, 1, 0]


def test_a_step_through_the_corner_of_a_bent_line_counts_once(count):
    places = "lines: {v: {points: [[-1, -1], [0, 0], [-1, 1]], left_to_right: out}}"
    rows = count(places, [-2, -1, 0, 1], [-2, 2], [-2j, 0, 2j]).lines
    assert [(row["direction"], row["crossings"]) for row in rows] == [
        ("out", 2),
        ("right_to_left", 0),
    ]


@pytest.mark.parametrize("places", [SQUARE, "zones: {square: [[4, 0], [0, 4]]}"])
@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ([-2 + 1j, 6 + 1j], (1, 1, 1, 0.5)),
        ([-1 - 1j, 0, 2 + 2j, 4 + 4j, 5 + 5j], (1, 1, 1, 2)),
        ([1 + 1j, 2 + 1j, 6 + 1j], (1, 0, 1, 1.5)),
        ([-1 + 1j, 1 + 1j, -1 + 1j, 1 + 1j], (2, 2, 1, 1.5)),
        (np.array([-0.1, 0.1] * 5 + [-0.1]) + 1j, (1, 1, 1, 5)),
        ([2 + 2j], (1, 0, 0, 0)),
        ([-1, -1 + 9j], (0, 0, 0, 0)),
    ],
)
def test_visits_to_a_zone(count, places, path, expected):
    [row] = count(places, path).zones
    assert (row["visits"], row["entered"], row["left"], row["seconds"]) == expected


def test_time_in_a_concave_zone_at_map_coordinates_agrees_with_fine_sampling(count):
    rng, origin = np.random.default_rng(1), 500_000 + 5_000_000j
    paths = rng.integers(-1, 6, (8, 30)) + 0.5 + 1j * rng.uniform(-1, 5, (8, 30))
    corners = [[z.real, z.imag] for z in origin + np.array([0, 4j, 2 + 4j, 2 + 2j, 4 + 2j, 4])]
    fine = np.array([np.interp(np.arange(0, 29, 1e-3), range(30), path) for path in paths])
    x, y = fine.real, fine.imag
    inside = (np.minimum(x, y) > 0) & (np.maximum(x, y) < 4) & (np.minimum(x, y) < 2)
    [row] = count(f"zones: {{L: {np.array(corners).tolist()}}}", *paths, origin=origin).zones
    assert row["seconds"] == pytest.approx(inside.sum() * 1e-3, abs=0.05)


def test_a_track_has_the_class_of_most_of_its_rows(count):
    classes = [["unknown", "Cyclist", "cyclist"], ["vehicle"] * 3]
    rows = count(DOOR, [-1, 1, 2], [1, -1, -2], classes=classes).lines
    counted = [(row["class"], row["direction"]) for row in rows if row["crossings"]]
    assert counted == [("cyclist", "left_to_right"), ("vehicle", "right_to_left")]


def test_names_stay_text_in_every_output(count, tmp_path):
    names = ["007", "7", "1e3", "no", "=A1", "null", "2024-01-02", "a, b", "Tür", "<<"]
    names += ["入口\u3000東", "می\u200cرود"]
    places = "zones:\n" + "".join(f"  {name}: [[0, 0], [4, 4]]\n" for name in names)
    path, labels = [-2 + 1j, 6 + 1j], [f"zone {name}" for name in names]
    options = "-o", tmp_path / "a.csv", "--events", tmp_path / "b.csv"
    printed = count(places, path, options=options).out.splitlines()[2:]
    assert [line.split("|")[1].strip() for line in printed] == labels
    for file in ("a.csv", "b.csv"):
        rows = list(csv.DictReader((tmp_path / file).read_text("utf-8-sig").splitlines()))
        assert [row["place"] for row in rows] == labels
    assert (rows[0]["stamp"], rows[0]["seconds"]) == ("1700000000.250", "0.5")
    result = count(places, path, options=("--json", "--events", tmp_path / "b.json"))
    for rows in (result.zones, json.loads((tmp_path / "b.json").read_text())["zones"]):
        assert [row["name"] for row in rows] == names


@pytest.mark.parametrize("entry", ['"<<": {points: P}', "<<: {points: P}", "<<: {'<<': P}"])
def test_a_place_may_have_the_name_of_yamls_merge_key(count, entry):
    [row] = count(f"zones:\n  {entry.replace('P', '[[0, 0], [4, 4]]')}", [1 + 1j]).zones
    assert row["name"] == "<<"


def test_a_class_is_any_name_that_is_no_formula(count):
    names = ["car/van", "पैदल यात्री", "bus (school)"]
    rows = count(SQUARE, *[[1 + 1j]] * 3, classes=[[name] for name in names]).zones
    assert [row["class"] for row in rows] == sorted(names)
    for name in ("=1+1", "#REF!", "a\u202eb"):
        assert count(SQUARE, [1j], classes=[[name]]).status == 1


def test_the_manuals_example_counts_a_table_that_the_first_release_wrote(trwbp, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "counting.md").read_text()
    (tmp_path / "p.yaml").write_text(re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)[-1])
    lines, [zone] = json.loads(trwbp("count", RELEASED, tmp_path / "p.yaml", "--json").out).values()
    assert [row["crossings"] for row in lines] == [1, 0, 1, 1]
    assert zone["class"] == "unknown" and zone["seconds"] == pytest.approx(2, abs=0.2)


def test_nothing_counted_is_explained(count):
    assert "tracks span x 50.0 to 60.0 m" in count(DOOR + SQUARE, [50, 60]).err
    assert count(DOOR + SQUARE).crossings == [0, 0]


@pytest.mark.parametrize(
    ("places", "complaint"),
    [
        ("", "nothing under `lines:`"),
        ("line: {a: [[0, 0], [1, 1]]}", "'line' is unknown"),
        ("lines:\n- [[0, 0], [1, 1]]", "line 2: under lines, give names"),
        ("lines: {a: [[0,5, 0], [1, 1]]}", "[x, y] with decimal points"),
        ("lines: {a: [[0, .nan], [1, 1]]}", "must be metres"),
        ("lines: {a: [[1, 1], [1, 1]]}", "different points"),
        ("lines: {a: {margin: 1}}", "has no points"),
        ("lines:\n a: [[0, 0], [1, 1]]\n a: [[0, 0], [2, 1]]", "line 3: line a is given its"),
        ("lines: {a: {points: [[0, 0], [1, 1]], left_to_right: =B2}}", "begin with a letter"),
        ("zones: {a: {corners: [[0, 0], [1, 1]]}}", "may have only points, margin"),
        ("zones: {a: [[0, 0], [1, 1], [1, 0], [0, 1]]}", "crosses itself"),
        ("zones: {a: [[0, 0], [0, 1]]}", "has no area"),
        ("margin: -1\n" + DOOR, "cannot be negative"),
    ],
)
def test_a_faulty_file_of_places_gets_one_line(count, places, complaint):
    result = count(places, [0, 1])
    [line] = result.err.splitlines()
    assert result.status == 1 and complaint in line
