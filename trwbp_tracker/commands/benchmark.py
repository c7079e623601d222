"""`trwbp benchmark`: accuracy and speed on the paper's scenarios, and how the cost grows."""

import argparse
import os
from pathlib import Path

from trwbp_tracker.benchmarks import speed
from trwbp_tracker.benchmarks.accuracy import accuracy_rows, run_cases, smoothed_rows
from trwbp_tracker.benchmarks.lidar import lidar_rows
from trwbp_tracker.benchmarks.quoted import QUOTED
from trwbp_tracker.commands.options import Subparsers, add_config_options, config_of, within
from trwbp_tracker.commands.tables import format_table
from trwbp_tracker.common.blas import blas_name
from trwbp_tracker.errors import InputError
from trwbp_tracker.kernels.library import path_in_use
from trwbp_tracker.parameters.config import Config

_PARTS = ("accuracy", "speed", "scaling", "lidar")
_SPEED_RUNS = 5


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "benchmark",
        description="Compare the filter with the paper's figures, and measure its speed.",
    )
    parser.add_argument("--only", choices=_PARTS, help="run one part (default: all)")
    parser.add_argument(
        "--runs", type=within(int, 1, 100_000), default=100, help="of each scenario (default: 100)"
    )
    parser.add_argument(
        "--seed", type=within(int, 0, 2**31), default=0, help="of the first run (default: 0)"
    )
    parser.add_argument("--jobs", type=within(int, 1, 1024), help="processes (default: all cores)")
    parser.add_argument(
        "--figures",
        metavar="FOLDER",
        type=Path,
        help="draw the paper's figures there; this tries eleven values of rho_phi",
    )
    add_config_options(parser, default="paper")


def run(args: argparse.Namespace) -> None:
    config, parts = config_of(args), [args.only] if args.only else _PARTS
    seeds = range(args.seed, args.seed + args.runs)
    if args.figures:
        if "accuracy" not in parts:
            raise InputError(f"--figures needs the accuracy runs, which --only {args.only} skips")
        args.figures.mkdir(parents=True, exist_ok=True)
    print(f"Kernels: {path_in_use()}. BLAS: {blas_name()}.", end="\n\n", flush=True)
    if "accuracy" in parts:
        _accuracy(args, config, seeds)
    if "speed" in parts:
        print(format_table(speed.reference_rows(config, seeds[:_SPEED_RUNS])), end="\n\n")
    if "scaling" in parts:
        for sizes in (speed.MORE_OBJECTS, speed.MORE_POINTS):
            print(format_table(speed.scaling_rows(config, sizes)), end="\n\n")
    if "lidar" in parts:
        print(format_table(lidar_rows()), end="\n\n")


def _accuracy(args: argparse.Namespace, config: Config, seeds: range) -> None:
    shown = tried = list(dict.fromkeys((config.filter.rho_phi, 0.15, 1.0)))
    if args.figures:
        from trwbp_tracker.benchmarks import figures

        tried = list(dict.fromkeys((*shown, *figures.RHOS)))
    trials = run_cases(tried, seeds, config, args.jobs or os.cpu_count() or 1)
    print(
        f"Means of {len(seeds)} runs. The paper's rows are quoted, not rerun, and the schedule of "
        "births is our reading of it.\n"
    )
    for setting in QUOTED:
        print(format_table(accuracy_rows(trials, setting, shown)), end="\n\n", flush=True)
    print(format_table(smoothed_rows(trials)), end="\n\n", flush=True)
    if args.figures:
        written = figures.draw_figures(args.figures, trials, config, args.seed)
        print(f"Wrote {', '.join(map(str, written))}.\n")
