"""Draw a place, a carrier, a lidar and the errors of its pose, and put them together."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from training.worlds import places, traffic
from training.worlds.chance import Chance
from training.worlds.flaws import Pane
from training.worlds.lidars import random_lidar
from training.worlds.sensor import Sensor, varied
from training.worlds.world import UNKNOWN, VEHICLE, Actor, World
from trwbp_tracker import load_config
from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.scan import PosedScan
from trwbp_tracker.simulation.flaws import Weather
from trwbp_tracker.simulation.lidar import MID_360, Lidar
from trwbp_tracker.simulation.motion import State, standing
from trwbp_tracker.simulation.world import Ground, Scene, rotation

# Seconds that an episode lasts, unless it is told otherwise.
DURATION = 3.5
# How often each place and carrier is met, with a flat laser and with a 3-D lidar.
_SETTINGS = {
    True: {
        (places.indoors, "indoor robot"): 10,
        (places.outdoors, "outdoor robot"): 6,
        (places.street, "outdoor robot"): 1.5,
        (places.street, "car"): 1.5,
        (places.gathering, "indoor robot"): 7,
    },
    False: {
        (places.indoors, "indoor robot"): 5,
        (places.outdoors, "outdoor robot"): 6.5,
        (places.street, "outdoor robot"): 1.5,
        (places.street, "car"): 9,
        (places.street, "mast"): 1.5,
        (places.gathering, "outdoor robot"): 6,
        (places.gathering, "car"): 3,
        (places.gathering, "mast"): 1,
        (places.gathering, "ceiling"): 1.5,
        (places.indoors, "ceiling"): 1,
    },
}
# The share of the episodes with a pane that mirrors.
_MIRROR_SHARE = 0.04
# The owner of a point that is left out of the loss.
DOUBTFUL = -2

load_preset = cache(load_config)


@dataclass(frozen=True)
class Moment:
    """One scan, at the pose that the tracker believes.

    owners: (N,) the object that each point lies on, -1 for none, or DOUBTFUL.
    objects: (K, 9) class, x and y from the sensor, vx, vy, yaw, length, width, and its speed over
        the ground, along the believed frame's axes.
    velocity, turn_rate: of the sensor, as believed.
    """

    time: float
    posed: PosedScan
    owners: Integers
    objects: Floats
    velocity: complex
    turn_rate: float


@dataclass(frozen=True)
class PoseErrors:
    """shake, turn_shake, tilt_shake: m and rad, of each pose.  drift: m/s.  turn_drift: rad/s.

    is_stuck: the sensor is believed to stand.  is_level: it is believed not to rock.
    """

    shake: float = 0.0
    turn_shake: float = 0.0
    tilt_shake: float = 0.0
    drift: complex = 0j
    turn_drift: float = 0.0
    is_stuck: bool = False
    is_level: bool = False


class Episode:
    """place: its kind.  preset, config: what a user would choose there."""

    def __init__(self, seed: int, flat: bool, duration: float = DURATION) -> None:
        self.rng = rng = Chance(seed)
        fill, carrier = rng.pick(_SETTINGS[flat])
        self.place = fill.__name__
        self.is_gathering, self.duration = fill is places.gathering, duration
        self.world, lidar, is_wide = _drawn_world(rng, flat, fill, carrier, duration)
        lidar, flaws = varied(rng, lidar, fill is not places.indoors)
        if rng.happens(_MIRROR_SHARE):
            flaws = replace(flaws, pane=Pane.drawn(rng, self.world.path[0]))
        self.model = FLAT if flat else CLOUD
        self.sensor = Sensor(lidar, flaws, rng)
        self.errors, self.mount = _pose_errors(rng, flat, self.world), lidar.mount
        self.preset = "tracker" if is_wide else "indoor"
        self.config = load_preset(self.preset)

    def moments(self, times: list[float]) -> Iterator[Moment]:
        world, lidar, errors, rng = self.world, self.sensor.lidar, self.errors, self.rng
        turn = rng.angle()
        for time in times:
            states = [actor.route.at(time) for actor in world.actors]
            scan, owners = self.sensor.scan(world, states, time)
            true = world.scene.base_pose(time) @ lidar.mount
            at = 0.0 if errors.is_stuck else time
            believed = replace(world.scene, sway=0.0) if errors.is_level else world.scene
            told = believed.base_pose(at) @ lidar.mount
            yaw = turn + errors.turn_drift * time + rng.gauss(0, errors.turn_shake)
            tilts = rng.gauss(0, errors.tilt_shake), rng.gauss(0, errors.tilt_shake)
            told[:3, :3] = rotation(*tilts, yaw) @ told[:3, :3]
            place = complex(*told[:2, 3]) * cmath.exp(1j * turn) + errors.drift * time
            told[:2, 3] = rng.gauss(place.real, errors.shake), rng.gauss(place.imag, errors.shake)

            carrier, later = world.scene.platform.at(time), world.scene.platform.at(time + 0.1)
            spin = cmath.exp(1j * (yaw + world.scene.platform.at(at).yaw - carrier.yaw))
            own = complex(carrier.vx, carrier.vy)
            objects = labelled(world.actors, states, true, spin, own * errors.is_stuck)
            velocity, rate = own * spin, (later.yaw - carrier.yaw) / 0.1
            motion = (0j, 0.0) if errors.is_stuck else (velocity + errors.drift, rate)
            yield Moment(time, PosedScan(scan, told, "odom"), owners, objects, *motion)


def labelled(
    actors: list[Actor], states: list[State], pose: Floats, spin: complex, unnoticed: complex
) -> Floats:
    """`Moment.objects`.  spin: turns true directions into believed ones."""
    rows = []
    for actor, state in zip(actors, states, strict=True):
        offset = complex(state.x - pose[0, 3], state.y - pose[1, 3]) * spin
        velocity = complex(state.vx, state.vy)
        seeming, yaw = (velocity - unnoticed) * spin, state.yaw + cmath.phase(spin)
        motion = offset.real, offset.imag, seeming.real, seeming.imag, yaw
        rows.append((actor.figure.label, *motion, *actor.figure.size, abs(velocity)))
    return np.array(rows).reshape(-1, 9)


def _drawn_world(
    rng: Chance,
    flat: bool,
    fill: Callable[[Chance, World, float], None],
    carrier: str,
    duration: float,
) -> tuple[World, Lidar, bool]:
    lidar = _mounted(rng, flat, carrier)
    is_car, is_indoors = carrier == "car", fill is places.indoors
    platform = standing(0, 0, rng.angle())
    if carrier not in ("mast", "ceiling") and rng.happens(0.72):
        speed = rng.triangular(1, 28, 2) if is_car else rng.triangular(0.15, 2.2, 0.8)
        turns = 0.65 if flat else 0.4
        platform = traffic.route(rng, VEHICLE if is_car else UNKNOWN, duration, speed, turns)
    is_wide = is_car or carrier == "mast" or (not is_indoors and rng.happens(0.15 if flat else 0.7))
    foot, slope = rng.uniform(-20, 20), rng.uniform(-0.12, 0.12)
    rocking = rng.pick({0.003: 4, 0.015: 4, 0.05 * flat: 2})
    scene = Scene(
        duration,
        [],
        platform,
        Ground(((foot, 0), (foot + 150, 150 * slope)))
        if is_wide and rng.happens(0.25)
        else Ground(),
        sway=rng.uniform(0, rocking),
        weather=Weather() if is_indoors else _weather(rng),
    )
    world = World(scene, (4.6, 1.9) if is_car else (0.5, 0.45), clearance=0.02)
    world.headroom = lidar.height + 0.1
    world.wind = cmath.rect(rng.uniform(0, 0.12), rng.angle()) * (
        not is_indoors and rng.happens(0.4)
    )
    if not is_car and platform.at(duration).travelled > 0.5 and rng.happens(0.45):
        traffic.accompany(rng, world)
    fill(rng, world, min(lidar.range_max, 45 if is_wide else 14))
    return world, lidar, is_wide


def _mounted(rng: Chance, flat: bool, carrier: str) -> Lidar:
    """A usual lidar, or now and then one of few beams or one that looks steeply down."""
    usual = "mast" if carrier == "ceiling" else carrier
    while ((lidar := random_lidar(rng.numpy, usual)[1]).beams == 1) != flat:
        pass
    if flat:
        return replace(lidar, height=rng.uniform(0.1, 1.5)) if rng.happens(0.25) else lidar
    if carrier == "ceiling":
        pitched = replace(lidar, pitch=rng.pick({math.pi / 2: 1, rng.uniform(0.5, 1.57): 1}))
        dome = replace(lidar, beams=64, elevations=(0.0, 1.5), pitch=0.0, roll=math.pi)
        hung = rng.pick({pitched: 3, dome: 1, replace(MID_360, roll=math.pi): 1})
        return replace(hung, height=rng.uniform(2.3, 4.4))
    if carrier == "mast" and rng.happens(0.3):
        return replace(lidar, height=rng.uniform(3, 8), pitch=rng.uniform(0.3, 1.57))
    if lidar.beams == 16 and rng.happens(0.2):
        lowest, highest = -rng.uniform(0.15, 0.35), rng.uniform(0.02, 0.15)
        return replace(lidar, beams=rng.randint(4, 8), elevations=(lowest, highest))
    return lidar


def _weather(rng: Chance) -> Weather:
    rain = Weather(drops=rng.uniform(0.002, 0.015), wetness=rng.uniform(0.2, 0.8))
    snow = Weather(drops=rng.uniform(0.01, 0.06), flurries=rng.uniform(0, 2))
    return rng.pick({Weather(): 8, rain: 1, snow: 1})


def _pose_errors(rng: Chance, flat: bool, world: World) -> PoseErrors:
    """What scan matching leaves, which is far more where it finds little to match."""
    travelled = world.scene.platform.at(world.scene.duration).travelled
    if not travelled and rng.happens(0.6):
        return PoseErrors()
    drift = rng.pick({rng.scale(0.003, 0.05): 8, rng.scale(0.05, 0.4): 1})
    return PoseErrors(
        shake=rng.scale(0.003, 0.045) if flat else rng.scale(0.002, 0.035),
        turn_shake=rng.scale(0.001, 0.025) if flat else rng.scale(0.0001, 0.003),
        tilt_shake=0.0 if flat else rng.scale(0.0002, 0.004),
        drift=cmath.rect(drift, rng.angle()),
        turn_drift=rng.gauss(0, 0.1 * drift / math.sqrt(1 + travelled)),
        is_stuck=0 < travelled < 7 and rng.happens(0.05 if world.is_furnished else 0.6),
        is_level=flat,
    )
