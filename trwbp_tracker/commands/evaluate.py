"""`trwbp evaluate`: score tracks against truth."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers, within
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.tables import score_files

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
        help="a CSV with the columns stamp,id,x,y, or a folder that holds truth.csv",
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
        default=2.0,
        help="GOSPA's c, and the distance at which HOTA's similarity is 0 (default: 2)",
    )
    parser.add_argument(
        "--min-mota", metavar="X", type=within(float, -1e6, 1), help="fail if MOTA is below this"
    )


def run(args: argparse.Namespace) -> None:
    scores = score_files(args.tracks, args.truth, args.margin, args.cutoff)
    values = asdict(scores)
    if args.json:
        print(json.dumps(values))
    else:
        rows = [[label, _shown(values[name])] for name, label in _LABELS.items()]
        print(format_table([["Figure", "Value"], *rows]))
    if args.min_mota is not None and (scores.mota is None or scores.mota < args.min_mota):
        raise InputError(f"MOTA is {_shown(scores.mota)}, but --min-mota is {args.min_mota:g}")


def _shown(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,}" if isinstance(value, int) else f"{value:.3f}"
