"""What went wrong in a run, so that its report cannot look healthier than the run was."""

import logging
from collections import Counter

from trwbp_tracker.common.marks import MARKS
from trwbp_tracker.common.text import readable
from trwbp_tracker.result import Result

_MOST_WARNINGS = 100
_PACKAGE = "trwbp_tracker"
# A reader that warns after the first scan has just reached the fault, which gives it a time.
_READERS = f"{_PACKAGE}.files"


class Trouble(logging.Handler):
    """As a context manager, it collects the warnings that the package logs.

    warnings: their texts.  marks: texts, with the number of the tracked scan that followed each.
    skipped: scans that were not tracked, by cause.
    skipped_before: how many of those came just before each tracked scan, by its number.
    """

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: list[str] = []
        self.marks: dict[str, int] = {}
        self.skipped: Counter[str] = Counter()
        self.skipped_before: Counter[int] = Counter()
        self._scans = 0

    def __enter__(self) -> "Trouble":
        logging.getLogger(_PACKAGE).addHandler(self)
        MARKS.addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger(_PACKAGE).removeHandler(self)
        MARKS.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if hasattr(record, "fault"):  # `Health` has those, with their times.
            return
        text, is_mark = readable(record.getMessage()), record.name == MARKS.name
        if not is_mark and text not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(text)
        has_time = is_mark or (self._scans and record.name.startswith(_READERS))
        if has_time and len(self.marks) < _MOST_WARNINGS:
            self.marks.setdefault(text, self._scans)

    def add(self, result: Result | None, skipped: Counter[str]) -> None:
        """Call it as each scan is tracked, and with no result at the end.

        skipped: all the scans skipped so far, by cause.
        """
        if more := skipped.total() - self.skipped.total():
            self.skipped_before[self._scans] += more
            self.skipped = skipped.copy()
        if result:
            self._scans += 1

    def counts(self) -> list[str]:
        """A sentence on the skipped scans, if there were any."""
        if not (skipped := self.skipped.total()):
            return []
        causes = ", ".join(f"{cause}: {count:,}" for cause, count in self.skipped.most_common())
        return [f"Skipped {skipped:,} of {skipped + self._scans:,} scans ({causes})."]
