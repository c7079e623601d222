"""The outputs that the arguments of `trwbp track` ask for, checked before any work is done."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from trwbp_tracker.errors import InputError
from trwbp_tracker.files import exports, outputs
from trwbp_tracker.files.clouds import CLOUD_SUFFIXES
from trwbp_tracker.files.formats import check_folder_name, check_report_name, check_suffix
from trwbp_tracker.files.outputs import Output, Run
from trwbp_tracker.report import Trouble, report_for

Opener = Callable[[Path, Run], AbstractContextManager[Output]]


@dataclass(frozen=True)
class Target:
    """entries: for a folder, patterns of the names that go into it; empty for a file."""

    flag: str
    path: Path
    open: Opener
    entries: tuple[str, ...] = ()
    needs_lidar: bool = False


def targets_of(args: argparse.Namespace, trouble: Trouble) -> list[Target]:
    targets = [*(_output(path, args) for path in args.output), *_other_targets(args, trouble)]
    if not targets:
        raise InputError("name a file to write with --output tracks.csv or --report report.html")
    if (args.map or args.labels) and not args.smooth:
        raise InputError("--map and --labels need --smooth")
    if args.truth and not args.report:
        raise InputError("--truth is drawn in --report, which is not given; see `trwbp evaluate`")
    if args.voxel and not args.map:
        raise InputError("--voxel is the resolution of --map, which is not given")
    if args.with_scans and not any(path.suffix.lower() == ".mcap" for path in args.output):
        raise InputError("--with-scans adds to --output FILE.mcap, which is not given")
    for target in targets:
        if target.entries:
            check_folder_name(target.path, target.flag)
    return targets


def check_nesting(targets: list[Target]) -> None:
    """An output may lie in another's folder, but not under a name which that one uses."""
    for outer in targets:
        for inner in targets:
            if outer.path.resolve() not in inner.path.resolve().parents:
                continue
            name = inner.path.resolve().relative_to(outer.path.resolve()).parts[0]
            if not outer.entries or any(fnmatch(name, each) for each in outer.entries):
                taken = outer.path / name if outer.entries else outer.path
                raise InputError(f"cannot write {inner.path}: {outer.flag} writes {taken}")


def _output(path: Path, args: argparse.Namespace) -> Target:
    check_suffix(path, "--output", (".csv", ".mcap", ".rrd"))
    if path.suffix.lower() == ".mcap":
        bag = partial(outputs.open_results_bag, with_scans=args.with_scans, with_map=bool(args.map))
        flag = "--with-scans" if args.with_scans else "--output"
        return Target(flag, path, bag, needs_lidar=args.with_scans)
    if path.suffix.lower() == ".rrd":
        if not find_spec("rerun"):
            raise InputError(f"cannot write {path}: it needs `pip install rerun-sdk`")
        return Target("--output", path, _late("rerun_file", "open_rerun"))
    return Target("--output", path, outputs.open_table)


def _other_targets(args: argparse.Namespace, trouble: Trouble) -> Iterator[Target]:
    if args.report:
        check_report_name(args.report, "--report")
        report = partial(_open_report, trouble=trouble, truth=args.truth)
        yield Target("--report", args.report, report)
    if args.trajectory:
        if args.trajectory.suffix.lower() != ".csv":  # As some of evo's users call such a file.
            check_suffix(args.trajectory, "--trajectory", (".txt", ".tum"))
        yield Target("--trajectory", args.trajectory, outputs.open_trajectory)
    if args.map:
        check_suffix(args.map, "--map", CLOUD_SUFFIXES, has_default=False)
        opener = _late("scene_outputs", "open_map", voxel=args.voxel)
        yield Target("--map", args.map, opener, needs_lidar=True)
    if args.labels:
        entries: tuple[str, ...] = "scans.csv", "[0-9]*.pcd"
        yield Target("--labels", args.labels, _late("scene_outputs", "open_labels"), entries)
    for form, folder in args.export:
        opener = _late("exports.folder", "open_export", form=form)
        entries = *exports.ENTRIES[form], exports.INDEX
        yield Target(
            f"--export {form}", folder, opener, entries, form not in exports.WITHOUT_POINTS
        )


@contextmanager
def _open_report(path: Path, run: Run, trouble: Trouble, truth: Path | None) -> Iterator[Output]:
    check = None
    if truth:  # Imported late, since scoring needs parts of SciPy that are slow to load.
        from trwbp_tracker.report.truth import TruthCheck

        check = TruthCheck(truth)
    report = report_for(path, run.title, run.config, trouble, check)
    yield Output(lambda scan: report.add(scan.result, scan.restart), clouds="some")
    report.write(path)


def _late(module: str, name: str, **options: Any) -> Opener:
    """An opener from files/, so that a run imports only what its own outputs need."""
    return partial(getattr(import_module(f"trwbp_tracker.files.{module}"), name), **options)
