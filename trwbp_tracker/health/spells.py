"""When each fault of a run began and ended, for the log, the summary and the report."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from trwbp_tracker.common.faults import Cause, Fault

# Seconds without a fault after which it is over, so that one that flickers makes a single spell.
RECOVERY = 1.0

Key = tuple[Cause, tuple[str, ...]]


@dataclass
class Spell:
    """fault: its latest wording.  start_ns, end_ns: the first and the latest scan that had it."""

    fault: Fault
    start_ns: int
    end_ns: int


class Spells:
    """Takes the faults of each scan in turn. Its size does not grow with the length of a run.

    present: the spells that are not over.  latest: the last wording of every fault so far.
    scans: how many scans had each.
    """

    def __init__(self) -> None:
        self.present: dict[Key, Spell] = {}
        self.latest: dict[Key, Fault] = {}
        self.scans: Counter[Key] = Counter()

    def add(self, stamp_ns: int, faults: Iterable[Fault]) -> tuple[list[Spell], list[Spell]]:
        """Returns the spells that begin with this scan, and those that are now over."""
        begun = []
        for fault in faults:
            if (spell := self.present.get(fault.key)) is None:
                spell = self.present[fault.key] = Spell(fault, stamp_ns, stamp_ns)
                begun.append(spell)
            spell.fault, spell.end_ns = fault, stamp_ns
            self.latest[fault.key] = fault
            self.scans[fault.key] += 1
        over = [
            key
            for key, spell in self.present.items()
            if abs(stamp_ns - spell.end_ns) >= RECOVERY * 1e9
        ]
        return begun, [self.present.pop(key) for key in over]
