"""Draw every picture in docs/media from the simulator: python scripts/pictures.py [NAME ...]

The picture of the report needs Chromium.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from trwbp_tracker import load_config
from trwbp_tracker.common.arrays import as_columns
from trwbp_tracker.detection.votes import Votes
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.report.colours import BACKGROUND, TEXT
from trwbp_tracker.report.picture import draw_ellipses, draw_scan
from trwbp_tracker.result import Result
from trwbp_tracker.simulation.lidar import Frame, Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

DOCS = Path(__file__).resolve().parents[1] / "docs"
MEDIA = DOCS / "media"
GREY, MOVING, STANDING = "#808a99", "#ff7a59", "#59b8ff"


def street_scans() -> Iterator[tuple[Frame, Result, Votes]]:
    pipeline = Pipeline(load_config())
    for frame in simulate(SCENES["street"](1), Lidar(beams=64)):
        yield frame, pipeline.process(frame.posed), pipeline.last_step[0].votes


def street(_scratch: Path) -> None:
    """The README's animation, from 2 s to 8 s."""
    figure = Figure(figsize=(9, 3.6), facecolor=BACKGROUND)
    axes, writer = figure.add_axes((0, 0, 1, 1)), PillowWriter(fps=10)
    trails = defaultdict(lambda: deque(maxlen=20))
    with writer.saving(figure, MEDIA / "street.gif", dpi=90):
        for frame, result, _ in islice(street_scans(), 80):
            tracks = list(result.tracks)
            for track in tracks:
                trails[track.id].append((track.x, track.y))
            if frame.time >= 2:
                x, y = frame.pose[:2, 3]
                axes.clear()
                draw_scan(axes, result.detections, result.detection_ids, tracks, trails, (x, y, 0))
                axes.set(xlim=(x - 27, x + 43), ylim=(-14, 14), xticks=[], yticks=[])
                writer.grab_frame()


def votes(_scratch: Path) -> None:
    """One scan of that street at each stage."""
    [(frame, result, cast)] = islice(street_scans(), 25, 26)
    cast, to_frame = cast.select(cast.log_odds > 0), result.motion.to_frame
    places, centres = (
        as_columns(each) @ to_frame[:2, :2].T + to_frame[:2, 3]
        for each in (cast.place, cast.centre)
    )
    colours = np.where(cast.moving > 0.5, MOVING, STANDING)
    titles = (
        "1. Cells on an object that moves (orange) or stands (blue)",
        "2. Each of those cells votes for its object's centre",
        "3. Tracks of what has moved",
    )
    figure = Figure(figsize=(8, 8), facecolor=BACKGROUND, layout="constrained")
    panels, (x, y) = figure.subplots(3), frame.pose[:2, 3]
    for axes, title in zip(panels, titles, strict=True):
        axes.scatter(*result.detections[:, :2].T, s=3, color=GREY, linewidths=0)
        axes.plot(x, y, ">", color="white")
        axes.set_title(title, color=TEXT, loc="left")
        axes.set(xlim=(x - 12, x + 30), ylim=(-6.5, 6.5), xticks=[], yticks=[])
        axes.set(aspect="equal", facecolor=BACKGROUND)
    for axes, marks in zip(panels, (places, centres), strict=False):
        axes.scatter(*marks.T, s=6, c=colours, linewidths=0)
    draw_ellipses(panels[2], result.tracks)
    figure.savefig(MEDIA / "votes.png", dpi=100)


def study(scratch: Path) -> None:
    """The example of counting.md, by that page's own file and commands."""
    example = (DOCS / "counting.md").read_text().split("### Where")[0]
    (scratch / "places.yaml").write_text(re.search(r"```yaml\n(.*?)```", example, re.DOTALL)[1])
    for command in re.findall(r"^trwbp (.*)", example, re.MULTILINE):
        trwbp(command, scratch)
    shutil.copy(scratch / "study.png", MEDIA)


def report(scratch: Path) -> None:
    """The example of evaluation.md, in a browser."""
    browser = shutil.which("chromium") or sys.exit("The picture of the report needs chromium.")
    trwbp("simulate street --output street", scratch)
    trwbp("track street --report report.html --truth street", scratch)
    # Chromium's sandbox does not start for root, and the page is our own.
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--window-size=1280,860"]
    flags += [f"--user-data-dir={scratch / 'profile'}", f"--screenshot={MEDIA / 'report.png'}"]
    address = f"{(scratch / 'report.html').as_uri()}#t=4&span=40"
    subprocess.run([browser, *flags, address], check=True, capture_output=True)


def trwbp(command: str, folder: Path) -> None:
    words = [sys.executable, "-m", "trwbp_tracker", *command.split()]
    subprocess.run(words, cwd=folder, check=True)


def main() -> None:
    pictures = {draw.__name__: draw for draw in (street, votes, study, report)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(pictures)}")
    names = parser.parse_args().names or list(pictures)
    if unknown := set(names) - set(pictures):
        parser.error(f"there is no picture {unknown.pop()}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            pictures[name](Path(scratch))


if __name__ == "__main__":
    main()
