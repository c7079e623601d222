"""`trwbp track --smooth`: hold everything back until the recording ends."""

from dataclasses import replace
from pathlib import Path

from trwbp_tracker.commands.progress import progress_bar
from trwbp_tracker.files.outputs import Events, Output, Tracked
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.record import Clouds
from trwbp_tracker.smoothing.smoother import Smoother


def smoothed(events: Events, config: Config, folder: Path | None, outputs: list[Output]) -> Events:
    """The same events in the same order, with each result smoothed."""
    needs = {output.clouds for output in outputs}
    clouds: Clouds = "all" if "all" in needs else "some" if "some" in needs else "none"
    with Smoother[tuple[list, Tracked]](config, folder, clouds) as smoother:
        transforms: list = []
        for event in events:
            if isinstance(event, Tracked):
                rest = replace(event, result=None)  # type: ignore[arg-type]
                smoother.add(event.result, event.restart, (transforms, rest))
                transforms = []
            else:
                transforms.append(event)
        with progress_bar(smoother.steps, "smoothing", "steps") as show_progress:
            for result, (earlier, rest) in smoother.results(show_progress):
                yield from earlier
                yield replace(rest, result=result)
        yield from transforms
