"""Logging at a limited rate."""

import logging
import re
from typing import Any

from trwbp_tracker.ros.clock import now

_INTERVAL = 5.0
_MOST_KINDS = 20
_LONGEST_TEXT = 1000


class Log(logging.Handler):
    """Writes each kind of message to a ROS logger at most once in five seconds.

    It is also a handler, for what the rest of the package logs. What is said about parameters
    is written once, however often they are checked.
    """

    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger
        self._written: dict[str, float] = {}
        self._said_of_parameters: set[str] = set()

    def attach(self) -> None:
        """Take the package's log records, which then go nowhere else."""
        package = logging.getLogger("trwbp_tracker")
        package.addHandler(self)
        package.setLevel(logging.INFO)
        package.propagate = False

    def report(self, level: str, text: str) -> None:
        """level: "info", "warning" or "error"."""
        time, kind = now(), re.sub(r"[-+]?[0-9][0-9.,]*(?=\s|$)", "", text[:_LONGEST_TEXT])
        self._written = {k: t for k, t in self._written.items() if time - t < _INTERVAL}
        if kind in self._written or len(self._written) >= _MOST_KINDS:
            return
        self._written[kind] = time
        self.write(level, text)

    def write(self, level: str, text: str) -> None:
        """As `report`, but at any rate."""
        text = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_TEXT])
        # rclpy allows one severity for each line of code.
        if level == "info":
            self._logger.info(text)
        elif level == "warning":
            self._logger.warning(text)
        else:
            self._logger.error(text)

    def emit(self, record: logging.LogRecord) -> None:
        level, text = record.levelname.lower(), record.getMessage()
        if not record.name.startswith("trwbp_tracker.parameters"):
            self.report(level, text)
        elif text not in self._said_of_parameters:
            self._said_of_parameters.add(text)
            self.write(level, text)
