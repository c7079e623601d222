"""Inputs that once raised something other than InputError, each with its right result."""

import sqlite3
from contextlib import closing

import pytest
from support.readers import read
from support.samples import POINTS, samples

from trwbp_tracker.scan import Scan

HUGE = b"9" * 15


@pytest.mark.parametrize("form", [b"ascii", b"binary", b"binary_compressed"])
@pytest.mark.parametrize(("size", "count"), [(b"4", b"999999999"), (HUGE, b"1"), (HUGE, HUGE)])
def test_an_empty_pcd_file_whose_points_would_not_fit_in_memory(form, size, count, folder):
    head = b"FIELDS a x y z\nSIZE %s 4 4 4\nCOUNT %s 1 1 1\nPOINTS 0\nDATA %s\n"
    [event] = read("pcd", head % (size, count, form), folder)
    assert event.cause.endswith("bytes; the limit is 1,000,000")


@pytest.mark.parametrize("stamp", [b"0e" + b"9" * 20, b"1e-" + b"9" * 20])
def test_a_stamp_of_zero_with_a_huge_exponent(stamp, folder):
    [scan] = read("detections", b"stamp,x,y\n%s,1,2\n" % stamp, folder)
    assert (scan.stamp_ns, scan.points.tolist()) == (0, [[1, 2, 0]])


def points_in(events):
    return [event.points.tolist() for event in events if isinstance(event, Scan)]


@pytest.mark.parametrize(
    ("old", "new"), [(b"- avoid", b"# avoid"), (b"history: 1", b"history: #")], ids=repr
)
def test_a_bag_whose_qos_is_damaged_keeps_all_its_scans(old, new, folder):
    content = samples("mcap")[0]
    assert old in content
    assert points_in(read("mcap", content.replace(old, new), folder)) == [POINTS.tolist()] * 3


@pytest.mark.parametrize("value", [7, 1.5, "text"])
@pytest.mark.parametrize(
    ("table", "column", "scans"),
    [("messages", "data", 2), ("topics", "offered_qos_profiles", 3)],
)
def test_a_value_of_any_type_in_an_sqlite_bag(table, column, scans, value, folder):
    (path := folder / "edited.db3").write_bytes(samples("sqlite")[0])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"UPDATE {table} SET {column} = ? WHERE id = 3", [value])
    found = points_in(read("sqlite", path.read_bytes(), folder))
    assert found == [POINTS.tolist()] * scans
