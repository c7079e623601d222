"""The work of `trwbp track`: a recording through the pipeline, into the files asked for."""

import argparse
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from trwbp_tracker.commands.options import config_of, configured_files
from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.commands.summary import Summary
from trwbp_tracker.commands.targets import Target, check_nesting, targets_of
from trwbp_tracker.common.text import readable
from trwbp_tracker.display import Robot
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.coverage import Coverage
from trwbp_tracker.files.geometry import in_map_frame
from trwbp_tracker.files.inputs import open_recording, paths_read
from trwbp_tracker.files.outputs import Events, Output, Run, Tracked
from trwbp_tracker.files.recording import InputScan, RecordedScan, Recording, Span, Transform
from trwbp_tracker.files.replacement import check_apart, drafting, is_stdout, naming
from trwbp_tracker.files.replay import NoPosesError, Replay
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.report import Trouble

_log = logging.getLogger(__name__)


def track(args: argparse.Namespace) -> None:
    with Trouble() as trouble:
        _track(args, trouble)


def _track(args: argparse.Namespace, trouble: Trouble) -> None:
    targets = targets_of(args, trouble)
    if args.end < args.start:
        raise InputError(f"--end {args.end:g} is before --start {args.start:g}")
    config, written = config_of(args), [target.path for target in targets]
    check_apart(written, _files_read(args, config))
    check_nesting(targets)
    console = sys.stderr if any(map(is_stdout, written)) else sys.stdout
    try:
        summary = _track_to_files(args, targets, config, trouble)
    except NoPosesError as error:
        if config.fixed_frame:
            raise
        _log.warning(f"{error}; trying again in the sensor's own frame")
        config = config.updated({"fixed_frame": error.sensor_frame})
        summary = _track_to_files(args, targets, config, trouble)
    print(summary, readable(f"Wrote {', '.join(map(str, written))}."), sep="\n", file=console)


def _files_read(args: argparse.Namespace, config: Config) -> list[Path]:
    named = configured_files(args, config)
    if args.truth:
        from trwbp_tracker.evaluation.tables import truth_files  # It is slow to load.

        named += truth_files(args.truth)
    return [*paths_read(args.inputs, args.poses), *named]


def _track_to_files(
    args: argparse.Namespace, targets: list[Target], config: Config, trouble: Trouble
) -> Summary:
    with drafting() as drafts, ExitStack() as stack:
        paths = [drafts.add(target.path, bool(target.entries)) for target in targets]
        span, summary = Span(args.start, args.end), Summary()
        recording = stack.enter_context(
            open_recording(args.inputs, config, args.topic, args.rate, args.poses, span)
        )
        _check_points(targets, recording, config)
        # Beside an output, since /tmp is often memory.
        scratch = None if "TMPDIR" in os.environ else drafts.folder
        run = Run(config, _title(args.inputs), recording.sources, scratch)
        outputs = {
            target.path: stack.enter_context(_opened(target, path, run))
            for target, path in zip(targets, paths, strict=True)
        }
        keeps_scans = any(output.needs_scan for output in outputs.values())
        events = _tracked(recording, config, summary, trouble, keeps_scans)
        if args.smooth:
            from trwbp_tracker.commands.smoothing import smoothed

            events = smoothed(events, config, scratch, list(outputs.values()))
        _write(stack.enter_context(closing(events)), outputs, summary, bool(args.map))
        return summary


def _check_points(targets: list[Target], recording: Recording, config: Config) -> None:
    for target in targets:
        if target.needs_lidar and not (recording.sources and config.projection.enabled):
            raise InputError(
                f"{target.flag} needs a lidar's scans, and this input is taken as detections"
            )


def _title(inputs: list[Path]) -> str:
    return readable(inputs[0].name) + (f" and {len(inputs) - 1:,} more" if inputs[1:] else "")


@contextmanager
def _opened(target: Target, draft: Path, run: Run) -> Iterator[Output]:
    """If the run fails, a second failure while closing the draft must not hide the first."""
    with naming(target.path):
        manager = target.open(draft, run)
        output = manager.__enter__()
    try:
        yield output
    except BaseException as error:
        with suppress(OSError):
            manager.__exit__(type(error), error, error.__traceback__)
        raise
    with naming(target.path):
        manager.__exit__(None, None, None)


def _write(events: Events, outputs: dict[Path, Output], summary: Summary, with_map: bool) -> None:
    """with_map: the tracks must lie on a map, and so cannot stay in a frame that drifts."""
    for event in events:
        if isinstance(event, Tracked):
            moved = replace(event, result=in_map_frame(event.result)) if with_map else event
            summary.add(moved)
        for path, output in outputs.items():
            with naming(path):
                if isinstance(event, Tracked):
                    output.add(event if output.has_tf else moved)
                else:
                    output.add_transform(*event)


def _tracked(
    recording: Recording, config: Config, summary: Summary, trouble: Trouble, keeps_scans: bool
) -> Events:
    transforms: list[tuple[int, Transform]] = []
    replay = Replay(recording, config, lambda each: transforms.append((replay.time_ns, each)))
    pipeline, coverage = Pipeline(config), Coverage(config.projection)
    with progress_bar(recording.scan_count) as show_progress:
        for posed in replay:
            show_progress(replay.scans_read)
            yield from transforms
            transforms.clear()
            try:
                result = pipeline.process(posed)
            except InputError as error:
                replay.refuse(posed, error)
                continue
            replay.heed(result)
            if not coverage.add(posed):  # It tells the cause, of which unknown motion is a symptom.
                result = replace(result, motion=replace(result.motion, doubt=None), faults=())
            trouble.add(result, replay.skipped)
            scan, robot = cast(RecordedScan, posed.scan), Robot.of(posed, result)
            kept = InputScan.of(scan) if keeps_scans else None
            yield Tracked(
                scan.arrival_ns, scan.source, posed.restart, result, robot, scan.name, kept
            )
    coverage.check()
    yield from transforms
    summary.skipped = replay.skipped
    trouble.add(None, replay.skipped)
