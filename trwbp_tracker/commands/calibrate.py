"""`trwbp calibrate`: find further lidars' mounts and clock offsets, and write them to a file."""

import argparse
import logging
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from trwbp_tracker.calibration.site import Sensor, calibrate, mounts_of, numbers_of, parameter_file
from trwbp_tracker.calibration.survey import Survey, survey
from trwbp_tracker.commands.options import (
    Subparsers,
    add_config_options,
    config_of,
    configured_files,
    output_file,
    within,
)
from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.common.text import readable
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.inputs import open_recording, paths_read
from trwbp_tracker.files.recording import RecordedScan, Span
from trwbp_tracker.files.replacement import check_apart, drafting, is_stdout, naming
from trwbp_tracker.files.replay import Replay
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan

_PICTURE_FORMATS = (".png", ".svg", ".pdf")

_log = logging.getLogger(__name__)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "calibrate",
        description="Find where further lidars sit and how their clocks differ, from the scenery "
        "and the movers that they share, and each 3-D lidar's height and tilt. TF or input.mounts "
        "may give a first guess.",
    )
    parser.add_argument("inputs", metavar="INPUT", type=Path, nargs="+", help="a bag, or its parts")
    parser.add_argument(
        "--topic",
        action="append",
        default=[],
        help="a scan topic; repeat it for each lidar. The first is the reference, and stays put",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=output_file,
        required=True,
        help="the parameter file to write",
    )
    parser.add_argument(
        "--picture",
        metavar="FILE",
        type=output_file,
        help="the points before and after, as .png, .svg or .pdf (default: the output, as .png)",
    )
    for flag, default in (("start", 0.0), ("end", math.inf)):
        text = f"{flag} this many seconds after the first scan"
        parser.add_argument(
            f"--{flag}", metavar="S", type=within(float, 0, 1e9), default=default, help=text
        )
    add_config_options(parser, default="tracker")


def run(args: argparse.Namespace) -> None:
    config, picture = config_of(args), args.picture
    if not picture and not is_stdout(args.output):
        picture = args.output.with_suffix(".png")
    _check(args, config, picture)
    topics = args.topic or (config.topics if config.topics != Config().topics else [""])
    if len({topic.strip("/") for topic in topics}) < len(topics):
        raise InputError("a topic is named twice")
    own_config = config.updated({"input.clock_offsets": [], "topics": Config().topics})
    surveys = [_survey(args, topic, own_config, topic == topics[0]) for topic in topics]
    if len(surveys) == 1 and not surveys[0].ground:
        raise InputError(
            f"{surveys[0].source} shows no ground, so there is nothing to find for it alone; "
            "name two lidars with --topic"
        )
    sensors = calibrate(surveys, config.projection.cell_size)
    with drafting() as drafts:
        with naming(args.output):
            drafts.add(args.output).write_text(parameter_file(sensors, config), "utf-8")
        if picture:
            from trwbp_tracker.calibration.picture import draw

            with naming(picture):
                draw(sensors, drafts.add(picture), picture.suffix[1:].lower())
    written = ", ".join(str(path) for path in (args.output, picture) if path)
    text = "\n".join([*_findings(sensors, config), f"Wrote {written}."])
    print(readable(text), file=sys.stderr if is_stdout(args.output) else sys.stdout)


def _check(args: argparse.Namespace, config: Config, picture: Path | None) -> None:
    if args.end < args.start:
        raise InputError(f"--end {args.end:g} is before --start {args.start:g}")
    if picture and picture.suffix.lower() not in _PICTURE_FORMATS:
        raise InputError(f"cannot write {picture}: a picture is {', '.join(_PICTURE_FORMATS)}")
    if not config.projection.enabled:
        raise InputError("calibration needs a lidar's scans, but projection.enabled is false")
    read = [*paths_read(args.inputs), *configured_files(args, config)]
    check_apart([args.output, *filter(None, [picture])], read)


def _survey(args: argparse.Namespace, topic: str, config: Config, is_reference: bool) -> Survey:
    # A sensor that TF does not connect to the fixed frame is just what is to be placed.
    config = config if is_reference else config.updated({"fixed_frame": ""})
    span = Span(args.start, args.end)
    with open_recording(args.inputs, config, [topic] if topic else [], span=span) as recording:
        if not recording.sources:
            raise InputError(f"calibration needs a lidar's scans, and {args.inputs[0]} has none")
        replay = Replay(recording, config, tells_choices=False)

        def scans() -> Iterator[tuple[PosedScan, int]]:
            with progress_bar(recording.scan_count) as show_progress:
                for posed in replay:
                    show_progress(replay.scans_read)
                    yield posed, cast(RecordedScan, posed.scan).arrival_ns

        return survey(scans(), config, is_reference)


def _findings(sensors: list[Sensor], config: Config) -> Iterator[str]:
    frame, mounts = mounts_of(sensors, config)
    yield f"Mounts in {frame!r}; each uncertainty is one standard deviation."
    for sensor, mount in zip(sensors, mounts, strict=True):
        x, y, z, *angles = (round(each, 6) + 0 for each in numbers_of(mount))
        roll, pitch, yaw = map(math.degrees, angles)
        (place, turn, clock), source = sensor.deviations, sensor.survey.source
        yield f"{source}: {f'from {sensor.basis}' if sensor.basis else 'the reference'}"
        errors = f" +- {place:.3f} m", f" +- {math.degrees(turn):.2f} deg"
        errors = errors if sensor.basis else (" m", " deg")
        yield f"  x {x:.3f}, y {y:.3f}{errors[0]}; yaw {yaw:.2f}{errors[1]}"
        if ground := sensor.survey.ground:
            tilt = (
                f"roll {roll:.2f}, pitch {pitch:.2f} +- {math.degrees(ground.tilt_deviation):.2f}"
            )
            yield f"  z {z:.3f} +- {ground.height_deviation:.3f} m; {tilt} deg"
        else:
            yield f"  z {z:.3f} m, roll {roll:.0f} and pitch {pitch:.0f} deg are not measured"
        if sensor.clock_offset is None:
            _log.warning(
                f"the recording cannot decide the clock offset of {source}, so none is written; "
                "walk to and fro through the area that both sensors see"
            )
        elif sensor.basis:
            yield f"  clock offset {sensor.clock_offset:+.3f} +- {clock:.3f} s"
