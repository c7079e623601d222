"""The tracks on disk, against the same rows in memory."""

from contextlib import closing

import numpy as np
import pytest

from trwbp_tracker.smoothing import store
from trwbp_tracker.smoothing.rows import Rows


@pytest.fixture
def filled(tmp_path, monkeypatch):
    """Tracks 1 to 9, each over 150 scans from scan 10 times its id, added in three parts."""
    monkeypatch.setattr(store, "ROWS_AT_ONCE", 400)
    rows = Rows.unpacked(np.ones((9 * 150, 64)))
    rows.ids = np.arange(1, 10).repeat(150)
    rows.scans, rows.rates = 10 * rows.ids + np.tile(np.arange(150), 9), 1.0 * rows.ids
    with closing(store.Store(tmp_path)) as tracks:
        for part in np.split(np.random.default_rng(0).permutation(len(rows)), 3):
            tracks.add(rows.select(part))
        yield tracks, rows


def test_rows_come_back_as_a_few_whole_tracks_or_scan_by_scan(filled):
    tracks, rows = filled
    batches = list(tracks.batches())
    assert [len(each) for each in batches] == [450, 450, 300, 150]
    assert b"".join(each.as_records().tobytes() for each in batches) == rows.as_records().tobytes()
    rows_of = tracks.by_scan()
    for scan in (0, 10, 63, 64, 200, 11, 500):
        assert rows_of(scan).ids.tolist() == rows.ids[rows.scans == scan].tolist()


def test_united_tracks_keep_the_better_row_of_each_scan_and_dropped_ones_are_gone(filled):
    tracks, _ = filled
    tracks.unite(np.arange(1, 10), [(0, 1), (1, 8)])
    ids = np.array([1, 3, 4, 5, 6, 7, 8])
    tracks.keep(ids, ids == 1)
    tracks.apply(lambda rows: rows.select(rows.scans >= 15))
    [rows] = tracks.batches()
    assert rows.scans.tolist() == list(range(15, 240)) and set(rows.ids) == {1}
    assert rows.rates.tolist() == [1] * 5 + [2] * 70 + [9] * 150
    tracks.keep(np.array([1]), np.array([False]))
    assert not tracks and not list(tracks.batches())
