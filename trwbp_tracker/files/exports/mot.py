"""MOTChallenge's table, in the folders that TrackEval reads, with boxes seen from above."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from trwbp_tracker.files.exports.frame import AddFrame, Frame
from trwbp_tracker.files.geometry import Boxes

FIRST_FRAME, KEEPS_NAMES = 1, False
_SEQUENCE, _TRACKER = "0000", "trwbp"
# Frame, id, left, top, width, height and confidence. TrackEval takes the eighth column for the
# class, and refuses any above 1, so the last three cannot hold the position.
_ROW = "%d,%d" + ",%.4f" * 5 + ",-1,-1,-1\n"


@contextmanager
def writing(folder: Path) -> Iterator[AddFrame]:
    tracks, truth = folder / "trackers" / _TRACKER / "data", folder / "gt" / _SEQUENCE
    for each in (tracks, truth / "gt"):
        each.mkdir(parents=True)
    length = 0
    with (tracks / f"{_SEQUENCE}.txt").open("w", encoding="ascii") as file:

        def add(frame: Frame) -> None:
            nonlocal length
            length, found = frame.number, frame.result.tracks
            corners = Boxes.of(found).corners()[:, :, :2]
            low, high = corners.min(1), corners.max(1)
            rows = np.column_stack([found.ids, low, high - low, found.existences])
            file.writelines(_ROW % (frame.number, *row) for row in rows.tolist())

        yield add
    information = f"[Sequence]\nname={_SEQUENCE}\nseqLength={length}\n"
    (truth / "seqinfo.ini").write_text(information, encoding="ascii")
    (folder / "gt" / "seqmap.txt").write_text(f"name\n{_SEQUENCE}\n", encoding="ascii")
