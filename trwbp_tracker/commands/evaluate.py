"""`trwbp evaluate`: score tracks against truth."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers, output_file, within
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation import outcomes
from trwbp_tracker.evaluation.comparison import DEFAULT_CUTOFF, compare
from trwbp_tracker.evaluation.labels import SensorPoses
from trwbp_tracker.evaluation.tables import read_tracks, read_truth, truth_files
from trwbp_tracker.files.formats import check_suffix
from trwbp_tracker.files.replacement import check_apart, is_stdout, replacing
from trwbp_tracker.files.spreadsheet import write_marked

_LABELS = {
    "mota": "MOTA",
    "idf1": "IDF1",
    "hota": "HOTA",
    "hota_detection": "  detection (DetA)",
    "hota_association": "  association (AssA)",
    "switches": "Id switches",
    "position_error": "Position error (m)",
    "velocity_error": "Velocity error (m/s)",
    "class_accuracy": "Class right",
    "heading_accuracy": "Heading within 20 deg",
    "gospa": "GOSPA of a scan (m)",
    "gospa_localisation": "  localisation",
    "gospa_missed": "  missed",
    "gospa_false": "  false",
    "scans": "Scans",
    "required": "Required sightings",
    "missed": "Missed",
    "false": "False",
}
_PART_FIGURES = ("mota", "required", "missed", "false", "switches", "position_error")


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "evaluate",
        description="Score tracks against truth: MOTA, IDF1, HOTA, GOSPA and errors.",
    )
    parser.add_argument("tracks", metavar="TRACKS", type=Path, help="a CSV from `trwbp track`")
    parser.add_argument(
        "truth",
        metavar="TRUTH",
        type=Path,
        help="a CSV with the columns stamp,id,x,y, a folder that holds truth.csv, "
        "or a corrected sustechpoints or kitti export",
    )
    parser.add_argument(
        "--errors",
        metavar="FILE",
        type=output_file,
        help="write each spell of error as a row of a CSV file, the longest first",
    )
    parser.add_argument(
        "--poses",
        metavar="FILE",
        type=Path,
        help="the lidar's poses in the frame of the tracks, in TUM format; they place an "
        "export's boxes, and give the ranges",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--margin",
        metavar="M",
        type=within(float, 0, 1e6),
        help="how far outside an object's box a track may lie (default: 0.5; 2 without boxes)",
    )
    parser.add_argument(
        "--cutoff",
        metavar="M",
        type=within(float, 1e-6, 1e6),
        default=DEFAULT_CUTOFF,
        help="GOSPA's c, and the distance at which HOTA's similarity is 0 (default: 2)",
    )
    parser.add_argument(
        "--min-mota", metavar="X", type=within(float, -1e6, 1), help="fail if MOTA is below this"
    )


def run(args: argparse.Namespace) -> None:
    if args.errors:
        check_suffix(args.errors, "--errors", (".csv",))
        read = [args.tracks, *truth_files(args.truth), *filter(None, [args.poses])]
        check_apart([args.errors], read)
    tracks = read_tracks(args.tracks)
    truth = read_truth(args.truth, args.poses and SensorPoses.read(args.poses))
    comparison = compare(args.tracks, tracks, truth, args.margin, args.cutoff)
    if args.errors:
        with replacing(args.errors) as draft:
            write_marked(draft, comparison.write_spells)
    scores, found = comparison.scores, comparison.outcomes
    values = asdict(scores)
    values |= {"by_class": outcomes.by_class(found), "by_range": outcomes.by_range(found)}
    text = json.dumps(values) if args.json else _tables(values, truth.sensors is not None)
    print(text, file=sys.stderr if args.errors and is_stdout(args.errors) else sys.stdout)
    if args.min_mota is not None and (scores.mota is None or scores.mota < args.min_mota):
        raise InputError(f"MOTA is {_shown(scores.mota)}, but --min-mota is {args.min_mota:g}")


def _tables(values: dict, has_sensor: bool) -> str:
    rows = [[label, _shown(values[name])] for name, label in _LABELS.items()]
    tables = [format_table([["Figure", "Value"], *rows])]
    distance = "Range (m)" if has_sensor else "From the origin (m)"
    for heading, parts in (("Class", values["by_class"]), (distance, values["by_range"])):
        rows = [[_name_of(part), *(_shown(part[n]) for n in _PART_FIGURES)] for part in parts]
        if rows:
            tables.append(
                format_table([[heading, *map(_LABELS.__getitem__, _PART_FIGURES)], *rows])
            )
    return "\n\n".join(tables)


def _name_of(part: dict) -> str:
    if "class" in part:
        return str(part["class"])
    return f"{part['from']:g} to {part['to']:g}" if part["to"] else f"over {part['from']:g}"


def _shown(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,}" if isinstance(value, int) else f"{value:.3f}"
