"""The `trwbp` command: choose a subcommand, and turn each failure into one line."""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from trwbp_tracker.common.process import tune_memory
from trwbp_tracker.errors import InputError

# Described here, so that `trwbp --help` imports none of them.
_COMMANDS = {
    "track": "track the objects in a recording",
    "count": "count crossings of lines and time spent in zones",
    "report": "make a report from a table of tracks or of events",
    "calibrate": "find further lidars' mounts and clock offsets",
    "evaluate": "score tracks against truth",
    "simulate": "write a simulated scene as a bag with its truth",
    "benchmark": "measure the filter on the paper's scenarios",
}
_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGXCPU")
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"trwbp: error: {message} (see {self.prog} --help)\n")


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # Names from the input must not break the line or steer the terminal.
        text = "".join(c if c.isprintable() else " " for c in record.getMessage())
        level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
        return f"trwbp: {level}{text}"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # BLAS reads these as NumPy loads. The matrices are tiny, so more threads only cost.
    for name in _THREAD_SETTINGS:
        os.environ.setdefault(name, "1")
    if arguments is None:  # The process is this command's own.
        _set_up_process()
    with _logging_to_stderr() as log, _terminate_as_interrupt():
        try:
            _run(sys.argv[1:] if arguments is None else arguments)
            sys.stdout.flush()
            return 0
        except InputError as error:
            log.error(error)
        except BrokenPipeError:  # As after `| head`; the flush at exit must not complain either.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            log.error(f"{error.filename}: {error.strerror}" if error.filename else error)
        except MemoryError:
            log.error("out of memory")
        except ModuleNotFoundError as error:
            package = (error.name or "").partition(".")[0]
            log.error(f"this needs the Python package {package}, which is not installed")
        except KeyboardInterrupt:
            log.error("interrupted")
            return 130
    return 1


def _set_up_process() -> None:
    tune_memory()
    # A last search for cycles through every module of NumPy and SciPy would only delay the exit.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may lie beyond the locale's letters.
        sys.stdout.reconfigure(errors="backslashreplace")


def _run(arguments: Sequence[str]) -> None:
    parser = _Parser(prog="trwbp", description="Track moving objects in lidar recordings.")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    chosen = next((word for word in arguments if word != "--"), None)
    for name, summary in _COMMANDS.items():
        if name == chosen:
            module = importlib.import_module(f"trwbp_tracker.commands.{name}")
            module.add_parser(subparsers)
        else:
            subparsers.add_parser(name, help=summary)
    args = parser.parse_args(arguments)
    module.run(args)


@contextmanager
def _logging_to_stderr() -> Iterator[logging.Logger]:
    log, handler = logging.getLogger("trwbp_tracker"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(_OneLine())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield log
    finally:
        log.removeHandler(handler)


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """Let signals unwind the stack as Ctrl-C does, so that unfinished outputs are removed."""
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    # One that is ignored stays so, as under nohup.
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in heeded}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
