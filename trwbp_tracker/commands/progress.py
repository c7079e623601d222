"""Progress: a bar on a terminal, and elsewhere a line now and then."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TypeVar

# Seconds between two lines in a log.
_LINE_PERIOD = 30.0

Item = TypeVar("Item")

_log = logging.getLogger(__name__)


@contextmanager
def progress_bar(
    total: int, label: str | None = None, unit: str = "scans"
) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the number done. Warnings appear above the bar."""
    if not sys.stderr.isatty():
        yield _Lines(total, label, unit).show
        return
    # Imported late, since that takes as long as tracking twenty laser scans.
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    with (
        tqdm(total=total, desc=label, unit=f" {unit}", leave=False) as bar,
        logging_redirect_tqdm([logging.getLogger("trwbp_tracker")]),
    ):
        yield lambda done: bar.update(done - bar.n)


def with_progress(items: Iterable[Item], total: int) -> Iterator[Item]:
    with progress_bar(total) as show_progress:
        for done, item in enumerate(items):
            show_progress(done)
            yield item


class _Lines:
    def __init__(self, total: int, label: str | None, unit: str) -> None:
        self._total, self._label, self._unit = total, f"{label}: " if label else "", unit
        self._started = self._shown = monotonic()

    def show(self, done: int) -> None:
        if (now := monotonic()) - self._shown < _LINE_PERIOD or not done:
            return
        self._shown, total = now, max(self._total, done)
        seconds = (now - self._started) * (total - done) / done
        left = f"{seconds / 60:.0f} min" if seconds > 90 else f"{seconds:.0f} s"
        count = f"{done:,} of {total:,} {self._unit} ({100 * done // total}%)"
        _log.info(f"{self._label}{count}, about {left} left")
