"""Settings of the whole process that make NumPy's work cheaper. A library must not touch them."""

import ctypes
import gc
from contextlib import suppress

# glibc's names for mallopt, and the largest threshold that it accepts.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGEST_FROM_HEAP = 32 * 2**20
_KEPT_FREE = 128 * 2**20
# New objects between two searches for cycles. Imports make many, and scans hardly any.
_COLLECT_AFTER = 100_000


def tune_memory() -> None:
    """Keep freed memory for the next scan, whose arrays would otherwise fault in page by page."""
    gc.set_threshold(_COLLECT_AFTER)
    with suppress(AttributeError, OSError, TypeError):  # Other C libraries have no mallopt.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_FROM_HEAP)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_FREE)
