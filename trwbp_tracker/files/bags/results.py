"""What the node would have published, as a bag."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from trwbp_tracker import display
from trwbp_tracker.display.frames import static_links
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.writer import BagWriter, writing_bag
from trwbp_tracker.files.geometry import MAP_FRAME, in_map_frame
from trwbp_tracker.files.recording import InputScan, Transform
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.result import Result

_log = logging.getLogger(__name__)


@contextmanager
def writing_results(path: Path, config: Config) -> Iterator["ResultsBag"]:
    with writing_bag(path, compressed=True) as writer:
        yield (bag := ResultsBag(writer, config.output))
    for link, count in bag.left_out.items():
        if count > 1:
            _log.warning(f"in all, the bag of results lacks {count:,} transforms {link}")


class ResultsBag:
    """Times are those of the input's recorder, so that the two bags can be played side by side.

    left_out: how many transforms of each link had a stamp that no ROS 2 message can hold.
    """

    def __init__(self, writer: BagWriter, settings: OutputParameters) -> None:
        for package in {name.partition("/")[0] for name in display.TYPES.values()}:
            if not writer.knows(package):
                writer.define(display.message_definitions(package))
        self._known = {t for t, name in display.TYPES.items() if writer.knows(name)}
        self._writer, self._settings = writer, settings
        self._topics = display.Topics(writer.message, settings.odometry_frame)
        self._latest_ns = -1
        self.left_out: Counter[str] = Counter()
        self._frames: set[str] = set()

    def add(
        self, time_ns: int, result: Result, source: str, robot: display.Robot, on_map: bool = False
    ) -> None:
        """on_map: write the result in the map's frame, which TF gets below the result's own."""
        # Players order by time alone, and each result must follow the one before.
        time_ns = self._latest_ns = max(time_ns, self._latest_ns + 1)
        # The writer leaves out the static links that it has.
        for parent, child, pose in static_links(result, robot, self._settings.view_frame):
            self.add_transform(time_ns, Transform.of(parent, child, 0, pose.round(9), True))
        if on_map:
            to_frame = result.motion.to_frame
            link = Transform.of(result.frame, MAP_FRAME, result.stamp_ns, to_frame)
            self.add_transform(time_ns, link)
            result = in_map_frame(result)
            robot = replace(robot, pose=np.linalg.inv(to_frame) @ robot.pose)
        messages = self._topics.messages(result, source, robot, self._settings, self._known)
        if self._settings.odometry_tf:
            for parent, child, pose in self._topics.odometry_links:
                self.add_transform(time_ns, Transform.of(parent, child, result.stamp_ns, pose))
        for topic, message in messages:
            self._writer.write(f"/{topic}", time_ns, message)

    def add_scan(self, time_ns: int, scan: InputScan, result: Result, robot: display.Robot) -> None:
        """Call it before `add` for the same scan."""
        time_ns = self._latest_ns = max(time_ns, self._latest_ns + 1)
        # A sensor that a parameter places is not in the input's TF.
        if scan.frame not in (*self._frames, robot.frame, result.frame):
            self.add_transform(time_ns, Transform.of(robot.frame, scan.frame, 0, robot.mount, True))
        topic = scan.source.strip("/")
        topic = f"/input/{topic}" if topic in display.TYPES else f"/{topic}"
        where = topic, time_ns, result.stamp_ns, scan.frame
        if (beams := scan.beams) is None:
            self._writer.write_cloud(*where, scan.points, scan.return_intensities())
        elif len(beams.angles):
            sweep = beams.angles, beams.ranges, beams.range_max, scan.readings.intensities
            self._writer.write_laser(*where, *sweep)

    def add_transform(self, time_ns: int, transform: Transform) -> None:
        self._frames.update((transform.parent, transform.child))
        try:
            self._writer.write_transform(time_ns, transform)
        except InputError as error:  # One wild stamp must not cost the whole result.
            if transform.is_static:  # TF takes no notice of its stamp.
                self._writer.write_transform(time_ns, replace(transform, stamp_ns=0))
                return
            link = f"from {transform.parent!r} to {transform.child!r}"
            if link not in self.left_out:
                _log.warning(f"a transform {link} is left out of the bag of results: {error}")
            self.left_out[link] += 1
