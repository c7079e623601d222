"""`trwbp track`: its arguments. `tracking.py` does the work."""

import argparse
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers, add_config_options, within


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "track",
        description="Track the objects in a recording, as the node would.",
    )
    parser.add_argument(
        "input",
        metavar="INPUT",
        type=Path,
        help="a ROS 2 or ROS 1 bag, a folder of .pcd, .ply or KITTI .bin scans, "
        "or a CSV of detections with the columns stamp,x,y",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="write the tracks as CSV, or as a ROS 2 bag if FILE ends in .mcap; may be repeated",
    )
    parser.add_argument(
        "--report", metavar="FILE", type=Path, help="write a replay as one HTML page"
    )
    parser.add_argument(
        "--trajectory",
        metavar="FILE",
        type=Path,
        help="write the sensor's estimated poses in TUM format",
    )
    hindsight = parser.add_argument_group("with hindsight")
    hindsight.add_argument(
        "--smooth",
        action="store_true",
        help="use later scans too: tracks start earlier, have no gaps, and are more exact",
    )
    hindsight.add_argument(
        "--map", metavar="FILE", type=Path, help="write the scene without movers as .pcd or .ply"
    )
    hindsight.add_argument(
        "--voxel",
        metavar="M",
        type=within(float, 0.005, 100),
        help="the map's resolution (default: projection.cell_size)",
    )
    hindsight.add_argument(
        "--labels",
        metavar="FOLDER",
        type=Path,
        help="write each scan as a .pcd file, with the id of the track on which each point lies",
    )
    add_config_options(parser, default="tracker")
    parser.add_argument(
        "--topic",
        action="append",
        default=[],
        help="the bag's scan topic; repeat it for several lidars (default: found in the bag)",
    )
    parser.add_argument(
        "--rate",
        metavar="HZ",
        type=float,
        help="scans per second in a folder of scans (default: 10)",
    )
    parser.add_argument(
        "--poses",
        metavar="FILE",
        type=Path,
        help="the lidar's pose for each scan in a folder, in KITTI or TUM format",
    )


def run(args: argparse.Namespace) -> None:
    # Imported late, so that help and mistakes in the arguments need not wait for NumPy.
    from trwbp_tracker.commands.tracking import track

    track(args)
