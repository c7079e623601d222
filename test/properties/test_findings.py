"""Inputs that once raised something other than InputError, each with its right result."""

import pytest
from support.readers import read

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
