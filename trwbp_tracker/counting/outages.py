"""When each sensor was down, or otherwise not to be trusted, as rows of a journal."""

from collections.abc import Iterable, Sequence

from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.counting.journal_files import Cells
from trwbp_tracker.counting.journal_rows import day_of, health_row, midnight_ns
from trwbp_tracker.health.rates import SILENCE
from trwbp_tracker.health.spells import Spells


class Outages:
    """finished: the rows of those that are over. The caller takes them away."""

    def __init__(self, sources: Sequence[str], stamp_ns: int, stopped_ns: int) -> None:
        """stamp_ns: of the first scan.  stopped_ns: of the last run's last scan, or 0."""
        self._heard, self._latest_ns = dict.fromkeys(sources, stamp_ns), stamp_ns
        self._spells = Spells()
        self.finished: list[Cells] = []
        if 0 < stopped_ns < stamp_ns:
            stop = Fault(Cause.NOT_RUNNING, "the node was not running", tuple(sources))
            self.finished += _rows(stop, stopped_ns, stamp_ns)

    def add(self, source: str, stamp_ns: int, faults: Iterable[Fault]) -> None:
        self._latest_ns = stamp_ns
        self.finished += self._silence(source)
        self._heard[source] = stamp_ns
        # Silence is kept from the stamps, so that it begins with the last scan.
        told = [each for each in faults if each.cause is not Cause.SILENT and not each.is_advice]
        for spell in self._spells.add(stamp_ns, told)[1]:
            self.finished += _rows(spell.fault, spell.start_ns, spell.end_ns)

    def unfinished(self) -> list[Cells]:
        rows = [row for source in self._heard for row in self._silence(source)]
        for spell in self._spells.present.values():
            rows += _rows(spell.fault, spell.start_ns, spell.end_ns)
        return rows

    def _silence(self, source: str) -> list[Cells]:
        since_ns = self._heard.get(source, self._latest_ns)
        if self._latest_ns - since_ns <= SILENCE * 1e9:
            return []
        return _rows(
            Fault(Cause.SILENT, f"no scans on {source}", (source,)), since_ns, self._latest_ns
        )


def _rows(fault: Fault, start_ns: int, end_ns: int) -> list[Cells]:
    """One that passes midnight gets a second row, so that it shows on the day when it ends too."""
    if (midnight := midnight_ns(day_of(end_ns))) <= start_ns:
        return [health_row(fault, start_ns, end_ns)]
    return [health_row(fault, start_ns, midnight), health_row(fault, midnight, end_ns)]
