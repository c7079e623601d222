"""The lines with which `trwbp track` ends."""

import logging
import time
from collections import Counter

from trwbp_tracker.files.outputs import Tracked
from trwbp_tracker.health.spells import Spells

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
        self._spells = Spells()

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
        for fault in result.faults:
            # Once for each; the last lines count the rest.
            if fault.key not in self._spells.latest and not fault.is_advice:
                _log.warning(f"at {self._duration_ns / 1e9:.1f} s, {fault}", extra={"fault": fault})
        self._spells.add(result.stamp_ns, result.faults)
        if result.motion.advice and not self._has_advised:
            self._has_advised = True
            _log.warning(result.motion.advice)

    def __str__(self) -> str:
        lines = [
            f"Tracked {_counted(self._scans, 'scan')} ({self._duration_ns / 1e9:.1f} s) "
            f"in {time.perf_counter() - self._started:.1f} s, in the frame {self._frame!r}: "
            f"{_counted(len(self._ids), 'track')}, at most {self._most_tracks:,} at once."
        ]
        if self.skipped:
            causes = ", ".join(f"{cause}: {count:,}" for cause, count in self.skipped.most_common())
            lines.append(f"Skipped {_counted(self.skipped.total(), 'scan')} ({causes}).")
        for key, fault in self._spells.latest.items():
            lines.append(f"In {_counted(self._spells.scans[key], 'scan')}, {fault}.")
        return "\n".join(lines)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
