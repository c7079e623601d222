"""Find and load the compiled kernels, or say why NumPy does their work."""

import ctypes
import logging
import os
from functools import cache
from pathlib import Path

import trwbp_tracker
from trwbp_tracker.kernels.sources import library_name

# Names the folder of the library to load, or is "off".
SETTING = "TRWBP_KERNELS"

_log = logging.getLogger(__name__)


def _load() -> tuple[ctypes.CDLL | None, str]:
    """The library, or else the reason why there is none."""
    chosen = os.environ.get(SETTING)
    if chosen == "off":
        return None, ""
    # A checkout that hides an installed package still finds that package's library.
    folders = [Path(chosen)] if chosen else [Path(p, "kernels") for p in trwbp_tracker.__path__]
    name, reason = library_name(), "they have not been built from these sources"
    for path in (path for folder in folders for path in folder.glob(f"{name}*.so")):
        try:
            return ctypes.CDLL(str(path.absolute())), ""
        except OSError as error:
            reason = f"they cannot be loaded ({error})"
    return None, reason


LIBRARY, _REASON = _load()


def path_in_use() -> str:
    """Its name for people to read, with the vector instructions that the network uses."""
    if LIBRARY is None:
        return "NumPy"
    LIBRARY.instruction_set.restype = ctypes.c_char_p
    return f"compiled ({LIBRARY.instruction_set().decode()})"


@cache
def warn_once_if_missing() -> None:
    if _REASON:
        _log.warning(
            f"the slower NumPy path is in use instead of the compiled kernels, since {_REASON}; "
            "install a C compiler, then build or install trwbp_tracker again"
        )
