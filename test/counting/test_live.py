"""Counting scan by scan, as the node does."""

import json
import pickle

import numpy as np
import pytest
from support import flows
from support.walkers import PLACES, wandering

from trwbp_tracker import load_config
from trwbp_tracker.counting.live import LiveCount
from trwbp_tracker.counting.output import as_json
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.counting.totals import total_of
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.lidar import simulate


@pytest.fixture
def places(tmp_path):
    (tmp_path / "p.yaml").write_text(PLACES)
    return read_places(tmp_path / "p.yaml")


@pytest.mark.parametrize("seed", range(3))
def test_it_ends_with_the_figures_that_the_command_gives(trwbp, tmp_path, places, seed):
    count = LiveCount(places)
    with (tmp_path / "t.csv").open("w") as file:
        table = TracksTable(file)
        for number, scan in enumerate(wandering(seed)):
            table.add(*scan)
            count.add(*scan)
            if number % 7 == 0:
                count.records()
    live = as_json(count.records(), ("lines", "zones", "turns"))
    files = tmp_path / "t.csv", tmp_path / "p.yaml", "--turns", tmp_path / "turns.json"
    offline = json.loads(trwbp("count", *files, "--json").out) | json.loads(files[-1].read_text())
    for row in live["zones"]:
        del row["occupancy"]
    assert live == offline
    assert sum(row["turns"] for row in live["turns"]) > 10
    assert live["zones"][0]["highest_occupancy_all"] > 2


def test_a_bag_that_loops_adds_to_the_totals_and_not_to_the_memory(places):
    count, scans, sizes, totals = LiveCount(places), list(wandering(0, 200)), [], []
    for _ in range(4):
        for number, scan in enumerate(scans):
            count.add(*scan, restart=number == 0)
        records = count.records()
        sizes.append(len(pickle.dumps(count)))
        totals.append(
            [
                total_of(records, places[0], "crossings", "in"),
                next(r for r in records if "visits" in r),
            ]
        )
    assert [each[0] for each in totals] == [totals[0][0] * n for n in (1, 2, 3, 4)] != [0] * 4
    assert totals[0][1]["highest_occupancy_all"] == totals[-1][1]["highest_occupancy_all"]
    assert sizes[-1] < 1.02 * sizes[1]


def test_the_occupancy_is_that_of_the_latest_scan(places):
    count, zone, highest = LiveCount(places), places[-1], 0
    for stamp_ns, tracks in wandering(1, 200):
        count.add(stamp_ns, tracks)
        x, y = tracks.states[:, :2].T
        inside = (np.maximum(abs(x), abs(y)) < 2) & ((x < 0.5) | (y < 0))
        least, most = (inside & tracks.seen).sum(), (inside | ~tracks.seen).sum()
        assert least <= total_of(count.records(), zone, "occupancy") <= most
        highest = max(highest, least)
    assert highest > 2


def test_people_at_a_simulated_door_are_counted_from_the_scans():
    flow = flows.doorway(seed=0, duration=30)
    pipeline, count = Pipeline(load_config(flow.preset)), LiveCount(flow.lines)
    for frame in simulate(flow.scene, flow.lidar):
        count.add(frame.scan.stamp_ns, pipeline.process(frame.posed).tracks)
    truth = [way for _, crossings in flow.true_crossings() for _, way, _ in crossings]
    found = {way: total_of(count.records(), *flow.lines, "crossings", way) for way in ("in", "out")}
    assert len(truth) >= 6
    assert sum(abs(found[way] - truth.count(way)) for way in found) <= 1
