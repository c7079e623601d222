"""A site with several lidars: python benchmarks/sites.py [PART ...]

calibration  the errors of `trwbp calibrate` on simulated sites whose second clock is 0.2 s behind
two_lasers   that recording from ../shared: as it is, spoiled, and calibrated again
day          the memory of the node's counting and its journal over 24 simulated hours
whole_day    the same with the intake and the tracker, which takes about half an hour
"""

import argparse
import contextlib
import csv
import gc
import io
import os
import resource
import sys
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).parents[1] / "test"))

import altered
from support.sites import (
    LASERS,
    LIDARS,
    calibration_errors,
    hall_frames,
    spoiled_copy,
    true_tracks,
    write_site,
)

from trwbp_tracker import cli, load_config
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.counting.journal import Journal
from trwbp_tracker.counting.journal_rows import midnight_ns
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.counting.recorder import Recorder
from trwbp_tracker.intake import Intake
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.result import Result
from trwbp_tracker.simulation.lidar import FLAT_LASER, front_and_rear

LAG, GUESS = 0.2, (0.3, 0, 0.1)
_FRONT, _REAR = front_and_rear(FLAT_LASER, 0.8)
# The lidars, the guess, the preset, and what else sets the site apart.
SITES = {
    "Two lasers": (LASERS, None, "indoor", {}),
    "Two lasers, guessed": (LASERS, GUESS, "indoor", {}),
    "One laser upside down": ((LASERS[0], replace(LASERS[1], roll=3.14159)), None, "indoor", {}),
    "Two lasers, no scenery": (LASERS, None, "indoor", {"scenery": False}),
    "Two tilted 3-D lidars": (LIDARS, None, "indoor", {}),
    "The same, with the tracker preset": (LIDARS, GUESS, "tracker", {}),
    "A driving robot": ((_FRONT, replace(_REAR, name="back")), GUESS, "indoor", {"speed": 0.7}),
}


# The faults of /back, and whether `trwbp calibrate` is run.
SPOILED = {
    "As recorded": ({}, False),
    "0.5 s late": ({"delay": 0.5}, False),
    "Clock 0.2 s behind": ({"lag": LAG}, False),
    "Mount and clock wrong": ({"shift": 0.3, "degrees": 6, "lag": LAG}, False),
    "The same, calibrated": ({"shift": 0.3, "degrees": 6, "lag": LAG}, True),
}
PLACES = "{lines: {middle: [[0, 0], [0, 4]]}, zones: {side: [[0, -3], [3, -3], [3, 0], [0, 0]]}}"
# Seconds: the hall's people walk again so often, and the journal is written as often.
LAP = 8


def trwbp(*arguments):
    """Whether the command succeeded. Its warnings go to the terminal."""
    with contextlib.redirect_stdout(io.StringIO()):
        return not cli.main([str(each) for each in arguments])


def calibration(folder):
    yield ["Site", "Place, cm", "Turn, deg", "Clock, ms", "Height, cm", "Tilt, deg"]
    for number, (name, (lidars, guess, preset, scene)) in enumerate(SITES.items()):
        bag, file = folder / f"{number}.mcap", folder / f"{number}.yaml"
        write_site(bag, hall_frames(lidars, **scene), lidars, guess, LAG, "speed" in scene)
        topics = [f"--topic=/{lidar.source}" for lidar in lidars]
        if not trwbp("calibrate", bag, *topics, "--config", preset, "-o", file):
            yield [name, *["undecided"] * 5]
            continue
        place, turn, clock, height, tilt = calibration_errors(file, lidars, LAG)
        ground = [f"{100 * height:.1f}", f"{tilt:.2f}"] if lidars[0].beams > 1 else ["", ""]
        yield [name, f"{100 * place:.1f}", f"{turn:.2f}", f"{1000 * clock:.0f}", *ground]


def two_lasers(folder):
    yield ["/back", "MOTA", "IDF1", "Crossings", "Visits"]
    truth, tracks, events = altered.folder_of("two_lasers"), folder / "t.csv", folder / "e.csv"
    for number, (name, (faults, is_calibrated)) in enumerate(SPOILED.items()):
        bag, file = folder / f"{number}.mcap", folder / "site.yaml"
        spoiled_copy(truth / "bag", bag, **faults)
        options = [bag, "--topic=/front", "--topic=/back", "--config=indoor"]
        if is_calibrated:
            assert trwbp("calibrate", *options, "-o", file)
            print(file.read_text(), file=sys.stderr)
            options.append(f"--config={file}")
        assert trwbp("track", *options, "-o", tracks)
        assert trwbp("count", tracks, folder / "places.yaml", "--events", events)
        with events.open() as table:
            places = [row["place"] for row in csv.DictReader(table)]
        scores = altered.tool("score").score(truth, tracks)
        counts = places.count("line middle"), places.count("zone side")
        yield [name, f"{scores['mota']:.3f}", f"{scores['idf1']:.3f}", *map(str, counts)]


def day(folder):
    """The hall's true tracks, at 2 Hz and under new ids in each lap."""
    scans = [(f.time, f.scan.source, true_tracks(f)) for f in hall_frames()[::10]]

    def lap(number, start_ns):
        for time, source, tracks in scans:
            stamp_ns, renamed = start_ns + round(time * 1e9), tracks.ids + 10 * number
            tracks = replace(tracks, ids=renamed)
            yield Result(stamp_ns, "hall", tracks, None, None, None, {}, source=source)

    return _hours(folder, lap, [scans[0][1]])


def whole_day(folder):
    """The scans of the hall's two lasers, at 3.3 Hz each."""
    mounts = [f"{each.frame} {each.ahead} {each.left} {each.yaw}" for each in LASERS]
    config, frames = load_config("indoor", {"input.mounts": mounts}), hall_frames()
    intake, pipeline = Intake(config, lambda *_: None, len(LASERS)), Pipeline(config)

    def lap(_, start_ns):
        for frame in frames[::3]:
            stamp_ns = start_ns + round(frame.time * 1e9)
            intake.add_scan(replace(frame.scan, stamp_ns=stamp_ns), stamp_ns / 1e9)
            yield from map(pipeline.process, intake.ready(stamp_ns / 1e9))

    return _hours(folder, lap, [each.source for each in LASERS])


def _hours(folder, lap, sources):
    """From noon to noon. lap(number, start_ns) gives the results of one."""
    yield ["Hours", "Events in the journal", "Python objects", "Peak memory, MB"]
    places, start_ns = read_places(folder / "places.yaml"), midnight_ns(date(2026, 3, 2))
    journal = Journal(folder / "journal", places, 900)
    recorder = Recorder(journal, places, sources)
    for number in range(24 * 3600 // LAP):
        for result in lap(number, start_ns + (12 * 3600 + number * LAP) * 10**9):
            recorder.add(result, restart=False)
        recorder.entry()()
        if (hours := (number + 1) * LAP / 3600) in (1, 6, 12, 18, 24):
            files = (folder / "journal").glob("events-*.csv")
            events = sum(path.read_bytes().count(b"\n") - 1 for path in files)
            gc.collect()
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            yield [f"{hours:g}", f"{events:,}", f"{len(gc.get_objects()):,}", f"{peak:.0f}"]
    journal.close()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (calibration, two_lasers, day, whole_day)}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    # The peak of memory is the process's, so the day comes first.
    names = parser.parse_args().parts or ["day", "calibration", "two_lasers"]
    if unknown := set(names) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "places.yaml").write_text(PLACES)
            print(format_table(list(parts[name](Path(scratch)))), end="\n\n", flush=True)
