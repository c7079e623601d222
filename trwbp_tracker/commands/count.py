"""`trwbp count`: crossings of lines and time spent in zones."""

import argparse
import logging
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.counting import totals
from trwbp_tracker.counting.events import events_at
from trwbp_tracker.counting.paths import Paths, read_paths
from trwbp_tracker.counting.places import read_places
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.replacement import check_apart, is_stdout, replacing

_log = logging.getLogger(__name__)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "count",
        description="Count crossings of lines and time spent in zones, by class and direction.",
    )
    parser.add_argument("tracks", metavar="TRACKS", type=Path, help="a CSV from `trwbp track`")
    parser.add_argument(
        "places",
        metavar="PLACES",
        type=Path,
        help="a YAML file such as {lines: {door: [[0, -1], [0, 1]]}, "
        "zones: {desk: [[2, 0], [4, 0], [4, 3]]}}",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help="write the totals as .csv or .json"
    )
    parser.add_argument(
        "--events", metavar="FILE", type=Path, help="write each crossing and visit as .csv or .json"
    )


def run(args: argparse.Namespace) -> None:
    written = list(filter(None, [args.output, args.events]))
    check_apart(written, [args.tracks, args.places])
    for path in written:
        if path.suffix.lower() not in ("", ".csv", ".json"):
            raise InputError(f"cannot write {path}: counts are written as .csv or .json")
    if args.tracks.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"name the tracks CSV first, and then {args.tracks}")
    places, paths = read_places(args.places), read_paths(args.tracks)
    classes, rows, events = sorted(set(paths.classes)) or ["unknown"], [], []
    for place in places:
        events += (found := events_at(place, paths))
        rows += totals.totals_at(place, found, classes)
    if not events:
        _log.warning(f"nothing was counted; {_whereabouts(paths)}")
    with ExitStack() as stack:
        if args.output:
            _write(stack, args.output, rows, totals.TOTAL_COLUMNS)
        if args.events:
            _write(stack, args.events, totals.event_rows(events), totals.EVENT_COLUMNS)
    if any(map(is_stdout, written)):
        return
    if args.json:
        totals.write_json(sys.stdout, rows)
    else:
        print(_tables(rows))


def _whereabouts(paths: Paths) -> str:
    if not paths.ids:
        return "the table holds no tracks"
    x, y = paths.positions.real, paths.positions.imag
    return f"the tracks span x {x.min():.1f} to {x.max():.1f} m, y {y.min():.1f} to {y.max():.1f} m"


def _write(stack: ExitStack, path: Path, rows: list[totals.Row], columns: Sequence[str]) -> None:
    is_json = path.suffix.lower() == ".json"
    # Without the mark, Excel misreads names beyond ASCII.
    is_ascii = all(str([*row.values()]).isascii() for row in rows)
    encoding = "utf-8" if is_json or is_ascii else "utf-8-sig"
    with stack.enter_context(replacing(path)).open("w", encoding=encoding, newline="") as file:
        if is_json:
            totals.write_json(file, rows)
        else:
            totals.write_csv(file, rows, columns)


def _tables(rows: list[totals.Row]) -> str:
    tables = []
    for kind, columns in (("line", totals.LINE_COLUMNS), ("zone", totals.ZONE_COLUMNS)):
        body = [
            [row["place"].label.replace("|", "\\|"), *(_shown(row[name]) for name in columns[1:])]
            for row in rows
            if row["place"].kind == kind
        ]
        headings = [name.replace("_", " ").capitalize() for name in columns]
        tables += [format_table([headings, *body])] if body else []
    return "\n\n".join(tables)


def _shown(value: object) -> str:
    return "" if value is None else f"{value:.1f}" if isinstance(value, float) else str(value)
