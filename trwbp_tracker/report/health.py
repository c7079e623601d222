"""When the tracker could not be trusted, why, and what to do about it."""

from typing import Any

from trwbp_tracker.health.spells import Key, Spells
from trwbp_tracker.result import Result

# Beyond this many, each fault's last stretch grows instead.
_MOST_STRETCHES = 2_000


class Health:
    """stretches: the key of each spell of a fault, and the numbers of its first and last scan."""

    def __init__(self) -> None:
        self.stretches: list[list[Any]] = []
        self._spells, self._scans = Spells(), 0
        self._latest: dict[Key, list[Any]] = {}

    def add(self, result: Result) -> None:
        begun, _ = self._spells.add(result.stamp_ns, result.faults)
        for key in (spell.fault.key for spell in begun):
            if key not in self._latest or len(self.stretches) < _MOST_STRETCHES:
                self._latest[key] = [key, self._scans, self._scans]
                self.stretches.append(self._latest[key])
        for fault in result.faults:
            self._latest[fault.key][2] = self._scans
        self._scans += 1

    def faults(self) -> dict[Key, dict[str, str]]:
        """Each fault's cause, what was found, in how many scans, and its remedy."""
        return {
            key: {
                "cause": fault.cause.value,
                "finding": fault.finding,
                "share": f"In {self._spells.scans[key]:,} of {self._scans:,} scans",
                "remedy": fault.remedy,
            }
            for key, fault in self._spells.latest.items()
        }

    def sentences(self) -> list[str]:
        return ["{share}, {finding}. Remedy: {remedy}.".format(**f) for f in self.faults().values()]
