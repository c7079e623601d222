"""`trwbp count`: a flow study from tables of tracks."""

import argparse
import json
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from trwbp_tracker.commands.options import Subparsers, output_file, within
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.counting import output
from trwbp_tracker.counting.counter import FlowCounter
from trwbp_tracker.counting.intervals import ALL_TIME, Intervals, intervals_over
from trwbp_tracker.counting.paths import DEFAULT_MAX_GAP, Linker
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.counting.table import TrackTable, read_tracks
from trwbp_tracker.counting.totals import Record, Totals
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.replacement import Drafts, check_apart, drafting, is_stdout, naming

_PLACE_SECTIONS = ("lines", "zones")
_HEADINGS = {
    "mean_speed": "Mean m/s",
    "speed_85": "85% m/s",
    "highest_occupancy": "Most at once",
    "highest_occupancy_all": "Most of all classes",
}

_log = logging.getLogger(__name__)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "count",
        description="Count crossings of lines, turns between them and visits to zones, by class.",
    )
    parser.add_argument(
        "tracks",
        metavar="TRACKS",
        type=Path,
        nargs="+",
        help="one or more CSV files from `trwbp track`, each with its own ids",
    )
    parser.add_argument(
        "places",
        metavar="PLACES",
        type=Path,
        help="a YAML file such as {lines: {door: [[0, -1], [0, 1]]}, "
        "zones: {desk: [[2, 0], [4, 0], [4, 3]]}}; the report can draw and save one",
    )
    parser.add_argument(
        "--every",
        metavar="SECONDS",
        type=within(float, 0.001, 1e9),
        help="give the totals for each interval of this length",
    )
    parser.add_argument(
        "--max-gap",
        metavar="SECONDS",
        type=within(float, 0, 1e9),
        default=DEFAULT_MAX_GAP,
        help=f"break a path where its id has no row for longer (default: {DEFAULT_MAX_GAP:g})",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=output_file, help="write the totals as .csv or .json"
    )
    parser.add_argument(
        "--events",
        metavar="FILE",
        type=output_file,
        help="write each crossing and visit as .csv or .json",
    )
    parser.add_argument(
        "--turns",
        metavar="FILE",
        type=output_file,
        help="write the counts from each line to each other as .csv or .json",
    )


def run(args: argparse.Namespace) -> None:
    written = list(filter(None, [args.output, args.events, args.turns]))
    _check_files(args.tracks, args.places, written)
    places = read_places(args.places)
    if args.turns and sum(place.kind == "line" for place in places) < 2:
        raise InputError(f"--turns needs at least two lines in {args.places}")
    tables = [read_tracks(path) for path in args.tracks]
    totals = Totals(places, _intervals(tables, args.every))
    events = []
    for number, (file, table) in enumerate(zip(args.tracks, tables, strict=True), start=1):
        counter = FlowCounter(totals, args.max_gap)
        for rows in table.batches():
            counter.add(rows)
        for path, found in counter.close():
            events += [output.event_record(event, path, number) for event in found]
        _warn_of_breaks(file, counter.linker)
    if not events:
        _log.warning(f"nothing was counted; {_whereabouts(tables)}")
    events.sort(key=lambda record: record["stamp"])

    records, turns = totals.records(), totals.turn_records()
    times = output.INTERVAL_COLUMNS if args.every else ()
    with drafting() as drafts:
        _write(drafts, args.output, records, (*times, *output.TOTAL_COLUMNS), _PLACE_SECTIONS)
        _write(drafts, args.events, events, output.EVENT_COLUMNS, _PLACE_SECTIONS)
        _write(drafts, args.turns, turns, (*times, *output.TURN_COLUMNS), ["turns"])
    if not any(map(is_stdout, written)):
        as_json = args.json and json.dumps(output.as_json(records, _PLACE_SECTIONS))
        print(as_json or _tables(records, turns))


def _check_files(tracks: list[Path], places: Path, written: list[Path]) -> None:
    check_apart(written, [*tracks, places])
    for path in written:
        if path.suffix.lower() not in ("", ".csv", ".json"):
            raise InputError(f"cannot write {path}: counts are written as .csv or .json")
    for index, path in enumerate(tracks):
        if path.suffix.lower() in (".yaml", ".yml"):
            raise InputError(f"name the tracks CSV first, and then {path}")
        if any(path.resolve() == other.resolve() for other in tracks[:index]):
            raise InputError(f"{path} is named twice, and would be counted twice")
    if places.suffix.lower() == ".csv":
        raise InputError(f"name the YAML file of lines and zones last, after {places}")


def _intervals(tables: Sequence[TrackTable], seconds: float | None) -> Intervals:
    if seconds is None:
        return ALL_TIME
    stamps = [table.stamps_ns for table in tables if len(table.stamps_ns)]
    return intervals_over([(int(each[0]), int(each[-1])) for each in stamps], seconds)


def _warn_of_breaks(file: Path, linker: Linker) -> None:
    for cause, count in linker.breaks.items():
        row, times = linker.first_breaks[cause], "once" if count == 1 else f"{count:,} times"
        _log.warning(
            f"{file}: a path was broken {times} at {cause}, first for id {row.track_id} at "
            f"{row.stamp_ns / 1e9:.3f} s; nothing is counted across a break"
        )


def _whereabouts(tables: Sequence[TrackTable]) -> str:
    positions = np.concatenate([table.positions for table in tables])
    if not len(positions):
        return "the table holds no tracks"
    x, y = positions.real, positions.imag
    return f"the tracks span x {x.min():.1f} to {x.max():.1f} m, y {y.min():.1f} to {y.max():.1f} m"


def _write(
    drafts: Drafts,
    path: Path | None,
    records: list[Record],
    columns: Sequence[str],
    sections: Sequence[str],
) -> None:
    if path is None:
        return
    is_json = path.suffix.lower() == ".json"
    # Without the mark, Excel misreads names beyond ASCII.
    is_ascii = all(str(output.as_cells(record)).isascii() for record in records)
    encoding = "utf-8" if is_json or is_ascii else "utf-8-sig"
    with naming(path), drafts.add(path).open("w", encoding=encoding, newline="") as file:
        if is_json:
            print(json.dumps(output.as_json(records, sections)), file=file)
        else:
            output.write_csv(file, records, columns)


def _tables(records: list[Record], turns: list[Record]) -> str:
    parts = [
        (output.LINE_COLUMNS, [each for each in records if each["place"].kind == "line"]),
        (output.ZONE_COLUMNS, [each for each in records if each["place"].kind == "zone"]),
        (output.TURN_COLUMNS, [each for each in turns if each["turns"]]),
    ]
    tables = [_table(columns, chosen) for columns, chosen in parts if chosen]
    return "\n\n".join(tables)


def _table(columns: Sequence[str], records: list[Record]) -> str:
    cells = [output.as_cells(record) for record in records]
    if "start" in cells[0]:
        columns = ("local_time" if cells[0]["local_time"] else "start", *columns)
    headings = [_HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in columns]
    return format_table(
        [headings, *([_shown(name, row[name]) for name in columns] for row in cells)]
    )


def _shown(column: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if "speed" in column else f"{value:.1f}"
    return "" if value is None else str(value).replace("|", "\\|")
