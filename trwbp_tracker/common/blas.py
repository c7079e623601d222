"""The BLAS behind NumPy: its name, and its threads.

threadpoolctl does this for every library in a process, but the node may depend on nothing more.
"""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np  # noqa: F401  Loads the module whose symbols are searched.

# NumPy's wheels rename OpenBLAS's functions, and have changed how.
_OPENBLAS = ("openblas_{}", "openblas_{}64_", "scipy_openblas_{}", "scipy_openblas_{}64_")
# A function that only each of the other libraries has.
_OTHERS = {
    "MKL": "MKL_Get_Max_Threads",
    "BLIS": "bli_info_get_version_str",
    "FlexiBLAS": "flexiblas_get_version",
    "ATLAS": "ATL_buildinfo",
}


def blas_name() -> str:
    if (configuration := _openblas("get_config")) is not None:
        configuration.restype = ctypes.c_char_p
        return " ".join(configuration().decode().split()[:2])
    known = [name for name, symbol in _OTHERS.items() if _function(symbol)]
    # The reference library's C interface is the only one that keeps this flag.
    return known[0] if known else "reference BLAS" if _function("RowMajorStrg") else "unknown"


class _Threads:
    """The count is the process's, so the first thread to enter sets it and the last resets it."""

    def __init__(self) -> None:
        self._lock, self._inside, self._before = threading.Lock(), 0, 1

    @contextmanager
    def only_one(self) -> Iterator[None]:
        """Run BLAS on the calling thread alone, and leave the program's own setting afterwards."""
        read = _openblas("get_num_threads") or _function("MKL_Get_Max_Threads")
        write = _openblas("set_num_threads") or _function("MKL_Set_Num_Threads")
        with self._lock:
            self._inside += 1
            if self._inside == 1 and read and write and (before := read()) > 1:
                self._before = before
                write(1)
        try:
            yield
        finally:
            with self._lock:
                self._inside -= 1
                if not self._inside and self._before > 1:
                    write(self._before)
                    self._before = 1


one_blas_thread = _Threads().only_one


def _openblas(name: str) -> Any:
    return next(filter(None, (_function(form.format(name)) for form in _OPENBLAS)), None)


@cache
def _function(name: str) -> Any:
    """From the libraries that NumPy's core is linked to, or None."""
    for package in ("numpy._core", "numpy.core"):
        with suppress(KeyError, OSError, AttributeError):
            return ctypes.CDLL(sys.modules[f"{package}._multiarray_umath"].__file__)[name]
    return None
