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

    It is also a handler, for what the rest of the package logs.
    """

    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger
        self._written: dict[str, float] = {}

    def report(self, level: str, text: str) -> None:
        """level: "info", "warning" or "error"."""
        time, kind = now(), re.sub(r"[-+]?[0-9][0-9.,]*(?=\s|$)", "", text[:_LONGEST_TEXT])
        self._written = {k: t for k, t in self._written.items() if time - t < _INTERVAL}
        if kind in self._written or len(self._written) >= _MOST_KINDS:
            return
        self._written[kind] = time
        text = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_TEXT])
        # rclpy allows one severity for each line of code.
        if level == "info":
            self._logger.info(text)
        elif level == "warning":
            self._logger.warning(text)
        else:
            self._logger.error(text)

    def emit(self, record: logging.LogRecord) -> None:
        self.report(record.levelname.lower(), record.getMessage())
