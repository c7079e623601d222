"""An export as an output: a sequence for each sensor, with names and numbers for its frames."""

import csv
import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

from trwbp_tracker.common.quaternions import quaternion_of
from trwbp_tracker.common.text import readable
from trwbp_tracker.files.exports import INDEX, POSE_COLUMNS, WITHOUT_POINTS
from trwbp_tracker.files.exports.frame import AddFrame, Frame
from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.files.outputs import Output, Run, Tracked
from trwbp_tracker.files.spreadsheet import as_text

_log = logging.getLogger(__name__)


@contextmanager
def open_export(folder: Path, run: Run, form: str) -> Iterator[Output]:
    """The formats know one lidar, so each of several gets a folder named after its topic."""
    sequences: dict[str, _Sequence] = {}
    with ExitStack() as stack:

        def add(tracked: Tracked) -> None:
            if tracked.source not in sequences:
                own = folder / _free_name(folder, tracked.source) if run.sources[1:] else folder
                sequences[tracked.source] = _Sequence(own, form, stack)
            sequences[tracked.source].add(tracked)

        has_points = form not in WITHOUT_POINTS
        yield Output(add, clouds="all" if has_points else "none", needs_scan=has_points)


def _free_name(folder: Path, topic: str) -> str:
    name = re.sub(r"[^0-9A-Za-z]+", "_", topic).strip("_")[:100] or "lidar"
    while (folder / name).exists():
        name += "_"
    return name


class _Sequence:
    def __init__(self, folder: Path, form: str, stack: ExitStack) -> None:
        folder.mkdir(parents=True)
        module = import_module(f"{__package__}.{form}")
        self._add: AddFrame = stack.enter_context(module.writing(folder))
        file = (folder / INDEX).open("w", encoding="utf-8", newline="")
        self._index = csv.writer(stack.enter_context(file), lineterminator="\n")
        self._index.writerow(["frame", "name", "stamp", *POSE_COLUMNS])
        self._form, self._first_frame = form, getattr(module, "FIRST_FRAME", 0)
        self._keeps_names = getattr(module, "KEEPS_NAMES", True)
        self._number, self._name, self._is_sorted = -1, "", True

    def add(self, tracked: Tracked) -> None:
        # A name such as 000123 is its frame's number, which survives gaps and --start.
        own = int(tracked.name) if re.fullmatch("[0-9]{1,6}", tracked.name) else 0
        self._number = max(own, self._number + 1)
        name = tracked.name or f"{self._number:06d}"
        if name < self._name and self._is_sorted and self._keeps_names:
            self._is_sorted = False
            _log.warning(
                f"tools for {self._form} sort files as text, and will put {name} before "
                f"{self._name}; give the scans' numbers leading zeros"
            )
        self._name, number = name, self._number + self._first_frame
        self._add(Frame(name, number, tracked.result, tracked.scan))
        pose = tracked.result.motion.to_frame @ tracked.result.motion.pose
        numbers = (f"{round(each, 9) + 0.0:.9f}" for each in (*pose[:3, 3], *quaternion_of(pose)))
        stamp = format_stamp(tracked.result.stamp_ns)
        self._index.writerow([number, as_text(readable(name)), stamp, *numbers])
