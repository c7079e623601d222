"""The files that tracking writes, behind one interface."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from trwbp_tracker.display import Robot
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.files.replacement import replacing
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.files.trajectory import Trajectory
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result

# A CSV under one of these names would only mislead.
_OTHER_FORMATS = (".bag", ".db3", ".json", ".html", ".xlsx", ".parquet", ".pcd", ".bin", ".yaml")


@dataclass(frozen=True)
class Tracked:
    """One scan's result. time_ns: the recording's clock.  source, restart: as in its PosedScan.

    robot: the frame that stands for the robot in a bag's `odometry` and `predicted_space`.
    """

    time_ns: int
    source: str
    restart: bool
    result: Result
    robot: Robot = field(default_factory=Robot)


# What outputs take, in order: results, and transforms with the recording's clock in ns.
Events = Generator[Tracked | tuple[int, Transform], None, None]


@dataclass(frozen=True)
class Output:
    """`add_transform` first takes the recording's clock in ns.

    clouds: of how many scans `add` needs the points or the static map.
    """

    add: Callable[[Tracked], None]
    add_transform: Callable[[int, Transform], None] = lambda time_ns, transform: None
    clouds: Literal["none", "some", "all"] = "none"


@contextmanager
def open_output(path: Path, config: Config) -> Iterator[Output]:
    """A bag of results if `path` ends in .mcap, else the tracks CSV."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"cannot write {path}: --output writes .csv or .mcap, and --report writes .html"
        )
    with replacing(path) as draft:
        if path.suffix.lower() == ".mcap":
            # Imported late, so that CSV works where rosbags is not installed.
            from trwbp_tracker.files.bags.results import writing_results

            with writing_results(draft, config) as bag:
                yield Output(
                    lambda scan: bag.add(scan.time_ns, scan.result, scan.source, scan.robot),
                    bag.add_transform,
                )
        else:
            with draft.open("w", encoding="ascii", newline="") as file:
                table = TracksTable(file)
                yield Output(lambda scan: table.add(scan.result.stamp_ns, scan.result.tracks))


@contextmanager
def open_report(path: Path, title: str, config: Config) -> Iterator[Output]:
    from trwbp_tracker.report import Report

    with replacing(path) as draft:
        report = Report(title, config)
        yield Output(lambda scan: report.add(scan.result), clouds="some")
        report.write(draft)


@contextmanager
def open_trajectory(path: Path) -> Iterator[Output]:
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="") as file:
        trajectory = Trajectory(file)
        yield Output(lambda scan: trajectory.add(scan.source, scan.result))
