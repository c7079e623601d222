"""`trwbp track`: its arguments. `tracking.py` does the work."""

import argparse
import math
import os
from pathlib import Path

from trwbp_tracker.commands.options import (
    Subparsers,
    add_config_options,
    output_file,
    within,
)

# The modules of files/exports, named here so that --help loads none of them.
EXPORT_FORMATS = ("semantickitti", "sustechpoints", "kitti", "openpcdet", "mot")
# Seconds. More than any stamp.
_LONGEST = 2**32


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "track",
        description="Track the objects in a recording, as the node would.",
    )
    parser.add_argument(
        "inputs",
        metavar="INPUT",
        type=Path,
        nargs="+",
        help="a ROS 2 or ROS 1 bag, a folder of .pcd, .ply or KITTI .bin scans, or a CSV of "
        "detections with the columns stamp,x,y; several are one recording, in order of time",
    )
    add_config_options(parser, default="tracker")
    _add_input_options(parser.add_argument_group("input"))
    _add_output_options(parser.add_argument_group("outputs"))
    _add_smoothing_options(parser.add_argument_group("smoothing"))


def _add_input_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--topic",
        action="append",
        default=[],
        help="the bag's scan topic; repeat it for several lidars (default: found in the bag)",
    )
    for flag, default in (("start", 0.0), ("end", math.inf)):
        group.add_argument(
            f"--{flag}",
            metavar="S",
            type=within(float, 0, _LONGEST),
            default=default,
            help=f"{flag} this many seconds after the first scan",
        )
    group.add_argument(
        "--rate",
        metavar="HZ",
        type=float,
        help="scan files per second, in place of the times in their names or in times.txt "
        "(default: 10)",
    )
    group.add_argument(
        "--poses",
        metavar="FILE",
        type=Path,
        help="the lidar's pose for each scan in a folder, in KITTI or TUM format",
    )


def _add_output_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=output_file,
        action="append",
        default=[],
        help="write the tracks as .csv, a ROS 2 bag (.mcap) or for Rerun (.rrd); may be repeated",
    )
    group.add_argument(
        "--with-scans", action="store_true", help="put the input's scans into the .mcap output"
    )
    group.add_argument(
        "--report", metavar="FILE", type=output_file, help="write a replay as one HTML page"
    )
    group.add_argument(
        "--truth",
        metavar="TRUTH",
        type=Path,
        help="draw this truth in the report and list the errors; as for `trwbp evaluate`",
    )
    group.add_argument(
        "--trajectory",
        metavar="FILE",
        type=output_file,
        help="write the sensor's estimated poses in TUM format",
    )
    group.add_argument(
        "--export",
        metavar="FORMAT:FOLDER",
        type=_export,
        action="append",
        default=[],
        help=f"write labels as one of {', '.join(EXPORT_FORMATS)}; may be repeated, "
        "and is best used with --smooth",
    )


def _add_smoothing_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--smooth",
        action="store_true",
        help="use later scans too: tracks start earlier, have no gaps, and are more exact",
    )
    group.add_argument(
        "--map",
        metavar="FILE",
        type=output_file,
        help="write the scene without movers as .pcd or .ply, and the tracks in its frame",
    )
    group.add_argument(
        "--voxel",
        metavar="M",
        type=within(float, 0.005, 100),
        help="the map's resolution (default: projection.cell_size)",
    )
    group.add_argument(
        "--labels",
        metavar="FOLDER",
        type=Path,
        help="write each scan as a .pcd file, with the id of the track on which each point lies",
    )


def _export(text: str) -> tuple[str, Path]:
    form, _, folder = text.partition(":")
    if form.lower() not in EXPORT_FORMATS or not folder:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not FORMAT:FOLDER with one of the formats {', '.join(EXPORT_FORMATS)}"
        )
    # A shell does not expand the ~ after a colon.
    return form.lower(), Path(os.path.expanduser(folder))  # noqa: PTH111


def run(args: argparse.Namespace) -> None:
    # Imported late, so that help and mistakes in the arguments need not wait for NumPy.
    from trwbp_tracker.commands.tracking import track

    track(args)
