"""Every sensor's scenery and movers from above, before and after calibration."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trwbp_tracker.calibration.site import Sensor
from trwbp_tracker.odometry.planar import seen_from_above

# Told apart with any colour vision.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")


def draw(sensors: list[Sensor], path: Path, file_format: str) -> None:
    figure = Figure(figsize=(13, 6.5), constrained_layout=True)
    panels, first = figure.subplots(1, 2, sharex=True, sharey=True), sensors[0].survey
    for number, sensor in enumerate(sensors):
        survey, colour = sensor.survey, _COLOURS[number % len(_COLOURS)]
        lead = (survey.first.scan.stamp_ns - first.first.scan.stamp_ns) / 1e9
        lead = 0.0 if sensor.clock_offset is None else lead + sensor.clock_offset
        before = np.zeros(3) if sensor.guess is None else sensor.guess
        for axes, (x, y, yaw) in zip(panels, (before, seen_from_above(sensor.level)), strict=True):
            for table, size, alpha in (
                (survey.scenery, 10 / (1 + number), 1),
                (survey.movers, 2, 0.4),
            ):
                origins, turns = first.pose_at(table.time + lead)
                places = origins + turns * (complex(x, y) + np.exp(1j * yaw) * table.place)
                axes.scatter(places.real, places.imag, size, colour, alpha=alpha, linewidths=0)
            label = survey.source.replace("$", r"\$")
            start = first.pose_at(np.zeros(1))[1] * complex(x, y)
            axes.plot(start.real, start.imag, "^", color=colour, mec="black", ms=9, label=label)
    has_guesses = all(each.guess is not None for each in sensors)
    titles = "Before" if has_guesses else "Before, with unknown mounts at the origin", "After"
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    panels[1].legend(title="Sensors; faint dots are movers")
    figure.savefig(path, format=file_format, dpi=110)
