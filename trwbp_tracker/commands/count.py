"""`trwbp count`: a flow study from tables of tracks."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from trwbp_tracker.commands.options import Subparsers, output_file, within
from trwbp_tracker.commands.tables import table_lines
from trwbp_tracker.counting import output
from trwbp_tracker.counting.counter import FlowCounter
from trwbp_tracker.counting.intervals import ALL_TIME, Intervals, intervals_over, is_date
from trwbp_tracker.counting.paths import DEFAULT_MAX_GAP, Linker
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.counting.table import TrackTable, read_tracks
from trwbp_tracker.counting.totals import Record, Totals
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.replacement import Drafts, check_apart, drafting, is_stdout, naming
from trwbp_tracker.files.spreadsheet import write_marked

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

    times = output.INTERVAL_COLUMNS if args.every else ()
    with drafting() as drafts:
        columns = (*times, *output.TOTAL_COLUMNS)
        _write(drafts, args.output, totals.each_record, columns, _PLACE_SECTIONS)
        _write(drafts, args.events, lambda: events, output.EVENT_COLUMNS, _PLACE_SECTIONS)
        _write(drafts, args.turns, totals.each_turn, (*times, *output.TURN_COLUMNS), ["turns"])
    if any(map(is_stdout, written)):
        return
    if args.json:
        output.write_json(sys.stdout, totals.each_record, _PLACE_SECTIONS)
    else:
        _print_tables(totals)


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
    records: Callable[[], Iterable[Record]],
    columns: Sequence[str],
    sections: Sequence[str],
) -> None:
    if path is None:
        return
    with naming(path):
        draft = drafts.add(path)
        if path.suffix.lower() == ".json":
            write_marked(draft, lambda file: output.write_json(file, records, sections))
        else:
            write_marked(draft, lambda file: output.write_csv(file, records(), columns))


def _print_tables(totals: Totals) -> None:
    parts: dict[tuple[str, ...], Iterator[Record]] = {
        output.LINE_COLUMNS: (r for r in totals.each_record() if r["place"].kind == "line"),
        output.ZONE_COLUMNS: (r for r in totals.each_record() if r["place"].kind == "zone"),
        output.TURN_COLUMNS: iter(totals.turns_taken()),
    }
    gap = ""
    for columns, records in parts.items():
        if first := next(records, None):
            print(end=gap)
            sys.stdout.writelines(f"{line}\n" for line in _table(columns, first, records))
            gap = "\n"


def _table(columns: Sequence[str], first: Record, others: Iterable[Record]) -> Iterator[str]:
    if "start" in first:
        columns = ("local_time" if is_date(first["start"]) else "start", *columns)
    headings = [_HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in columns]
    cells = map(output.as_cells, chain([first], others))
    rows = ([_shown(name, row[name]) for name in columns] for row in cells)
    return table_lines(chain([headings], rows))


def _shown(column: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if "speed" in column else f"{value:.1f}"
    return "" if value is None else str(value).replace("|", "\\|")
