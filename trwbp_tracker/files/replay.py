"""Play a recording through the intake, as the node would have received it."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from trwbp_tracker.errors import InputError
from trwbp_tracker.files.recording import RecordedScan, Recording, Transform, Unreadable
from trwbp_tracker.intake import Intake
from trwbp_tracker.intake.odometry import Odometry
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan, Scan

# So many skipped scans at the start may still end in one error line, with no warnings before it.
_SKIPS_IN_SILENCE = 100
_MOST_KINDS_OF_NOTICE = 50

_log = logging.getLogger(__name__)


class NoPosesError(InputError):
    """TF connects the sensor to a fixed frame, but never at the time of a scan."""

    def __init__(self, text: str, sensor_frame: str) -> None:
        super().__init__(text)
        self.sensor_frame = sensor_frame


class Replay:
    """Iterate once to get the recording's scans, each as a RecordedScan with its pose.

    time_ns: the recorder's clock at the present event. It never goes back.
    scans_read: how many scans have come out of the recording, usable or not.
    heed: takes each scan's result, from which a sensor's clock may be put right.
    """

    def __init__(
        self,
        recording: Recording,
        config: Config,
        on_transform: Callable[[Transform], None] = lambda transform: None,
        tells_choices: bool = True,
    ) -> None:
        """tells_choices: log the frame and the pose's source that were chosen, besides warnings."""
        self._tells_choices = tells_choices
        self.time_ns = 0
        self.scans_read = 0
        self._recording, self._on_transform = recording, on_transform
        self._intake = Intake(config, self._notice, len(recording.sources))
        self.heed = self._intake.heed
        self._skipped: Counter[str] = Counter()
        self._used_by_source: Counter[str] = Counter()
        self._kinds_noticed: set[str] = set()
        self._unlogged: list[tuple[int, str]] = []
        self._last_fault = self._sensor_frame = ""

    @property
    def skipped(self) -> Counter[str]:
        """Scans that were not tracked, by cause."""
        return self._skipped + self._intake.refused

    def __iter__(self) -> Iterator[PosedScan]:
        for time_ns, event in self._recording.events:
            self.time_ns = max(self.time_ns, time_ns)
            now = self.time_ns / 1e9
            if isinstance(event, Transform):
                self._add_transform(event)
            elif isinstance(event, Odometry):
                self._intake.add_odometry(*vars(event).values())
            elif isinstance(event, Unreadable):
                self._skip_unreadable(event)
            else:
                self._add_scan(event, now)
            yield from self._ready(now, final=False)
        yield from self._ready(self.time_ns / 1e9, final=True)
        self._check_every_source_was_used()
        self._log_notices()

    def refuse(self, posed: PosedScan, error: InputError) -> None:
        """Count the scan just handed out as skipped, since the pipeline would not take it."""
        self._used_by_source[posed.scan.source] -= 1
        self._skip("over a limit", str(error))

    def _ready(self, now: float, final: bool) -> Iterator[PosedScan]:
        for posed in self._intake.ready(now, final):
            self._used_by_source[posed.scan.source] += 1
            yield posed
        if self._unlogged and (+self._used_by_source or self.skipped.total() > _SKIPS_IN_SILENCE):
            self._log_notices()

    def _add_scan(self, scan: Scan, now: float) -> None:
        self.scans_read += 1
        self._used_by_source[scan.source] += 0
        self._sensor_frame = self._sensor_frame or scan.frame
        self._intake.add_scan(replace(RecordedScan(**vars(scan)), arrival_ns=self.time_ns), now)

    def _add_transform(self, item: Transform) -> None:
        refused = self._intake.refused_transforms
        self._intake.add_transform(*vars(item).values())
        if self._intake.refused_transforms == refused:
            self._on_transform(item)

    def _skip_unreadable(self, event: Unreadable) -> None:
        if event.is_scan:
            self.scans_read += 1
            self._skip("unreadable", event.cause)
        else:
            self._notice("warning", f"ignored a message: {event.cause}")

    def _skip(self, cause: str, text: str) -> None:
        self._skipped[cause] += 1
        self._last_fault = text
        self._notice("warning", f"skipped a scan: {text}")

    def _check_every_source_was_used(self) -> None:
        unused = [source for source, count in self._used_by_source.items() if count == 0]
        if self._used_by_source and not unused:
            return
        fault = self._last_fault or self._intake.last_refusal or "none of them is readable"
        if +self._used_by_source:
            fault = self._intake.last_refusal or fault
            raise InputError(f"no scan on {', '.join(unused)} could be tracked: {fault}")
        if self._intake.refused["no transform"] and self._intake.fixed_frame is None:
            raise NoPosesError(f"no scan could be placed: {fault}", self._sensor_frame)
        raise InputError(f"no scan could be tracked: {fault}")

    def _notice(self, level: str, text: str) -> None:
        """Keep the first notice of each kind; the summary counts the rest."""
        if level == "info" and not self._tells_choices:
            return
        kind = re.sub(r"[0-9][0-9.,]*", "", text)
        if kind not in self._kinds_noticed and len(self._kinds_noticed) < _MOST_KINDS_OF_NOTICE:
            self._kinds_noticed.add(kind)
            self._unlogged.append((logging.INFO if level == "info" else logging.WARNING, text))

    def _log_notices(self) -> None:
        for level, text in self._unlogged:
            _log.log(level, text)
        self._unlogged.clear()
