"""The node's daily files: through restarts, kills, midnight and a full disk."""

import csv
import errno
import os
import time
from dataclasses import replace
from datetime import date

import pytest
from support.walkers import PLACES, wandering

from trwbp_tracker import Config, InputError
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.counting.journal import Journal
from trwbp_tracker.counting.journal_rows import midnight_ns
from trwbp_tracker.counting.output import EVENT_COLUMNS
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.counting.recorder import Recorder
from trwbp_tracker.counting.totals import total_of
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.result import Result

DAY, SECOND = date(2026, 3, 2), 10**9
NOON = midnight_ns(DAY) + 12 * 3600 * SECOND


def results(start_ns, seed=0, scans=300):
    found = list(wandering(seed, scans))
    return [
        Result(start_ns + stamp - found[0][0], "site", tracks, None, None, None, {}, source="/a")
        for stamp, tracks in found
    ]


class Site:
    def __init__(self, folder, trwbp):
        self.root, self.folder, self._trwbp = folder, folder / "journal", trwbp
        (folder / "places.yaml").write_text(PLACES)
        self.places = read_places(folder / "places.yaml")

    def start(self, sources=("/a",)):
        self.journal = Journal(self.folder, self.places, 10)
        self.recorder = Recorder(self.journal, self.places, sources)
        return self

    def play(self, scans):
        for number, result in enumerate(scans, 1):
            self.recorder.add(result, restart=False)
            if number % 20 == 0:
                self.recorder.entry()()
        return self

    def stop(self, is_killed=False):
        if not is_killed:
            self.recorder.entry(is_last=True)()
        self.journal.close()

    def rows(self, kind):
        return [row for path in sorted(self.folder.glob(f"{kind}-*.csv")) for row in rows_in(path)]

    def check_against_the_command(self, *runs):
        tables = [self.root / f"run{number}.csv" for number in range(len(runs))]
        for path, run in zip(tables, runs, strict=True):
            with path.open("w") as file:
                table = TracksTable(file)
                for result in run:
                    table.add(result.stamp_ns, result.tracks)
        events, totals = self.root / "events.csv", self.root / "totals.csv"
        options = "--every", 10, "--events", events, "--output", totals
        assert self._trwbp("count", *tables, self.root / "places.yaml", *options).status == 0
        own, expected = (
            sorted([row[name] for name in EVENT_COLUMNS] for row in rows)
            for rows in (self.rows("events"), rows_in(events))
        )
        assert own == expected and len(own) > 30
        assert not_empty(self.rows("totals")) == not_empty(rows_in(totals))


def rows_in(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def not_empty(totals):
    return [row for row in totals if float(row["crossings"] or row["seconds"])]


@pytest.fixture
def site(tmp_path, trwbp):
    return Site(tmp_path, trwbp)


def test_the_files_equal_the_commands_and_start_anew_at_midnight(site):
    scans = results(midnight_ns(DAY, 1) - 15 * SECOND)
    site.start().play(scans).stop()
    site.check_against_the_command(scans)
    assert {path.name for path in site.folder.glob("*.csv")} == {
        f"{kind}-2026-03-0{day}.csv" for kind in ("events", "totals") for day in (2, 3)
    }
    today = rows_in(site.folder / "events-2026-03-03.csv")
    count, door = site.recorder.count, site.places[0]
    assert count.first_ns == midnight_ns(DAY, 1)
    counted = total_of(count.records(), door, "crossings", "in")
    assert counted == sum(row["direction"] == "in" for row in today) > 0


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_second_run_resumes_and_tells_when_nothing_was_counted(site, is_killed):
    first, second = results(NOON), results(NOON + 70 * SECOND, seed=1)
    site.start().play(first).stop(is_killed)
    site.start().play(second).stop()
    site.check_against_the_command(first, second)
    counted = total_of(site.recorder.count.records(), site.places[0], "crossings", "in")
    assert counted == sum(row["direction"] == "in" for row in site.rows("events"))
    [stop] = site.rows("health")
    assert stop["cause"] == Cause.NOT_RUNNING.value
    assert float(stop["end"]) - float(stop["start"]) == pytest.approx(40.1)
    starts = {float(row["start"]) - NOON / SECOND for row in site.rows("totals")}
    assert starts == {0, 10, 20, 70, 80, 90}


def test_a_kill_between_the_events_and_the_state_counts_nothing_twice(site):
    scans = results(NOON)
    site.start().play(scans)
    older = (site.folder / "state.json").read_bytes()
    site.stop()
    (site.folder / "state.json").write_bytes(older)
    site.start().play(later := results(NOON + 60 * SECOND, scans=1)).stop()
    site.check_against_the_command(scans, later)


def test_a_full_disk_tears_no_row_and_loses_none(site, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    scans = results(NOON, scans=400)
    site.start().play(scans[:240])
    before = {path: path.read_bytes() for path in site.folder.iterdir()}
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        site.play(scans[240:360])
    assert site.journal.fault.cause is Cause.JOURNAL
    assert {path: path.read_bytes() for path in site.folder.iterdir()} == before
    site.play(scans[360:]).stop()
    assert site.journal.fault is None
    site.check_against_the_command(scans)


@pytest.mark.parametrize(
    ("spoil", "is_still_counted"),
    [
        (lambda text: text + text.splitlines()[-1][:30], True),
        (lambda text: text + "\0" * 99, True),
        (lambda text: "\ufeff" + text.replace("\n", "\r\n"), True),
        (lambda text: text.replace(",", ";"), False),
    ],
    ids=["torn", "zeros after a power cut", "saved on Windows", "saved by a spreadsheet"],
)
def test_a_spoiled_file_is_never_added_to_as_it_is_and_nothing_is_deleted(
    site, spoil, is_still_counted
):
    site.start().play(results(NOON)).stop()
    path, count = site.folder / f"events-{DAY}.csv", len(site.rows("events"))
    path.write_bytes(spoiled := spoil(path.read_text()).encode())
    (site.folder / "state.json").write_text("{")
    site.start().play(results(NOON + 60 * SECOND)).stop()
    assert len(site.rows("events")) == count * (1 + is_still_counted)
    kept = b"".join(each.read_bytes() for each in site.folder.glob("*.kept"))
    assert spoiled == path.read_bytes()[: len(spoiled) - len(kept)] + kept


def test_each_sensors_outages_are_recorded_even_if_the_node_is_killed_in_one(site):
    blind, scans = Fault(Cause.BLIND, "dark", ("/a",)), results(NOON)
    for number, result in enumerate(scans):
        source = "/b" if number % 2 and (number < 50 or 100 < number < 200) else "/a"
        scans[number] = replace(result, source=source, faults=(blind,) * (20 <= number <= 30))
    site.start(["/a", "/b"]).play(scans).stop(is_killed=True)
    site.start(["/a", "/b"]).play(results(NOON + 40 * SECOND, scans=1)).stop()
    found = [
        (
            row["cause"],
            row["sensors"],
            *(round(float(row[k]) - NOON / 1e9, 1) for k in ("start", "end")),
        )
        for row in site.rows("health")
    ]
    assert found == [
        ("blind", "/a", 2.0, 3.0),
        ("silent", "/b", 4.9, 10.1),
        ("silent", "/b", 19.9, 29.9),
        ("not_running", "/a /b", 29.9, 40.0),
    ]


def test_a_reset_outlasts_a_restart_and_leaves_the_files_whole(site):
    scans = results(NOON)
    site.start().play(scans[:200]).recorder.reset()
    site.play(scans[200:]).stop()
    site.start().play(later := results(NOON + 60 * SECOND, scans=1)).stop()
    site.check_against_the_command(scans, later)
    entries = [float(row["stamp"]) for row in site.rows("events") if row["direction"] == "in"]
    counted = total_of(site.recorder.count.records(), site.places[0], "crossings", "in")
    assert 0 < counted == sum(each > NOON / 1e9 + 19.9 for each in entries) < len(entries)


def test_stamps_since_a_boot_are_filed_by_the_computers_clock(site):
    before = time.time()
    site.start().play(results(50 * SECOND)).stop()
    assert all(before <= float(row["stamp"]) < time.time() + 31 for row in site.rows("events"))
    assert site.rows("events")


def test_a_folder_that_cannot_serve_and_an_odd_interval_are_refused(site):
    site.start()
    with pytest.raises(InputError, match="another node"):
        Journal(site.folder, site.places, 10)
    site.stop()
    with pytest.raises(InputError, match="cannot use"):
        Journal(site.root / "places.yaml", site.places, 10)
    with pytest.raises(InputError, match="divide a day"):
        Config().updated({"counting.interval": 7000})
