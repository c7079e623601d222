"""The work of `trwbp track`: a recording through the pipeline, into the files asked for."""

import argparse
import logging
import os
import sys
from contextlib import ExitStack, closing
from pathlib import Path

from trwbp_tracker.commands.options import config_of
from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.commands.summary import Summary
from trwbp_tracker.display import Robot
from trwbp_tracker.errors import InputError
from trwbp_tracker.files import outputs as files
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.outputs import Events, Output, Tracked
from trwbp_tracker.files.recording import Recording, Transform
from trwbp_tracker.files.replacement import check_apart, is_stdout
from trwbp_tracker.files.replay import NoPosesError, Replay
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.loading import preset_path
from trwbp_tracker.pipeline import Pipeline

_log = logging.getLogger(__name__)


def track(args: argparse.Namespace) -> None:
    written = _written(args)
    if not written:
        raise InputError("name a file to write with --output tracks.csv or --report report.html")
    if (args.map or args.labels) and not args.smooth:
        raise InputError("--map and --labels need --smooth")
    if args.voxel and not args.map:
        raise InputError("--voxel is the resolution of --map, which is not given")
    config = config_of(args)
    check_apart(written, [args.input, preset_path(args.config), *filter(None, [args.poses])])
    console = sys.stderr if any(map(is_stdout, written)) else sys.stdout
    try:
        summary = _track_to_files(args, config)
    except NoPosesError as error:
        if config.fixed_frame:
            raise
        _log.warning(f"{error}; trying again in the sensor's own frame")
        summary = _track_to_files(args, config.updated({"fixed_frame": error.sensor_frame}))
    print(summary, f"Wrote {', '.join(map(str, written))}.", sep="\n", file=console)


def _written(args: argparse.Namespace) -> list[Path]:
    return [*args.output, *filter(None, [args.report, args.trajectory, args.map, args.labels])]


def _scratch_folder(args: argparse.Namespace) -> Path | None:
    """Beside an output, since /tmp is often memory; or None for the system's choice."""
    plain = [path for path in _written(args) if path.is_file() or not path.exists()]
    return None if "TMPDIR" in os.environ or not plain else plain[0].resolve().parent


def _track_to_files(args: argparse.Namespace, config: Config) -> Summary:
    with ExitStack() as stack:
        recording = stack.enter_context(
            open_recording(args.input, config, args.topic, args.rate, args.poses)
        )
        outputs, summary = _opened_outputs(args, config, stack), Summary()
        events = _tracked(recording, config, summary)
        if args.smooth:
            from trwbp_tracker.commands.smoothing import smoothed

            events = smoothed(events, config, _scratch_folder(args), outputs)
        for event in stack.enter_context(closing(events)):
            if isinstance(event, Tracked):
                summary.add(event)
                for output in outputs:
                    output.add(event)
            else:
                for output in outputs:
                    output.add_transform(*event)
        return summary


def _opened_outputs(args: argparse.Namespace, config: Config, stack: ExitStack) -> list[Output]:
    outputs = [stack.enter_context(files.open_output(path, config)) for path in args.output]
    if args.report:
        outputs.append(stack.enter_context(files.open_report(args.report, args.input.name, config)))
    if args.trajectory:
        outputs.append(stack.enter_context(files.open_trajectory(args.trajectory)))
    if args.map or args.labels:
        from trwbp_tracker.files.scene_outputs import open_labels, open_map

        if args.map:
            opened = open_map(args.map, args.voxel, config, _scratch_folder(args))
            outputs.append(stack.enter_context(opened))
        if args.labels:
            outputs.append(stack.enter_context(open_labels(args.labels)))
    return outputs


def _tracked(recording: Recording, config: Config, summary: Summary) -> Events:
    transforms: list[tuple[int, Transform]] = []
    replay = Replay(recording, config, lambda each: transforms.append((replay.time_ns, each)))
    pipeline = Pipeline(config)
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
            robot = Robot.of(posed, result)
            yield Tracked(replay.arrival_ns, posed.scan.source, posed.restart, result, robot)
    yield from transforms
    summary.skipped = replay.skipped
