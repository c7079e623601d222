"""Draw a place, a carrier, a lidar, weather and odometry, and put them together."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import pi, radians

import numpy as np

from training.randomised import places, roads
from training.randomised.draws import Random, either_sign, pick
from training.randomised.layout import Layout
from training.randomised.movers import random_speeds, random_turns
from training.randomised.sensors import random_lidar
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.lidar import Frame, Lidar, simulate
from trwbp_tracker.simulation.motion import Route, moving, standing
from trwbp_tracker.simulation.odometry import OdometryErrors, with_poor_odometry, without_odometry
from trwbp_tracker.simulation.world import Ground, Scene

FIRST_HELD_OUT_SEED = 1000

_INDOORS, _OUTDOORS = {"indoor robot": 1}, {"outdoor robot": 1}
# How often each place is drawn, what fills it, and what carries the lidar there.
_PLACES = {
    "open": (3, places.open_ground, _OUTDOORS),
    "room": (3, places.room, _INDOORS),
    "corridor": (2, places.corridor, _INDOORS),
    "glass": (2, places.lobby, _INDOORS),
    "foliage": (3, places.park, _OUTDOORS),
    "street": (4, roads.street, {"car": 6, "mast": 1}),
    "junction": (3, roads.junction, {"car": 4, "mast": 1}),
}
# m within which movers must be found: a little inside each preset's `projection.max_range`.
_REACH = {"tracker": 40.0, "indoor": 14.0}


@dataclass(frozen=True, eq=False)
class RandomScene:
    """preset: the shipped one that a user would choose, "tracker" or "indoor".

    factors: its "sensor", "scenery", "platform", "weather" and "odometry", each as a name.
    errors: of its odometry, where that is poor.
    """

    seed: int
    preset: str
    factors: dict[str, str]
    scene: Scene
    lidar: Lidar
    errors: OdometryErrors

    def frames(self) -> Iterator[Frame]:
        """The scans, each with the pose that the tracker is told and the truth."""
        frames = simulate(self.scene, self.lidar, self.seed)
        if self.factors["odometry"] == "poor":
            return with_poor_odometry(frames, self.scene.platform, self.errors, self.seed)
        return without_odometry(frames) if self.factors["odometry"] == "none" else frames


def random_scene(seed: int) -> RandomScene:
    """The same seed gives the same scene. Nothing is ray-cast until `frames` is called."""
    rng = np.random.default_rng(seed)
    place = pick(rng, {name: entry[0] for name, entry in _PLACES.items()})
    _, fill, carriers = _PLACES[place]
    carrier = pick(rng, carriers)
    sensor, lidar = random_lidar(rng, carrier)
    flat = lidar.beams == 1
    wide = carrier in ("car", "mast") or (carriers is _OUTDOORS and not flat and rng.random() < 0.7)
    preset = "tracker" if wide else "indoor"
    # Fast lasers get the shortest scenes, since the cost is in the number of scans.
    duration = 5.0 if lidar.rate > 15 else rng.uniform(5, 8)

    platform = _platform(rng, carrier, place, duration)
    layout = Layout(duration, platform, (4.6, 1.9) if carrier == "car" else (0.7, 0.55))
    fill(rng, layout, lidar, wide)
    weather = "dry" if carriers is _INDOORS else pick(rng, {"dry": 3, "rain": 1, "snow": 1})
    odometry = pick(rng, {"true": 2, "poor": 1, "none": 2})
    hilly = wide and not flat and rng.random() < 0.3
    # Turned, so that walls do not run along the rows of the tracker's grid.
    turn = rng.uniform(-pi, pi)
    scene = Scene(
        duration,
        [body.moved(turn) for body in layout.bodies],
        platform.moved(turn),
        _hill(rng) if hilly else Ground(),
        indoor=not wide,
        reach=_REACH[preset],
        sway=radians(rng.uniform(0, 0.15 if carriers is _INDOORS else 0.5)),
        weather=_weather(rng, weather),
    )
    _, headings = platform.poses(np.arange(0, duration, 0.1))
    drives = "turning" if np.ptp(headings) > radians(20) else "driving"
    factors = {
        "sensor": sensor,
        "scenery": place,
        "platform": drives if platform.at(duration).travelled else "resting",
        "weather": weather,
        "odometry": odometry,
    }
    return RandomScene(seed, preset, factors, scene, lidar, _odometry_errors(rng))


def _platform(rng: Random, carrier: str, place: str, duration: float) -> Route:
    rests = rng.random() < 0.3
    if carrier == "mast":
        return standing(-roads.KERB - 1, -roads.KERB - 0.3, rng.uniform(0.3, pi / 2))
    if carrier == "car":
        if rests:
            return standing(-roads.KERB - 5, -roads.LANE)
        if place == "junction":
            return roads.through_junction(rng, duration)
        speeds = random_speeds(rng, "vehicle", rng.uniform(3, 14), duration)
        return moving(0, -roads.LANE, 0, speeds)
    if rests:
        return standing(0, 0, rng.uniform(-0.5, 0.5))
    speeds = random_speeds(rng, "robot", rng.uniform(0.3, 1.5), duration)
    if place == "corridor":
        return moving(0, 0, rng.normal(0, 0.02), speeds)
    if rng.random() < 0.1:
        return moving(0, 0, 0, 0.05, [(0.5, 0), (1.5, either_sign(rng, 0.4, 1.2))])
    return moving(0, 0, 0, speeds, random_turns(rng, "robot", speeds, duration))


def _hill(rng: Random) -> Ground:
    """Level, then up or down by as much as 8 %."""
    foot = rng.uniform(-20, 15)
    return Ground(((foot, 0), (foot + 150, 150 * either_sign(rng, 0.02, 0.08))))


def _weather(rng: Random, name: str) -> Weather:
    if name == "rain":
        return Weather(drops=rng.uniform(0.002, 0.015), wetness=rng.uniform(0.2, 0.8))
    if name == "snow":
        return Weather(drops=rng.uniform(0.01, 0.06), flurries=rng.uniform(0, 2))
    return Weather()


def _odometry_errors(rng: Random) -> OdometryErrors:
    return OdometryErrors(
        scale=either_sign(rng, 0.01, 0.06),
        turn_scale=either_sign(rng, 0, 0.08),
        drift=radians(either_sign(rng, 0.1, 1.2)),
        shake=rng.uniform(0, 0.02),
        turn_shake=radians(rng.uniform(0, 0.25)),
        delay=rng.uniform(0, 0.06),
    )
