"""Keep the tracker's own frame steady when the robot's pose jumps, as on relocalisation."""

import cmath
from dataclasses import dataclass, replace

import numpy as np

from trwbp_tracker.arrays import Complexes, Floats
from trwbp_tracker.lidar.patches import Patches
from trwbp_tracker.lidar.projection import View, project
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.scan import PosedScan

# Seconds over which a pose can be predicted.
LONGEST_PREDICTION = 0.6
# In margins: how far a pose must displace the scan from its prediction to be looked into.
SUSPECT = 1.5
# Share of the cells that lie on those of the scan before, below which the scene is another.
SAME_SCENE = 0.3


@dataclass(frozen=True)
class _Past:
    """A sensor's last scan in the steady frame. Velocity is in the sensor's own axes."""

    time: float
    origin: complex
    height: float
    facing: complex
    cells: Complexes
    velocity: complex = 0j
    turn_rate: float = 0.0


class SteadyFrame:
    """A place p of the fixed frame is `turn` p + `shift` in the steady frame, and `lift` higher."""

    def __init__(self) -> None:
        self.turn, self.shift, self.lift = 1 + 0j, 0j, 0.0
        self._past: dict[str, _Past] = {}

    def view(self, posed: PosedScan, time: float, config: Config) -> tuple[View, bool]:
        """The scan in the steady frame, and whether it shows the same place as the last."""
        source, pose = posed.scan.source, self._steadied(posed.pose)
        view, same_place = project(replace(posed, pose=pose), config), True
        past = self._past.get(source)
        dt = time - past.time if past else 0.0
        if past and 0 < dt <= LONGEST_PREDICTION and len(view.cells):
            facing = past.facing * cmath.exp(1j * past.turn_rate * dt)
            origin = past.origin + past.velocity * past.facing * dt
            turn, offsets = facing / view.facing, view.cells.position - view.image.origin
            moved = abs(origin - view.image.origin) + abs(turn - 1) * np.abs(offsets).mean()
            if moved + abs(past.height - view.image.height) > SUSPECT * config.motion.margin:
                earlier = Patches(past.cells, np.ones(len(past.cells), bool), config.motion.margin)
                given = np.mean(earlier.at(view.cells.position) > 0)
                predicted = np.mean(earlier.at(origin + turn * offsets) > 0)
                same_place = bool(max(given, predicted) > SAME_SCENE)
                if same_place and predicted > given + 0.1:
                    self.turn *= turn
                    self.shift = origin + turn * (self.shift - view.image.origin)
                    self.lift += past.height - view.image.height
                    view = project(replace(posed, pose=self._steadied(posed.pose)), config)
        now = _Past(time, view.image.origin, view.image.height, view.facing, view.cells.position)
        if past and dt > 0 and same_place:
            velocity = (now.origin - past.origin) / past.facing / dt
            turn_rate = cmath.phase(now.facing / past.facing) / dt
            now = replace(now, velocity=velocity, turn_rate=turn_rate)
        self._past[source] = now
        return view, same_place

    def to_fixed(self, places: Complexes) -> Complexes:
        return (places - self.shift) / self.turn

    def _steadied(self, pose: Floats) -> Floats:
        correction = np.eye(4)
        correction[:2, :2] = (self.turn.real, -self.turn.imag), (self.turn.imag, self.turn.real)
        correction[:3, 3] = self.shift.real, self.shift.imag, self.lift
        return correction @ pose
