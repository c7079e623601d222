"""`trwbp simulate`: write a simulated scene as a bag with its truth."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers, within
from trwbp_tracker.commands.progress import with_progress
from trwbp_tracker.errors import InputError
from trwbp_tracker.files import replacing
from trwbp_tracker.simulation.lidar import (
    FLAT_LASER,
    MID_360,
    Lidar,
    scan_count,
    simulate,
    usual_lidar,
)
from trwbp_tracker.simulation.scenes import SCENES

_LIDARS = {"spinning": Lidar(), "flat": FLAT_LASER, "mid360": MID_360}


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "simulate",
        description="Ray-cast a scene, and write it as a ROS 2 bag folder that holds truth.csv.",
    )
    parser.add_argument(
        "scene",
        metavar="SCENE",
        nargs="?",
        default="street",
        choices=SCENES,
        help=f"one of {', '.join(SCENES)} (default: street)",
    )
    parser.add_argument(
        "-o", "--output", metavar="FOLDER", type=Path, required=True, help="a new folder"
    )
    parser.add_argument("--seed", type=within(int, 0, 2**31), default=0, help="varies the scene")
    parser.add_argument(
        "--lidar",
        choices=_LIDARS,
        help="a spinning 3-D lidar, a flat laser or a Livox Mid-360 (default: as suits the scene)",
    )
    parser.add_argument("--beams", type=int, help="of the lidar; 1 is a flat laser")
    parser.add_argument("--rate", metavar="HZ", type=float, help="scans per second")
    parser.add_argument("--height", metavar="M", type=float, help="of the lidar above the ground")
    parser.add_argument("--pitch", metavar="DEG", type=within(float, -90, 90), help="downwards")


def run(args: argparse.Namespace) -> None:
    from trwbp_tracker.files.bags.scenes import write_scene

    if args.output.suffix.lower() == ".mcap" or args.output.is_file():
        raise InputError(
            f"cannot write {args.output}: --output names a folder for the bag and its truth"
        )
    if args.beams is not None and args.lidar in ("flat", "mid360"):
        raise InputError(f"--beams is for a spinning lidar; --lidar {args.lidar} has its own")
    scene = SCENES[args.scene](args.seed)
    changes = {name: getattr(args, name) for name in ("beams", "rate", "height")}
    changes["pitch"] = None if args.pitch is None else math.radians(args.pitch)
    usual = usual_lidar(scene) if args.beams is None else FLAT_LASER if args.beams == 1 else Lidar()
    usual = _LIDARS.get(args.lidar, usual)
    lidar = replace(usual, **{name: value for name, value in changes.items() if value is not None})
    count = scan_count(scene, lidar)
    with replacing(args.output, is_folder=True) as draft:
        write_scene(draft, with_progress(simulate(scene, lidar, args.seed), count), lidar)
    print(f"Wrote {count} scans on /{lidar.source}, with TF and truth.csv, to {args.output}.")
