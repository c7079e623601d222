"""Draw the README's animation from the simulator: python scripts/animate.py"""

from collections import defaultdict, deque
from pathlib import Path

from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from trwbp_tracker import load_config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.report.picture import BACKGROUND, draw_scan
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

figure = Figure(figsize=(9, 3.6), facecolor=BACKGROUND)
axes, writer = figure.add_axes((0, 0, 1, 1)), PillowWriter(fps=10)
pipeline = Pipeline(load_config())
trails: dict[int, deque] = defaultdict(lambda: deque(maxlen=20))
with writer.saving(figure, Path(__file__).parents[1] / "docs" / "media" / "street.gif", dpi=90):
    for frame in simulate(SCENES["street"](1), Lidar(beams=64)):
        result = pipeline.process(frame.posed)
        for track in result.tracks:
            trails[track.id].append((track.x, track.y))
        if 2 <= frame.time < 10:
            x, y = frame.pose[:2, 3]
            axes.clear()
            tracks = list(result.tracks)
            draw_scan(axes, result.detections, result.detection_ids, tracks, trails, (x, y, 0))
            axes.set(xlim=(x - 27, x + 43), ylim=(-14, 14), xticks=[], yticks=[])
            writer.grab_frame()
