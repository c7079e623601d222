"""A progress bar that shows only on a terminal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    total: int, label: str | None = None, unit: str = "scans"
) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the number done. Warnings appear above the bar."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    # Imported late, since that takes as long as tracking twenty laser scans.
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    with (
        tqdm(total=total, desc=label, unit=f" {unit}", leave=False) as bar,
        logging_redirect_tqdm([logging.getLogger("trwbp_tracker")]),
    ):
        yield lambda done: bar.update(done - bar.n)
