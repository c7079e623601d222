"""`trwbp report`: a report from a table of tracks or of events, without the scans."""

import argparse
import sys
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers, output_file, within
from trwbp_tracker.commands.progress import with_progress
from trwbp_tracker.common.text import readable
from trwbp_tracker.errors import InputError
from trwbp_tracker.evaluation.tables import truth_files
from trwbp_tracker.files.formats import check_report_name
from trwbp_tracker.files.replacement import check_apart, is_stdout, replacing
from trwbp_tracker.files.table import has_columns
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.report import Trouble, report_for
from trwbp_tracker.report.flows import HEALTH_COLUMNS, read_flows
from trwbp_tracker.report.from_tracks import TableReplay
from trwbp_tracker.report.truth import TruthCheck


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "report", description="Make a report from a table of tracks, or from files of events."
    )
    parser.add_argument(
        "inputs",
        metavar="INPUT",
        type=Path,
        nargs="+",
        help="one CSV from `trwbp track`; or CSV files of events, from `trwbp count --events` or "
        "the node's journal; or the journal's folder",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=output_file,
        required=True,
        help="write a page (.html) or a picture (.png)",
    )
    parser.add_argument(
        "--places", metavar="FILE", type=Path, help="with tracks: count at these lines and zones"
    )
    parser.add_argument(
        "--truth", metavar="TRUTH", type=Path, help="with tracks: draw it, and list the errors"
    )
    parser.add_argument(
        "--every",
        metavar="SECONDS",
        type=within(float, 0.001, 1e9),
        help="with events: the length of each bar (default: up to 100 bars)",
    )


def run(args: argparse.Namespace) -> None:
    check_report_name(args.output, "--output")
    files = list({file.resolve(): file for path in args.inputs for file in _files(path)}.values())
    truth = truth_files(args.truth) if args.truth else []
    check_apart([args.output], [*files, *truth, *filter(None, [args.places])])
    events = [file for file in files if has_columns(file, ("stamp", "place"))]
    health = [file for file in files if has_columns(file, HEALTH_COLUMNS)]
    others = [file for file in files if file not in events + health]
    if others and len(files) > 1:
        raise InputError(f"{others[0]} holds no events, and a table of tracks must come alone")
    if not (events or others):
        raise InputError(f"name a file of events beside {health[0]}")
    if events and (args.places or args.truth):
        raise InputError(f"--places and --truth are for tracks, and {events[0]} holds events")
    if others and args.every:
        raise InputError(f"--every is for events; make them from {others[0]} with `trwbp count`")
    title = readable(args.inputs[0].resolve().name)
    title += f" and {len(args.inputs) - 1:,} more" if args.inputs[1:] else ""
    with Trouble() as trouble, replacing(args.output) as draft:
        if events:
            from trwbp_tracker.report.flow_charts import write_flows  # Matplotlib is slow to load.

            write_flows(draft, title, read_flows(events, health, args.every), trouble.warnings)
        else:
            config = Config().updated({"counting.places": str(args.places or "")})
            check = TruthCheck(args.truth) if args.truth else None
            report = report_for(draft, title, config, trouble, check, has_scans=False)
            results = TableReplay(others[0], check.stamps if check else [])
            for result in with_progress(results, len(results)):
                report.add(result)
            report.write(draft)
    console = sys.stderr if is_stdout(args.output) else sys.stdout
    print(readable(f"Wrote {args.output}."), file=console)


def _files(path: Path) -> list[Path]:
    """A journal's file of events brings that day's file of health with it."""
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if path.is_dir():
        if events := sorted(path.glob("events-*.csv")):
            return events + sorted(path.glob("health-*.csv"))
        raise InputError(f"{path} holds no journal; for a recording, use `trwbp track --report`")
    health = path.with_name(path.name.replace("events-", "health-", 1))
    return [path, health] if health.is_file() else [path]
