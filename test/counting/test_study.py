"""Breaks, intervals, speeds, turns and occupancy, on tables whose answers are plain to see."""

import csv
import json
import time
import tracemalloc

import numpy as np
import pytest

DOOR = "lines: {door: [[0, -1], [0, 1]]}\n"
ROOM = "zones: {room: [[0, -5], [10, 5]]}\n"
# 2023-11-14, 22:13:20 UTC.
DATE = 1_700_000_000


def walk(track_id, start, xs, step=1.0, **columns):
    """Rows along y = 0. A column is one value for all of them, or a list."""
    rows = [
        {"stamp": f"{start + index * step:.3f}", "id": track_id, "x": x, "y": 0, "class": "person"}
        for index, x in enumerate(xs)
    ]
    for name, values in columns.items():
        for row, value in zip(rows, np.broadcast_to(values, len(rows)).tolist(), strict=True):
            row[name.removesuffix("_name")] = value
    return rows


def text_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [rows[0], *map(dict.values, rows)])


@pytest.fixture
def study(trwbp, tmp_path):
    """study(places, *tables, options=()): each table is rows, or text."""

    def run(places, *tables, options=()):
        files = [tmp_path / f"{number}.csv" for number in range(len(tables))]
        for file, table in zip(files, tables, strict=True):
            file.write_text(table if isinstance(table, str) else text_of(table))
        (tmp_path / "p.yaml").write_text(places)
        events = "--events", tmp_path / "events.csv"
        result = trwbp("count", *files, tmp_path / "p.yaml", "--json", *events, *options)
        if result.status == 0:
            result.lines, result.zones = json.loads(result.out).values()
            result.crossings = sum(row["crossings"] for row in result.lines)
            result.events = list(csv.DictReader(events[1].read_text().splitlines()))
        return result

    return run


@pytest.fixture
def time_zone(monkeypatch):
    def set_to(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield set_to
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (walk(7, 0, [-7, 7], step=3600), "a gap of more than 3 s"),
        (walk(7, 0, [-1.1, -1, 1, 1.1], step=0.1), "an impossible speed"),
        (walk(7, 0, [-6.1, -6, 6, 6.1], step=0.1, class_name=""), "an impossible speed"),
        (walk(7, 0, [-0.7, -0.6, 0.6, 0.7], step=0.1, vx=1, vy=0), "an impossible speed"),
        (walk(7, 0, [-2, -1, 1, 2], age=[8, 9, 0.5, 1.5]), "an age that starts again"),
    ],
)
def test_nothing_is_counted_across_a_break_and_the_user_is_told(study, rows, cause):
    result = study(DOOR + "zones: {mat: [[-0.4, -1], [0.4, 1]]}", rows)
    assert result.crossings == 0 and result.zones[0]["visits"] == 0
    assert f"a path was broken once at {cause}, first for id 7" in result.err


@pytest.mark.parametrize(
    "rows",
    [
        walk(1, 0, [-6, -2, 2, 6], step=0.1, class_name="vehicle"),
        walk(1, 0, [-1.5, -0.5, 0.5, 1.5], step=0.05, vx=20, vy=0),
        walk(1, 0, [-3, -2.5, 2, 2.5], step=0.1, vx=5, vy=0, semi_major=6),
        walk(1, 0, [-0.5, -0.25, 0.02, 0.25, 0.5], step=0.001),
    ],
    ids=["a fast car", "a car taken for a person", "a bus whose centre shifts", "jitter"],
)
def test_what_can_really_happen_breaks_no_path(study, rows):
    result = study(DOOR, rows)
    assert (result.crossings, result.err) == (1, "")


def with_stamps_rounded(rows, decimals=0):
    return [row | {"stamp": f"{round(float(row['stamp']), decimals):.1f}"} for row in rows]


@pytest.mark.parametrize("columns", [{}, {"vx": 5, "vy": 0, "age": np.arange(45) / 10}])
@pytest.mark.parametrize("first_x", [-0.7, -10.2, -21.2])
def test_a_car_is_counted_at_its_speed_with_stamps_rounded_to_seconds(study, columns, first_x):
    rows = walk(1, DATE + 0.23, first_x + np.arange(45) / 2, 0.1, class_name="vehicle", **columns)
    result = study(DOOR, with_stamps_rounded(rows))
    [event] = result.events
    assert float(event["speed"]) == pytest.approx(5) and len(result.err.splitlines()) == 1
    assert float(event["stamp"]) == pytest.approx(DATE + 0.23 - first_x / 5, abs=0.55)


def test_rounded_stamps_are_refused_where_the_rows_times_are_lost(study):
    rows = walk(1, DATE, np.arange(-50, 50) / 2, 0.1)
    for table in (with_stamps_rounded(rows)[::-1], with_stamps_rounded(rows, -2)):
        result = study(DOOR, table)
        assert result.status == 1 and "rounded" in result.err


def test_two_lidars_scans_of_one_instant_are_not_taken_for_rounding(study):
    rows = walk(1, 0, [-1, 1], age=[0, 1]) + walk(1, 0, [-1.02, 1.02], age=[0, 1])
    result = study(DOOR, rows)
    assert (result.crossings, result.err) == (1, "")


def test_memory_does_not_grow_with_the_pairs_of_lines(study, tmp_path):
    def peak(lines):
        places = "lines:\n" + "".join(f"  l{x}: [[{x}, -1], [{x}, 1]]\n" for x in range(lines))
        tracemalloc.start()
        options = "--every", 1, "--turns", tmp_path / "turns.csv"
        assert study(places, walk(1, 0, np.arange(20) - 0.5), options=options).status == 0
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(2)
    assert peak(24) < 4 * peak(6)


def test_a_sparse_table_can_be_given_a_longer_gap(study):
    assert study(DOOR, walk(1, 0, [-4, 4], step=10), options=["--max-gap", 10]).crossings == 1


def test_the_two_sides_of_a_break_have_their_own_classes(study):
    rows = walk(1, 0, [-1, 1, 2]) + walk(1, 60, [1, -1], class_name="cyclist")
    assert [event["class"] for event in study(DOOR, rows).events] == ["person", "cyclist"]


@pytest.mark.parametrize("cut", ["1", "14.", "14.5,", "14.5,0.2,"])
def test_a_last_row_that_was_cut_off_is_left_out(study, cut):
    table = "stamp,id,x,y,class\n0,1,13.5,0.2,vehicle\n1,1,14,0.2,vehicle\n2,1," + cut
    result = study("lines: {a: [[7, -1], [7, 1]]}", table)
    assert result.status == 0 and result.crossings == 0
    assert "line 4: the last row ends before" in result.err


def test_a_hidden_track_crosses_only_if_it_is_seen_again_on_the_far_side(study):
    xs, seen = [-2, -1, 0.5, 1, 1.5], [1, 1, 0, 0, 0]
    for found_at, crossings in (([], 0), ([-1], 0), ([2], 1)):
        rows = walk(1, 0, xs + found_at, seen=seen + [1] * len(found_at))
        result = study(DOOR, rows)
        assert result.crossings == crossings and "broken" not in result.err


def test_a_hidden_track_stays_in_a_zone_unless_it_is_then_dropped(study):
    hidden = walk(1, 0, [1, 1, 1, 1], seen=[1, 1, 0, 0])
    assert study(ROOM, hidden).zones[0]["seconds"] == 3
    assert study(ROOM, hidden + walk(2, 9, [-5], seen=1)).zones[0]["seconds"] == 1


def test_several_tables_each_have_their_own_ids(study):
    before, after = walk(1, 0, [1, -1, -2]), walk(1, 3, [1, 2, -1])
    assert study(DOOR, before + after).crossings == 3
    result = study(DOOR, before, after)
    assert [(each["id"], each["table"]) for each in result.events] == [("1", "1"), ("1", "2")]
    assert study(ROOM, walk(1, 0, [1, 2]), walk(1, 0, [3, 4])).zones[0]["highest_occupancy"] == 1


def test_speeds_are_those_on_the_line(study):
    speeds = np.random.default_rng(0).uniform(0.5, 2, 23).round(2)
    rows = [
        row
        for number, speed in enumerate(speeds)
        for row in walk(number, number, [-3, -1, 1, 3], vx=[9, speed - 0.2, speed + 0.2, 9], vy=0)
    ]
    result = study(DOOR, rows)
    assert [float(event["speed"]) for event in result.events] == speeds.tolist()
    there, back = result.lines
    assert there["mean_speed"] == pytest.approx(speeds.mean(), abs=0.005)
    assert there["speed_85"] == pytest.approx(np.percentile(speeds, 85), abs=0.005)
    assert (back["mean_speed"], back["speed_85"]) == (None, None)


def test_without_velocities_the_speed_is_that_of_the_step(study):
    result = study(DOOR + ROOM, walk(1, 0, [-2, -0.5, 1, 1.1], step=0.5))
    assert [event["speed"] for event in result.events] == ["3.0", "3.0"]


def test_intervals_count_from_the_first_row_and_show_zeros(study):
    rows = walk(1, 103, [-1, 1]) + walk(2, 112.5, [-1, 1]) + walk(3, 134, [-1, 1])
    lines = study(DOOR, rows, options=["--every", 10]).lines[::2]
    expected = [(103, 113, 1), (113, 123, 1), (123, 133, 0), (133, 143, 1)]
    assert [(row["start"], row["end"], row["crossings"]) for row in lines] == expected
    assert lines[0]["local_time"] is None


def test_dates_are_divided_by_the_local_clock_and_only_where_recorded(study, time_zone):
    time_zone("IST-5:30")
    tables = walk(1, DATE + 998, [-1, -1, -1, 1]), walk(1, DATE + 86_400, [-1, 1])
    lines = study(DOOR, *tables, options=["--every", 3600]).lines[::2]
    assert [(row["local_time"], row["crossings"]) for row in lines] == [
        ("2023-11-15T03:00:00+05:30", 0),
        ("2023-11-15T04:00:00+05:30", 1),
        ("2023-11-16T03:00:00+05:30", 1),
    ]


@pytest.mark.parametrize(("noon", "hours"), [(1_679_742_000, 23), (1_698_487_200, 25)])
def test_days_end_at_midnight_when_the_clocks_change(study, time_zone, noon, hours):
    time_zone("CET-1CEST,M3.5.0,M10.5.0/3")
    rows = walk(1, noon, [1]) + walk(2, noon + 2 * 86_400, [1])
    days = study(DOOR, rows, options=["--every", 86_400]).lines[::2]
    assert [(row["end"] - row["start"]) / 3600 for row in days] == [24, hours, 24]
    assert {row["local_time"][11:19] for row in days} == {"00:00:00"}
    quarters = study(DOOR, rows, options=["--every", 900]).lines
    assert {row["end"] - row["start"] for row in quarters} == {900}


def test_a_visit_is_counted_where_it_begins_and_its_time_where_it_passes(study):
    zones = study(ROOM, walk(1, 0, [-1, *[1] * 24, -1]), options=["--every", 10]).zones
    names = "visits", "entered", "left", "seconds", "longest_seconds", "highest_occupancy"
    assert [tuple(row[name] for name in names) for row in zones] == [
        (1, 1, 0, 9.5, 24, 1),
        (0, 0, 0, 10, None, 1),
        (0, 0, 1, 4.5, None, 1),
    ]


def test_the_highest_occupancy_of_each_class_and_of_all(study):
    people = walk(1, 0, [1] * 4) + walk(2, 2, [2] * 9)
    riders = [row for n in (3, 4, 5) for row in walk(n, 3 + n, [n] * 3, class_name="cyclist")]
    zones = study(ROOM, people + riders).zones
    figures = [(r["class"], r["highest_occupancy"], r["highest_occupancy_all"]) for r in zones]
    assert figures == [("cyclist", 3, 4), ("person", 2, 4)]


def test_turns_lead_from_each_line_to_the_next_that_is_crossed(study, trwbp, tmp_path):
    places = "lines: {a: [[0, -1], [0, 1]], b: [[2, -1], [2, 1]], c: [[4, -1], [4, 1]]}"
    rows = walk(1, 0, [-1, 1, 3, 5]) + walk(2, 0, [3, -1, 1], class_name="cyclist")
    rows += walk(3, 0, [-1, 1]) + walk(3, 60, [1, 3])
    study(places, rows, options=["--turns", tmp_path / "turns.csv"])
    turns = list(csv.reader((tmp_path / "turns.csv").read_text().splitlines()))
    assert turns[0] == ["from", "to", "class", "turns"] and len(turns) == 1 + 6 * 2
    assert [row for row in turns[1:] if row[3] != "0"] == [
        ["line a", "line b", "person", "1"],
        ["line b", "line a", "cyclist", "1"],
        ["line b", "line c", "person", "1"],
    ]
    options = "--turns", tmp_path / "turns.json", "--every", 3600
    printed = trwbp("count", tmp_path / "0.csv", tmp_path / "p.yaml", *options).out
    assert printed.splitlines()[-1].replace(" ", "") == "|0.000|lineb|linec|person|1|"
    turn = json.loads((tmp_path / "turns.json").read_text())["turns"][1]
    assert (turn["from"], turn["to"], turn["turns"], turn["end"]) == ("a", "b", 1, 3600)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("0.csv p.yaml --every 0.001", "over 100,000 intervals"),
        ("0.csv p.yaml --turns t.csv", "needs at least two lines"),
        ("0.csv 0.csv p.yaml", "counted twice"),
        ("0.csv 1.csv", "lines and zones last"),
        ("0.csv 1.csv p.yaml -o 1.csv", "input"),
    ],
)
def test_mistaken_arguments_get_one_line(study, trwbp, tmp_path, monkeypatch, arguments, complaint):
    study(DOOR, walk(1, 0, [-1, 1]), walk(1, 0, [-1]) + walk(2, 500, [1]))
    (tmp_path / "0.csv").write_text((tmp_path / "1.csv").read_text())
    monkeypatch.chdir(tmp_path)
    result = trwbp("count", *arguments.split())
    [line] = result.err.splitlines()
    assert result.status == 1 and complaint in line
