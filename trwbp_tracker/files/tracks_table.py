"""The tracks CSV. Later releases may add columns at the end, and change nothing else."""

from typing import TextIO

import numpy as np

from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.tracks import Tracks

HEADER = "stamp,id,x,y,vx,vy,semi_major,semi_minor,yaw,existence,rate,z_min,z_max,age,seen"
_DECIMALS = 6
_ROW = "%s,%d," + f"%.{_DECIMALS}f," * 12 + "%d\n"


class TracksTable:
    """Writes one row for each track and scan."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(HEADER + "\n")

    def add(self, stamp_ns: int, tracks: Tracks) -> None:
        columns = [tracks.states, tracks.semi_axes, tracks.yaws, tracks.existences, tracks.rates]
        numbers = np.column_stack([*columns, tracks.heights, tracks.ages])
        # Adding zero turns -0.0 into 0.0, so that noise in the last bit cannot flip a sign.
        rows = (numbers.round(_DECIMALS) + 0.0).tolist()
        stamp = format_stamp(stamp_ns)
        self._file.writelines(
            _ROW % (stamp, track_id, *row, seen)
            for track_id, row, seen in zip(tracks.ids, rows, tracks.seen, strict=True)
        )
