"""One scan from points to tracks. The node and the command line both call this."""

import time

import numpy as np

from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.tracker import Tracker


class Pipeline:
    def __init__(self, config: Config) -> None:
        self._tracker = Tracker(config)
        self.reset()

    def configure(self, config: Config) -> None:
        self._tracker.config = config

    def reset(self) -> None:
        self._tracker.reset()
        self._first_ns: int | None = None
        self._time = 0.0

    def process(self, posed: PosedScan) -> Result:
        start, scan = time.perf_counter(), posed.scan
        if posed.restart:
            self.reset()
        if self._first_ns is None:
            self._first_ns = scan.stamp_ns
        self._time = max(self._time, (scan.stamp_ns - self._first_ns) / 1e9)
        points = (
            scan.points[:: 1 + len(scan.points) // 2000] @ posed.pose[:3, :3].T + posed.pose[:3, 3]
        )
        tracks = self._tracker.step(points[:, :2], self._time)
        ids = np.zeros(len(points), np.int64)
        seconds = {"filter": time.perf_counter() - start}
        moving = np.zeros(len(scan.points), bool)
        return Result(
            scan.stamp_ns, posed.fixed_frame, tracks, points, ids, lambda: moving, seconds
        )
