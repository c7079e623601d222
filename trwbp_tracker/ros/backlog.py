"""The scans that are ready, and which of them to give up when the node falls behind."""

from dataclasses import replace

from trwbp_tracker.scan import PosedScan


class Backlog:
    """A short hold-up costs no scan. After a longer one, each sensor's newest is all that stays."""

    def __init__(self) -> None:
        self._entries: list[tuple[float, PosedScan]] = []

    def __bool__(self) -> bool:
        return bool(self._entries)

    def add(self, posed: PosedScan, ready_since: float) -> None:
        self._entries.append((ready_since, posed))

    def drop_older_than(self, time: float) -> int:
        """If a scan has been ready since before `time`, skip ahead. Returns how many were lost."""
        entries = self._entries
        if not entries or entries[0][0] >= time:
            return 0
        restarts = [index for index, (_, posed) in enumerate(entries) if posed.restart]
        first = max(restarts, default=0)
        newest = {posed.scan.source: i for i, (_, posed) in enumerate(entries) if i >= first}
        self._entries = [entries[index] for index in sorted(newest.values())]
        if restarts:
            since, posed = self._entries[0]
            self._entries[0] = since, replace(posed, restart=True)
        return len(entries) - len(self._entries)

    def pop(self) -> PosedScan:
        return self._entries.pop(0)[1]
