"""The lines with which `trwbp track` ends."""

import logging
import re
import time
from collections import Counter

from trwbp_tracker.files.outputs import Tracked

_log = logging.getLogger(__name__)


class Summary:
    """skipped: scans that were not tracked, by cause."""

    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self._started = time.perf_counter()
        self._scans = self._most_tracks = self._duration_ns = 0
        self._newest_ns: int | None = None
        self._ids: set[int] = set()
        self._frame, self._has_advised = "", False
        self._doubts: Counter[str] = Counter()

    def add(self, scan: Tracked) -> None:
        result = scan.result
        if self._newest_ns is None or scan.restart:
            self._newest_ns = result.stamp_ns
        step_ns = max(result.stamp_ns - self._newest_ns, 0)
        self._newest_ns += step_ns
        self._duration_ns += step_ns
        self._scans += 1
        self._ids.update(result.tracks.ids.tolist())
        self._most_tracks = max(self._most_tracks, len(result.tracks))
        self._frame = result.frame
        if result.motion.doubt:
            self._note_doubt(result.motion.doubt)
        if result.motion.advice and not self._has_advised:
            self._has_advised = True
            _log.warning(result.motion.advice)

    def _note_doubt(self, doubt: str) -> None:
        """Warn once for each cause; the last lines count the rest."""
        cause = re.sub(r"[0-9][0-9.,]*", "", doubt)
        if cause not in self._doubts:
            seconds = self._duration_ns / 1e9
            _log.warning(f"the sensor's motion cannot be known at {seconds:.1f} s: {doubt}")
        self._doubts[cause] += 1

    def __str__(self) -> str:
        lines = [
            f"Tracked {_counted(self._scans, 'scan')} ({self._duration_ns / 1e9:.1f} s) "
            f"in {time.perf_counter() - self._started:.1f} s, in the frame {self._frame!r}: "
            f"{_counted(len(self._ids), 'track')}, at most {self._most_tracks:,} at once."
        ]
        if self.skipped:
            causes = ", ".join(f"{cause}: {count:,}" for cause, count in self.skipped.most_common())
            lines.append(f"Skipped {_counted(self.skipped.total(), 'scan')} ({causes}).")
        if self._doubts:
            scans = _counted(self._doubts.total(), "scan")
            lines.append(f"The sensor's motion could not be known in {scans}.")
        return "\n".join(lines)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
