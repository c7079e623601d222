"""What went wrong in a run, so that its report cannot look healthier than the run was."""

import logging
from collections import Counter

from trwbp_tracker.result import Result

_MOST_WARNINGS = 100
_PACKAGE = "trwbp_tracker"
# A reader that warns after the first scan has just reached the fault, which gives it a time.
_READERS = f"{_PACKAGE}.files"


class Trouble(logging.Handler):
    """As a context manager, it collects the warnings that the package logs.

    warnings: each text, with the number of the tracked scan that followed it, or None.
    skipped: scans that were not tracked, by cause.
    skipped_before: how many of those came just before each tracked scan, by its number.
    """

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: dict[str, int | None] = {}
        self.skipped: Counter[str] = Counter()
        self.skipped_before: Counter[int] = Counter()
        self._scans = self._without_motion = 0

    def __enter__(self) -> "Trouble":
        logging.getLogger(_PACKAGE).addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger(_PACKAGE).removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            has_time = self._scans and record.name.startswith(_READERS)
            self.warnings.setdefault(record.getMessage(), self._scans if has_time else None)

    def add(self, result: Result | None, skipped: Counter[str]) -> None:
        """Call it as each scan is tracked, and with no result at the end.

        skipped: all the scans skipped so far, by cause.
        """
        if more := skipped.total() - self.skipped.total():
            self.skipped_before[self._scans] += more
            self.skipped = skipped.copy()
        if result:
            self._scans += 1
            self._without_motion += bool(result.motion.doubt)

    def counts(self) -> list[str]:
        """A sentence for each kind of trouble that befell whole scans."""
        sentences, skipped = [], self.skipped.total()
        if skipped:
            causes = ", ".join(f"{cause}: {count:,}" for cause, count in self.skipped.most_common())
            sentences.append(f"Skipped {skipped:,} of {skipped + self._scans:,} scans ({causes}).")
        if self._without_motion:
            share = f"{self._without_motion:,} of {self._scans:,} scans"
            sentences.append(f"The sensor's motion could not be measured in {share}.")
        return sentences
