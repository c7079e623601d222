"""Counts at the lines and zones of `counting.places`, and publishes the totals."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from trwbp_tracker.common.faults import Fault
from trwbp_tracker.counting.journal import Journal
from trwbp_tracker.counting.live import LiveCount
from trwbp_tracker.counting.output import as_json
from trwbp_tracker.counting.places import configured_places
from trwbp_tracker.counting.recorder import Recorder
from trwbp_tracker.counting.totals import total_of
from trwbp_tracker.display.counts import count_markers
from trwbp_tracker.errors import InputError
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import Result
from trwbp_tracker.ros.messages import make

# Seconds between messages. Adding up costs more than a scan's counting, and people read slowly.
_PERIOD = 0.5
# Seconds between writes to the journal, which is as much as a kill can cost.
_JOURNAL_PERIOD = 1.0
# A subscriber that comes late gets the latest totals, also while a bag is paused.
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Counting:
    """Without a file of places, it opens no topic and does nothing."""

    def __init__(self, node: Node, config: Config, sources: list[str]) -> None:
        self._places, settings = configured_places(config), config.counting
        self._count = LiveCount(self._places)
        self._frame, self._has_news, self._stamp_ns = "", False, 0
        self._sum_of_feet, self._feet = 0.0, 0
        self._journal: Journal | None = None
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        if settings.journal:
            if not self._places:
                raise InputError("counting.journal needs the lines and zones of counting.places")
            folder = Path(os.path.expanduser(settings.journal))  # noqa: PTH111
            self._journal = Journal(folder, self._places, settings.interval)
            self._recorder = Recorder(self._journal, self._places, sources)
            self._count = self._recorder.count
            # A slow disk must not hold up the scans.
            self._writer = ThreadPoolExecutor(1)
            self._writing = self._writer.submit(lambda: None)
            node.create_timer(_JOURNAL_PERIOD, self._write, clock=steady)
        if self._places:
            self._totals = node.create_publisher(String, "counts", _LATCHED)
            self._markers = node.create_publisher(MarkerArray, "count_markers", _LATCHED)
            node.create_service(Trigger, "~/reset_counts", self._on_reset)
            node.create_timer(_PERIOD, self._publish, clock=steady)

    @property
    def fault(self) -> Fault | None:
        return self._journal.fault if self._journal else None

    def close(self) -> None:
        """The paths that are still open end here, as they do at the end of a recording."""
        if self._journal:
            self._writer.shutdown()
            self._recorder.entry(is_last=True)()
            self._journal.close()

    def add(self, result: Result, restart: bool) -> None:
        if self._places:
            if self._journal:
                self._recorder.add(result, restart)
            else:
                self._count.add(result.stamp_ns, result.tracks, restart)
            self._frame, self._has_news, self._stamp_ns = result.frame, True, result.stamp_ns
            # The frame's origin may be up on a pole, so places are drawn at the tracks' feet.
            self._sum_of_feet += float(result.tracks.heights[:, 0].sum())
            self._feet += len(result.tracks)

    def _write(self) -> None:
        if self._writing.done():
            self._writing.result()
            self._writing = self._writer.submit(self._recorder.entry())

    def _publish(self) -> None:
        first_ns, latest_ns = self._count.first_ns, self._count.latest_ns
        if not self._has_news or first_ns is None or latest_ns is None:
            return
        self._has_news, records = False, self._count.records()
        heading = {"frame": self._frame, "start": first_ns / 1e9, "end": latest_ns / 1e9}
        document = heading | as_json(records, ("lines", "zones", "turns"))
        self._totals.publish(String(data=json.dumps(document)))
        height = self._sum_of_feet / max(self._feet, 1)
        places = dict.fromkeys(record["place"] for record in records if "place" in record)
        stamped, total = (self._stamp_ns, self._frame), partial(total_of, records)
        self._markers.publish(count_markers(make, stamped, height, places, total))

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        (self._recorder if self._journal else self._count).reset()
        self._has_news = True
        response.success, response.message = True, "the counts start again from zero"
        return response
