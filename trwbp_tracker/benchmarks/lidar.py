"""How the lidar pipeline's time grows with the points, the objects and the scans."""

import itertools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.parameters.config import Config
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.bodies import person
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.motion import moving
from trwbp_tracker.simulation.scenery import square
from trwbp_tracker.simulation.world import Scene

# Scans that are not timed, while the detector's history fills and the tracks start.
_SETTLING_SCANS = 12
# Metres from the sensor to the nearest and the farthest walker, and to the walls.
_NEAREST, _FARTHEST, _WALLS = 4.0, 20.0, 35
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# Metres a second. Walkers this slow stay on the square for the longest run.
_SPEED = 0.8


@dataclass(frozen=True)
class Load:
    """beams, columns: of a lidar that stands on a square.  walkers: about it."""

    beams: int = 32
    columns: int = 800
    walkers: int = 10
    scans: int = 20


LOADS = (Load(), Load(beams=128, columns=2000), Load(walkers=100), Load(scans=200))


def lidar_rows(loads: Sequence[Load] = LOADS) -> list[list[str]]:
    """The growth of each load is against the first."""
    rows, first = [["Points", "Walkers", "Scans", "Tracks", "CPU ms a scan", "Growth"]], 0.0
    for load in loads:
        points, tracks, seconds = _measured(load)
        first = first or seconds
        counts = [f"{count:,}" for count in (points, load.walkers, load.scans, tracks)]
        rows.append([*counts, f"{1e3 * seconds:.1f}", f"{seconds / first:.1f}"])
    return rows


def _measured(load: Load) -> tuple[int, int, float]:
    """The last scan's points and tracks, and the median time of the scans in the later half."""
    pipeline, seconds = Pipeline(Config()), []
    for frame in itertools.islice(
        simulate(_scene(load), Lidar(beams=load.beams, columns=load.columns)), load.scans
    ):
        start = time.process_time()
        tracks = pipeline.process(frame.posed).tracks
        seconds.append(time.process_time() - start)
    timed = seconds[max(_SETTLING_SCANS, len(seconds) // 2) :]
    return len(frame.scan.points), len(tracks), float(np.median(timed))


def _scene(load: Load) -> Scene:
    """Walkers spread evenly about the sensor, each of whom sets off at right angles to its ray."""
    bodies = square(np.random.default_rng(0), _WALLS)
    for index, squared in enumerate(np.linspace(_NEAREST**2, _FARTHEST**2, load.walkers)):
        bearing, distance = index * _GOLDEN_ANGLE, math.sqrt(squared)
        x, y = distance * math.cos(bearing), distance * math.sin(bearing)
        bodies.append(person(moving(x, y, bearing + math.pi / 2, _SPEED)))
    return Scene(load.scans / Lidar().rate, bodies)
