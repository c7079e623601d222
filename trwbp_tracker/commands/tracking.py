"""The work of `trwbp track`: a recording through the pipeline, into the files asked for."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack

from trwbp_tracker.commands.options import config_of
from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.commands.summary import Summary
from trwbp_tracker.display import Robot
from trwbp_tracker.errors import InputError
from trwbp_tracker.files import outputs as files
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.outputs import Output, Tracked
from trwbp_tracker.files.recording import Recording, Transform
from trwbp_tracker.files.replacement import check_apart, is_stdout
from trwbp_tracker.files.replay import NoPosesError, Replay
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.loading import preset_path
from trwbp_tracker.pipeline import Pipeline

_log = logging.getLogger(__name__)


def track(args: argparse.Namespace) -> None:
    written = [*args.output, *filter(None, [args.report, args.trajectory])]
    if not written:
        raise InputError("name a file to write with --output tracks.csv or --report report.html")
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


def _track_to_files(args: argparse.Namespace, config: Config) -> Summary:
    with ExitStack() as stack:
        recording = stack.enter_context(
            open_recording(args.input, config, args.topic, args.rate, args.poses)
        )
        outputs, summary = _opened_outputs(args, config, stack), Summary()
        with progress_bar(recording.scan_count) as show_progress:
            for scan, scans_read in _tracked(recording, config, outputs, summary):
                show_progress(scans_read)
                summary.add(scan)
                for output in outputs:
                    output.add(scan)
        return summary


def _opened_outputs(args: argparse.Namespace, config: Config, stack: ExitStack) -> list[Output]:
    outputs = [stack.enter_context(files.open_output(path, config)) for path in args.output]
    if args.report:
        outputs.append(stack.enter_context(files.open_report(args.report, args.input.name, config)))
    if args.trajectory:
        outputs.append(stack.enter_context(files.open_trajectory(args.trajectory)))
    return outputs


def _tracked(
    recording: Recording, config: Config, outputs: list[Output], summary: Summary
) -> Iterator[tuple[Tracked, int]]:
    """Each scan's result, and how many scans have been read. Transforms go to the `outputs`."""

    def pass_on(transform: Transform) -> None:
        for output in outputs:
            output.add_transform(replay.time_ns, transform)

    pipeline, replay = Pipeline(config), Replay(recording, config, pass_on)
    for posed in replay:
        try:
            result = pipeline.process(posed)
        except InputError as error:
            replay.refuse(posed, error)
            continue
        robot = Robot.of(posed, result.motion)
        scan = Tracked(replay.arrival_ns, posed.scan.source, posed.restart, result, robot)
        yield scan, replay.scans_read
    summary.skipped = replay.skipped
