"""What the node would have published, as a bag."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trwbp_tracker import display
from trwbp_tracker.display.frames import static_links
from trwbp_tracker.errors import InputError
from trwbp_tracker.files.bags.writer import BagWriter, writing_bag
from trwbp_tracker.files.recording import Transform
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.parameters.output import OutputParameters
from trwbp_tracker.result import Result


@contextmanager
def writing_results(path: Path, config: Config) -> Iterator["ResultsBag"]:
    with writing_bag(path, compressed=True) as writer:
        yield ResultsBag(writer, config.output)


class ResultsBag:
    """Times are those of the input's recorder, so that the two bags can be played side by side."""

    def __init__(self, writer: BagWriter, settings: OutputParameters) -> None:
        for package in {name.partition("/")[0] for name in display.TYPES.values()}:
            if not writer.knows(package):
                writer.define(display.message_definitions(package))
        self._known = {t for t, name in display.TYPES.items() if writer.knows(name)}
        self._writer, self._settings = writer, settings
        self._topics = display.Topics(writer.message, settings.odometry_frame)
        self._latest_ns = -1

    def add(self, time_ns: int, result: Result, source: str, robot: display.Robot) -> None:
        # Players order by time alone, and each result must follow the one before.
        time_ns = self._latest_ns = max(time_ns, self._latest_ns + 1)
        # The writer leaves out the static links that it has.
        for parent, child, pose in static_links(result, robot, self._settings.view_frame):
            self.add_transform(time_ns, Transform.of(parent, child, 0, pose.round(9), True))
        messages = self._topics.messages(result, source, robot, self._settings, self._known)
        if self._settings.odometry_tf:
            for parent, child, pose in self._topics.odometry_links:
                self.add_transform(time_ns, Transform.of(parent, child, result.stamp_ns, pose))
        for topic, message in messages:
            self._writer.write(f"/{topic}", time_ns, message)

    def add_transform(self, time_ns: int, transform: Transform) -> None:
        with suppress(InputError):  # One wild stamp must not cost the whole result.
            self._writer.write_transform(time_ns, transform)
