"""The tracks CSV. Later releases may add columns at the end, and change nothing else."""

from typing import TextIO

import numpy as np

from trwbp_tracker.files.numbers import format_stamp
from trwbp_tracker.tracks import CLASSES, Tracks

HEADER = (
    "stamp,id,x,y,vx,vy,semi_major,semi_minor,yaw,existence,rate,z_min,z_max,age,seen,"
    "class,heading,turn_rate,class_probability,moving"
)
_DECIMALS = 6
_NUMBER = f",%.{_DECIMALS}f"
_BEFORE_SEEN, _AFTER_CLASS = 12, 4
_ROW = "%s,%d" + _NUMBER * _BEFORE_SEEN + ",%d,%s" + _NUMBER * _AFTER_CLASS + "\n"


class TracksTable:
    """Writes one row for each track and scan."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(HEADER + "\n")

    def add(self, stamp_ns: int, tracks: Tracks) -> None:
        if not len(tracks):
            return
        classes = tracks.class_probabilities
        numbers = np.column_stack(
            [
                *(tracks.states, tracks.semi_axes, tracks.yaws, tracks.existences, tracks.rates),
                *(tracks.heights, tracks.ages),
                *(tracks.headings, tracks.turn_rates, classes.max(1), tracks.moving),
            ]
        )
        # Adding zero turns -0.0 into 0.0, so that noise in the last bit cannot flip a sign.
        numbers = numbers.round(_DECIMALS) + 0.0
        columns = tracks.ids, numbers, tracks.seen, classes.argmax(1)
        stamp = format_stamp(stamp_ns)
        self._file.writelines(
            _ROW % (stamp, track_id, *row[:_BEFORE_SEEN], seen, CLASSES[kind], *row[_BEFORE_SEEN:])
            for track_id, row, seen, kind in zip(*(each.tolist() for each in columns), strict=True)
        )
