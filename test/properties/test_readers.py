"""Whatever a file or message holds, reading it gives a sound result or an InputError."""

import re
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.messages import HEADER
from support.readers import (
    READERS,
    RECORD_PARSERS,
    TOKENS,
    check_scan,
    read,
    read_message,
    read_recording,
    read_records,
)
from support.samples import messages, samples

from trwbp_tracker import InputError, decoding
from trwbp_tracker.decoding.times import TIME_FIELDS
from trwbp_tracker.files.scans.times import timed_scans
from trwbp_tracker.parameters.config import Config, declarations
from trwbp_tracker.parameters.syntax import parse_assignment
from trwbp_tracker.scan import Scan

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
INSERTS = st.sampled_from(TOKENS) | st.binary(max_size=8)


@contextmanager
def may_refuse():
    try:
        yield
    except InputError as error:
        assert str(error).strip()


@st.composite
def damaged(draw, contents):
    """One of `contents` after a few edits: a word replaced, bytes overwritten or added, a cut."""
    content = draw(st.sampled_from(contents))
    for edit in draw(st.lists(st.sampled_from("wwooac"), min_size=1, max_size=3)):
        # Padding is skipped, since it would take most of the edits of a bag.
        words = [word.span() for word in re.finditer(rb"[\w.]+|[^\0\s]", content)] or [(0, 0)]
        (start, end), new = draw(st.sampled_from(words)), draw(INSERTS)
        rest = {"w": end, "o": start + len(new), "a": start, "c": len(content)}[edit]
        content = content[:start] + new + content[rest:]
    return content


@pytest.mark.parametrize("kind", READERS)
def test_the_samples_are_valid(kind, folder):
    for content in samples(kind):
        result = read(kind, content, folder)
        assert result
        if READERS[kind][1] is read_recording:
            assert isinstance(result[-1], Scan)


@pytest.mark.parametrize("kind", READERS)
@given(st.data())
def test_a_damaged_file(kind, folder, data):
    content = data.draw(damaged(samples(kind)))
    with may_refuse():
        read(kind, content, folder)


@pytest.mark.parametrize("kind", RECORD_PARSERS)
@given(st.data())
def test_a_cut_bag_gives_only_true_messages_and_more_of_them_the_later_it_is_cut(
    kind, folder, data
):
    content = data.draw(st.sampled_from(samples(kind)))
    cuts = data.draw(st.lists(st.integers(16, len(content)), min_size=2, max_size=2))
    shorter, longer, whole = (
        {(*record[:2], bytes(record.data)) for record in read_records(kind, content[:end], folder)}
        for end in (*sorted(cuts), None)
    )
    assert shorter <= longer <= whole and len(whole) == 9


@pytest.mark.parametrize("encoding", ["cdr", "ros1"])
@given(st.data())
def test_a_damaged_message_of_any_type_costs_only_itself(encoding, data):
    for name, content in messages(encoding).items():
        assert len(read_message(data.draw(damaged([content])), name, encoding)) <= 1


NAMES = [
    b"000012",
    b"scan_7",
    b"1700000000.200000",
    b"1700000000200000000",
    b"2024-02-29_23-59-59.5",
]


@given(st.data(), st.none() | st.floats(0.01, 1000))
def test_scan_files_of_any_names_get_rising_stamps(folder, data, rate):
    names = data.draw(
        st.lists(damaged([data.draw(st.sampled_from(NAMES))]), min_size=1, max_size=4)
    )
    files = {folder / f"{re.sub(rb'[^ -.0-~]', b'_', name[:200]).decode()}.pcd" for name in names}
    with may_refuse():
        ordered, stamps, _ = timed_scans(sorted(files), rate)
        assert set(ordered) <= files and len(ordered) == len(stamps)
        assert stamps == sorted(set(stamps))


@st.composite
def clouds(draw):
    """Mostly consistent clouds of random bytes, since others are refused at once."""

    def mostly(usual, largest=2**32 - 1):
        return draw(st.integers(0, largest)) if draw(st.integers(0, 15)) == 15 else usual

    height, width, step = draw(st.tuples(st.integers(1, 3), st.integers(1, 6), st.integers(8, 20)))
    fields = [
        SimpleNamespace(
            name=name,
            offset=mostly(draw(st.integers(0, step - 8))),
            datatype=mostly(draw(st.integers(1, 8)), 255),
        )
        for name in (*"xyz", draw(st.sampled_from(TIME_FIELDS)))
    ]
    size = mostly(height * width * step, 400)
    return SimpleNamespace(
        header=HEADER,
        height=mostly(height),
        width=mostly(width),
        fields=fields[mostly(0, 4) :],
        is_bigendian=draw(st.booleans()),
        point_step=mostly(step),
        row_step=mostly(width * step),
        data=draw(st.binary(min_size=size, max_size=size)),
    )


@given(clouds())
def test_any_cloud(message):
    with may_refuse():
        scan = decoding.decode_cloud(message, "points")
        check_scan(scan)
        kept = decoding.keep_points(message, np.ones(len(scan.points), bool))
        assert len(kept) == len(scan.points) * message.point_step


FLOAT32 = st.floats(0, 30, width=32) | st.floats(width=32)
SWEEP = ("angle_min", "angle_max", "angle_increment", "time_increment", "range_min", "range_max")


@given(st.lists(FLOAT32, max_size=8), st.fixed_dictionaries(dict.fromkeys(SWEEP, FLOAT32)))
def test_any_laser_scan(ranges, sweep):
    message = SimpleNamespace(header=HEADER, ranges=np.array(ranges, "f4"), **sweep)
    with may_refuse():
        scan = decoding.decode_laser(message, "scan")
        check_scan(scan)
        assert len(scan.beams.ranges) == len(ranges)
        assert len(scan.points) == np.isfinite(scan.beams.ranges).sum()


@given(st.lists(INSERTS, max_size=3))
def test_any_text_as_the_value_of_any_parameter(pieces):
    text = b"".join(pieces).decode(errors="surrogateescape")
    with may_refuse():
        _, value = parse_assignment(f"name:={text}")
        for name, declaration in declarations().items():
            with may_refuse():
                taken = Config().updated({name: value}).values()[name]
                assert type(taken) is type(declaration.default)
