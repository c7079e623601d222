"""Keeps the node's figures, and judges them for /diagnostics."""

from collections import Counter, deque
from dataclasses import dataclass
from statistics import fmean

from trwbp_tracker.common.blas import blas_name
from trwbp_tracker.common.faults import Cause, Fault
from trwbp_tracker.health.spells import Key, Spells
from trwbp_tracker.intake import Intake
from trwbp_tracker.kernels.library import path_in_use
from trwbp_tracker.result import Result

OK, WARN, ERROR = 0, 1, 2
# Seconds. Figures cover this much of the past, and a fault is shown for as long.
WINDOW = 3.0
# Seconds without a message after which a topic counts as silent. The first message may take
# longer, since its publisher must first be discovered.
SILENCE, FIRST_SILENCE = 2.5, 4.5
_SLOW_DELAY = 0.5
_TF_CAUSES = ("unreachable frame", "no transform")


@dataclass(frozen=True)
class Status:
    level: int
    message: str
    values: dict[str, str]


class Health:
    """Times are seconds by `clock.now`."""

    def __init__(self, topics: list[str], started: float) -> None:
        self._heard = dict.fromkeys(topics, started)
        self._arrivals: dict[str, deque[float]] = {topic: deque() for topic in topics}
        self._timings: deque[tuple[float, float, float]] = deque()
        self._counts: Counter[str] = Counter()
        self._refused: Counter[str] = Counter()
        self._refused_by_intake: Counter[str] = Counter()
        self._faults: dict[str, tuple[float, str]] = {}
        self._track_count = 0
        self._spells = Spells()
        self.journal_fault: Fault | None = None
        self._doubt: Key = Cause.NOTHING_STATIC, ()

    def received(self, topic: str, time: float) -> None:
        self._counts["received"] += 1
        self._heard[topic] = time
        self._arrivals[topic].append(time)

    def tracked(self, arrived: float, began: float, ended: float, track_count: int) -> None:
        self._counts["tracked"] += 1
        self._timings.append((ended, ended - began, ended - arrived))
        self._track_count = track_count

    def judge(self, result: Result) -> list[tuple[str, str]]:
        """A level and a sentence for the log, for each fault that begins or ends with this scan."""
        if result.motion.doubt:
            self._doubt = result.motion.doubt.key
        # The node knows of silence sooner, and why, by the times of arrival.
        faults = [fault for fault in result.faults if fault.cause is not Cause.SILENT]
        begun, over = self._spells.add(result.stamp_ns, faults)
        news = [("info" if s.fault.is_advice else "warning", str(s.fault)) for s in begun]
        return news + [("info", f"this fault is over: {spell.fault.finding}") for spell in over]

    def dropped(self, count: int, time: float) -> None:
        self._counts["dropped"] += count
        self._faults["dropped"] = time, "scans are being dropped"

    def refused(self, cause: str, text: str, time: float) -> None:
        self._refused[cause] += 1
        self._faults["refused"] = time, f"scans are being refused: {text}"

    def forget_tracks(self) -> None:
        self._track_count = 0

    def resume(self, time: float) -> None:
        """After a pause, in which silence meant nothing."""
        self._heard = dict.fromkeys(self._heard, time)

    def silent_topics(self, time: float) -> dict[str, float]:
        """For how long each silent topic has been so."""
        limit = SILENCE if self._counts["received"] else FIRST_SILENCE
        return {topic: time - last for topic, last in self._heard.items() if time - last > limit}

    def status(self, intake: Intake, time: float) -> Status:
        self._note_refusals_of(intake, time)
        self._forget_before(time - WINDOW)
        rates = {topic: _rate(arrivals) for topic, arrivals in self._arrivals.items()}
        processing = [seconds for _, seconds, _ in self._timings] or [0]
        delays = [seconds for _, _, seconds in self._timings] or [0]
        refused = self._refused + self._refused_by_intake
        faults, doubted = self._present_faults(time), self._spells.present.get(self._doubt)
        values = {
            "input rate (Hz)": f"{sum(rates.values()):.1f}",
            "processing time (ms)": f"{1e3 * fmean(processing):.1f}",
            "delay (ms)": f"{1e3 * fmean(delays):.1f}",
            "longest delay (ms)": f"{1e3 * max(delays):.1f}",
            "received scans": str(self._counts["received"]),
            "tracked scans": str(self._counts["tracked"]),
            "dropped scans": str(self._counts["dropped"]),
            "refused scans": str(refused.total()),
            **{f"refused scans: {cause}": str(count) for cause, count in sorted(refused.items())},
            "TF state": self._tf_state(intake),
            "fixed frame": intake.fixed_frame or "",
            "sensor motion": str(doubted.fault) if doubted else "ok",
            "faults": ", ".join(sorted({fault.cause.value for fault in faults})),
            "track count": str(self._track_count),
            "kernels": path_in_use(),
            "BLAS": blas_name(),
        }
        if len(rates) > 1:
            values |= {f"input rate (Hz): {topic}": f"{rate:.1f}" for topic, rate in rates.items()}
        for topic, offset in intake.clock_offsets.items():
            values[f"clock offset (s): {topic}"] = f"{offset:.3f}"
        for fault in faults:
            values[f"fault: {' '.join([fault.cause.value, *fault.sensors])}"] = str(fault)
        return Status(*self._verdict(faults, fmean(delays), time), values)

    def _present_faults(self, time: float) -> list[Fault]:
        silent = self.silent_topics(time)
        faults = [Fault(Cause.SILENT, f"no scans on {topic}", (topic,)) for topic in silent]
        faults += [spell.fault for spell in self._spells.present.values()]
        return [*faults, self.journal_fault] if self.journal_fault else faults

    def _verdict(self, faults: list[Fault], delay: float, time: float) -> tuple[int, str]:
        texts = [str(fault) for fault in faults if not fault.is_advice]
        texts += [text for _, text in self._faults.values()]
        if delay > _SLOW_DELAY:
            texts.append(f"tracks come {delay:.1f} s after their scans")
        if not texts:
            return OK, "tracking" if self._counts["tracked"] else "starting"
        down = {each.sensors for each in faults if each.cause in (Cause.SILENT, Cause.BLIND)}
        stopped = len(down) == len(self._heard) or (self._faults and not self._timings)
        return ERROR if stopped else WARN, "; ".join(texts)

    def _tf_state(self, intake: Intake) -> str:
        for cause in _TF_CAUSES:
            if cause in self._faults:
                return cause
        if intake.outage:
            return "silent"
        return "waiting" if intake.fixed_frame is None else "ok"

    def _note_refusals_of(self, intake: Intake, time: float) -> None:
        for cause in intake.refused - self._refused_by_intake:
            self._faults[cause] = time, f"scans are being refused: {intake.refusals[cause]}"
        self._refused_by_intake = intake.refused.copy()
        if intake.outage:
            self._faults["outage"] = time, intake.outage

    def _forget_before(self, time: float) -> None:
        for arrivals in self._arrivals.values():
            # Two always stay, so that a slow sensor has a rate too.
            while arrivals and arrivals[0] < time and (len(arrivals) > 2 or arrivals[-1] < time):
                arrivals.popleft()
        while self._timings and self._timings[0][0] < time:
            self._timings.popleft()
        self._faults = {kind: fault for kind, fault in self._faults.items() if fault[0] >= time}


def _rate(arrivals: deque[float]) -> float:
    span = arrivals[-1] - arrivals[0] if arrivals else 0
    return (len(arrivals) - 1) / span if span > 0 else 0.0
