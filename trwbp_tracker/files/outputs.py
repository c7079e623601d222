"""The files that tracking writes, behind one interface. Each opener takes the path to write."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from trwbp_tracker.display import Robot
from trwbp_tracker.files.recording import InputScan, Transform
from trwbp_tracker.files.tracks_table import TracksTable
from trwbp_tracker.files.trajectory import Trajectory
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result


@dataclass(frozen=True)
class Tracked:
    """One scan's result. time_ns: the recording's clock.  source, restart: as in its PosedScan.

    robot: the frame that stands for the robot in a bag's `odometry` and `predicted_space`.
    name: of the scan's file, without the suffix; empty in a bag.
    scan: only if an output `needs_scan`.
    """

    time_ns: int
    source: str
    restart: bool
    result: Result
    robot: Robot = field(default_factory=Robot)
    name: str = ""
    scan: InputScan | None = None


# What outputs take, in order: results, and transforms with the recording's clock in ns.
Events = Generator[Tracked | tuple[int, Transform], None, None]


@dataclass(frozen=True)
class Run:
    """What an output knows before the first scan.

    sources: the topic of each sensor.  scratch: for large temporary files; None for the system's.
    """

    config: Config
    title: str
    sources: tuple[str, ...]
    scratch: Path | None


@dataclass(frozen=True)
class Output:
    """`add_transform` first takes the recording's clock in ns.

    clouds: of how many scans `add` needs the points, their labels or the static map.
    needs_scan: whether `add` needs the scan as it was read.
    has_tf: whether it relates frames by TF, and so takes results before they go to a map's frame.
    """

    add: Callable[[Tracked], None]
    add_transform: Callable[[int, Transform], None] = lambda time_ns, transform: None
    clouds: Literal["none", "some", "all"] = "none"
    needs_scan: bool = False
    has_tf: bool = False


@contextmanager
def open_table(path: Path, run: Run) -> Iterator[Output]:
    with path.open("w", encoding="ascii", newline="") as file:
        table = TracksTable(file)
        yield Output(lambda scan: table.add(scan.result.stamp_ns, scan.result.tracks))


@contextmanager
def open_results_bag(path: Path, run: Run, with_scans: bool, with_map: bool) -> Iterator[Output]:
    # Imported late, so that CSV works where rosbags is not installed.
    from trwbp_tracker.files.bags.results import writing_results

    with writing_results(path, run.config) as bag:

        def add(tracked: Tracked) -> None:
            if with_scans and tracked.scan:
                bag.add_scan(tracked.time_ns, tracked.scan, tracked.result, tracked.robot)
            bag.add(tracked.time_ns, tracked.result, tracked.source, tracked.robot, with_map)

        yield Output(add, bag.add_transform, needs_scan=with_scans, has_tf=True)


@contextmanager
def open_trajectory(path: Path, run: Run) -> Iterator[Output]:
    with path.open("w", encoding="ascii", newline="") as file:
        trajectory = Trajectory(file)
        yield Output(lambda scan: trajectory.add(scan.source, scan.result))
