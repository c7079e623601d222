"""`trwbp track`: track a recording, and write what was found."""

import argparse
import logging
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from trwbp_tracker.commands.options import Subparsers, add_config_options, config_of
from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.commands.summary import Summary
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.outputs import Output, check_apart, is_stdout, open_output, open_report
from trwbp_tracker.files.recording import Recording, Transform
from trwbp_tracker.files.replay import NoPosesError, Replay
from trwbp_tracker.files.scans.folder import DEFAULT_RATE
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.loading import preset_path
from trwbp_tracker.pipeline import Pipeline

_log = logging.getLogger(__name__)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "track",
        help="track the objects in a recording",
        description="Track the objects in a recording, as the node would.",
    )
    parser.add_argument(
        "input",
        metavar="INPUT",
        type=Path,
        help="a ROS 2 or ROS 1 bag, a folder of .pcd or KITTI .bin scans, "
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
        help=f"scans per second in a folder of scans (default: {DEFAULT_RATE:g})",
    )
    parser.add_argument(
        "--poses",
        metavar="FILE",
        type=Path,
        help="the lidar's pose for each scan in a folder, in KITTI or TUM format",
    )


def run(args: argparse.Namespace) -> None:
    written = [*args.output, *filter(None, [args.report])]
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
        outputs = [stack.enter_context(open_output(path, config)) for path in args.output]
        if args.report:
            outputs.append(stack.enter_context(open_report(args.report, args.input.name)))
        return _track(recording, config, outputs)


def _track(recording: Recording, config: Config, outputs: Sequence[Output]) -> Summary:
    def pass_on(transform: Transform) -> None:
        for output in outputs:
            output.add_transform(replay.time_ns, transform)

    pipeline, replay, summary = Pipeline(config), Replay(recording, config, pass_on), Summary()
    with progress_bar(recording.scan_count) as show_progress:
        for posed in replay:
            show_progress(replay.scans_read)
            try:
                result = pipeline.process(posed)
            except InputError as error:
                replay.refuse(posed, error)
                continue
            summary.add(posed, result)
            for output in outputs:
                output.add(replay.arrival_ns, result)
    summary.skipped = replay.skipped
    return summary
