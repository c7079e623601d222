"""Episodes as scenes with truth and odometry, on which the whole tracker can be scored."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from training.worlds.chance import Chance
from training.worlds.episode import Episode
from training.worlds.world import Actor, World
from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.lidar import START_NS, Frame, Lidar, truth_of
from trwbp_tracker.simulation.odometry import OdometryErrors, with_poor_odometry, without_odometry
from trwbp_tracker.simulation.shapes import HEIGHT, LENGTH, PITCH, Z

# Tune on the seeds below it, and report on the others.
FIRST_HELD_OUT_SEED = 1000
# Added to a scene's seed, which keeps its episode apart from every one that training draws.
_EPISODES = 2**42
# The share of the scenes that have a flat laser, and the least and most seconds that one lasts.
_FLAT_SHARE, _DURATIONS = 0.35, (5.0, 8.0)
# m within which movers must be found: a little inside each preset's `projection.max_range`.
_REACH = {"tracker": 40.0, "indoor": 14.0}
# m. A point on no object, and no higher than this, lies on the ground.
_GROUND_HEIGHT = 0.05
# By a figure's label.
_KINDS = "robot", "person", "cyclist", "car"


@dataclass(frozen=True, eq=False)
class RandomScene:
    """preset: the shipped one that a user would choose, "tracker" or "indoor".

    factors: its "sensor", "scenery", "platform", "weather" and "odometry", each as a name.
    errors: of its odometry, where that is poor.
    """

    seed: int
    preset: str
    factors: dict[str, str]
    world: World
    lidar: Lidar
    errors: OdometryErrors

    @property
    def heights(self) -> list[float]:
        """m, of each object of the truth."""
        return [_height_of(actor) for actor in self.world.actors]

    def frames(self) -> Iterator[Frame]:
        """The scans, each with the pose that the tracker is told and the truth."""
        # An episode's generator moves on with each scan, so each pass takes a new one.
        episode = _episode(self.seed, self.lidar.beams == 1, self.world.scene.duration)
        frames = _frames(episode)
        if self.factors["odometry"] == "poor":
            return with_poor_odometry(frames, self.world.scene.platform, self.errors, self.seed)
        return without_odometry(frames) if self.factors["odometry"] == "none" else frames


def random_scene(seed: int) -> RandomScene:
    """The same seed gives the same scene. Nothing is ray-cast until `frames` is called."""
    rng = Chance(seed)
    episode = _episode(seed, rng.happens(_FLAT_SHARE), rng.uniform(*_DURATIONS))
    scene, lidar = episode.world.scene, episode.sensor.lidar
    _, headings = scene.platform.poses(np.arange(0, scene.duration, 0.1))
    drives = "turning" if np.ptp(headings) > math.radians(20) else "driving"
    factors = {
        "sensor": _sensor_name(lidar),
        "scenery": episode.place,
        "platform": drives if scene.platform.at(scene.duration).travelled else "resting",
        "weather": _weather_name(scene.weather),
        "odometry": rng.pick({"true": 2, "poor": 1, "none": 2}),
    }
    return RandomScene(seed, episode.preset, factors, episode.world, lidar, _odometry_errors(rng))


def _episode(seed: int, flat: bool, duration: float) -> Episode:
    return Episode(_EPISODES + seed, flat, duration)


def _frames(episode: Episode) -> Iterator[Frame]:
    world, lidar = episode.world, episode.sensor.lidar
    objects = [(_KINDS[actor.figure.label], actor.figure.size) for actor in world.actors]
    for time in (np.arange(round(episode.duration * lidar.rate)) / lidar.rate).tolist():
        states = [actor.route.at(time) for actor in world.actors]
        scan, owners = episode.sensor.scan(world, states, time)
        scan = replace(scan, stamp_ns=START_NS + round(time * 1e9))
        base_pose, origins = world.scene.base_pose(time), owners + 1
        pose, truth = base_pose @ lidar.mount, truth_of(objects, states, origins)
        x, _, z = pose[:3, :3] @ scan.points.T + pose[:3, 3:]
        heights = z - np.interp(x, *np.array(world.scene.ground.corners).T)
        on_ground = (owners < 0) & (heights < _GROUND_HEIGHT)
        yield Frame(time, scan, pose, base_pose, truth, origins, on_ground, _REACH[episode.preset])


def _height_of(actor: Actor) -> float:
    parts: Floats = np.array(actor.figure.parts(actor.route.at(0), 0.0))
    upright, lying = np.abs(np.cos(parts[:, PITCH])), np.abs(np.sin(parts[:, PITCH]))
    return float((parts[:, Z] + (upright * parts[:, HEIGHT] + lying * parts[:, LENGTH]) / 2).max())


def _sensor_name(lidar: Lidar) -> str:
    if lidar.beams == 1:
        return "laser at legs" if lidar.height < 0.75 else "laser at torso"
    if not lidar.repeats:
        return "Mid-360"
    return f"{lidar.beams} beams" if lidar.beams > 8 else "4 to 8 beams"


def _weather_name(weather: Weather) -> str:
    return "rain" if weather.wetness else "snow" if weather.drops else "dry"


def _odometry_errors(rng: Chance) -> OdometryErrors:
    return OdometryErrors(
        scale=rng.sign() * rng.uniform(0.01, 0.06),
        turn_scale=rng.sign() * rng.uniform(0, 0.08),
        drift=rng.sign() * math.radians(rng.uniform(0.1, 1.2)),
        shake=rng.uniform(0, 0.02),
        turn_shake=math.radians(rng.uniform(0, 0.25)),
        delay=rng.uniform(0, 0.06),
    )
