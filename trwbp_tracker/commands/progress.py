"""A progress bar that shows only on a terminal."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm


@contextmanager
def progress_bar(scan_count: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the number of scans done. Warnings appear above the bar."""
    with (
        tqdm(total=scan_count, unit=" scans", disable=None, leave=False) as bar,
        logging_redirect_tqdm([logging.getLogger("trwbp_tracker")]),
    ):
        yield lambda done: bar.update(done - bar.n)
