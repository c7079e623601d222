"""A ray-cast lidar, whose scans come with their pose and their truth."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from trwbp_tracker.errors import InputError
from trwbp_tracker.scan import Beams, PosedScan, Scan
from trwbp_tracker.simulation import flaws
from trwbp_tracker.simulation.casting import GROUND
from trwbp_tracker.simulation.motion import State
from trwbp_tracker.simulation.shapes import Rays
from trwbp_tracker.simulation.world import Scene, rotation
from trwbp_tracker.tracks import CLASSES

Array = NDArray[np.float64]

START_NS = 1_700_000_000 * 10**9
FIXED_FRAME, BASE_FRAME, SENSOR_FRAME = "odom", "base_link", "lidar"

_CLASS_OF_KIND = {"robot": "unknown", "car": "vehicle", "van": "vehicle", "bus": "vehicle"}
_REQUIRED_POINTS = {"cloud": 10, "laser": 3}
# Beams that never repeat spin fast and nod slowly, at rates in Hz that share no period with a scan.
# They fan out over this share of the elevations, and over this share of a turn.
_SPIN_RATE, _NOD_RATE, _FAN, _BEAM_LAG = 181.37, 10.43, 0.1, 0.008
_LIMITS = {
    "beams": (1, 128),
    "rate": (1, 100),
    "height": (0.05, 50),
    "pitch": (-math.pi / 2, math.pi / 2),
    "yaw": (-2 * math.pi, 2 * math.pi),
    "columns": (8, 32_768),
    "field_of_view": (0.01, 2 * math.pi),
}


@dataclass(frozen=True)
class Lidar:
    """A spinning lidar and its mounting, in metres and radians. One beam makes a flat laser.

    rate: Hz. Each scan is taken in an instant, as if corrected for motion.
    pitch: positive looks down.  yaw: positive looks left.
    columns: rays of one beam over `field_of_view`, which is centred on the sensor's x axis.
    elevations: of the lowest and the highest beam.
    reflections: share of ground returns that seem to come from 0.3 to 3 m beneath the road.
    ahead, left: where it sits on the platform.  phase: share of a period by which it scans late.
    roll: about its own x axis; pi hangs it upside down.
    relative_noise: range noise that grows with range, as a share of it.
    dropouts: share of returns that are lost at random.
    veiling: share of the rays at an edge that end between it and what lies behind.
    repeats: every scan has the same rays. Otherwise each beam weaves between the `elevations`.
    name: tells several sensors' frames and sources apart.
    """

    beams: int = 32
    rate: float = 10.0
    height: float = 1.8
    pitch: float = 0.0
    yaw: float = 0.0
    columns: int = 1024
    field_of_view: float = 2 * math.pi
    elevations: tuple[float, float] = (math.radians(-20), math.radians(10))
    range_max: float = 80.0
    range_noise: float = 0.02
    reflections: float = 0.0
    ahead: float = 0.0
    left: float = 0.0
    phase: float = 0.0
    name: str = ""
    roll: float = 0.0
    relative_noise: float = 0.0
    dropouts: float = 0.0
    veiling: float = 0.0
    repeats: bool = True

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(f"the lidar's {name} must be {low:g} to {high:g}, not {value:g}")

    @property
    def frame(self) -> str:
        return f"{self.name}_{SENSOR_FRAME}" if self.name else SENSOR_FRAME

    @property
    def source(self) -> str:
        topic = "scan" if self.beams == 1 else "points"
        return f"{self.name}/{topic}" if self.name else topic

    @property
    def mount(self) -> Array:
        """(4, 4) base_link <- lidar."""
        mount = np.eye(4)
        mount[:3, :3] = rotation(self.roll, self.pitch, self.yaw)
        mount[:3, 3] = self.ahead, self.left, self.height
        return mount

    @property
    def azimuths(self) -> Array:
        return self.field_of_view * (np.arange(self.columns) / self.columns - 0.5)

    def rays(self, time: float) -> Rays:
        """(3, C, B) the directions of the scan at `time`, by rising azimuth and then by beam.

        Rays that never repeat are not in rows, so B is 1.
        """
        if self.repeats or self.beams == 1:
            rows = np.zeros(1) if self.beams == 1 else np.linspace(*self.elevations, self.beams)
            return _directions(rows, self.azimuths[:, None])
        times = time + np.arange(self.columns) / (self.columns * self.rate)
        beam = np.linspace(0, 1, self.beams)[:, None]
        around = self.field_of_view * ((_SPIN_RATE * times + _BEAM_LAG * beam) % 1 - 0.5)
        rise = np.abs(2 * (_NOD_RATE * times % 1) - 1) * (1 - _FAN) + _FAN * beam
        up = self.elevations[0] + rise * (self.elevations[1] - self.elevations[0])
        order = around.ravel().argsort()
        return _directions(up.ravel()[order, None], around.ravel()[order, None])


def _directions(elevations: Array, azimuths: Array) -> Rays:
    level = np.cos(elevations)
    axes = level * np.cos(azimuths), level * np.sin(azimuths), np.sin(elevations)
    return np.array(np.broadcast_arrays(*axes), np.float32)


FLAT_LASER = Lidar(beams=1, height=0.3, columns=720, range_max=12.0, range_noise=0.01)
# The Livox Mid-360's field of view, 200,000 rays a second, and its reach on dark things.
MID_360 = Lidar(
    beams=4,
    columns=5000,
    height=0.6,
    elevations=(math.radians(-7), math.radians(52)),
    range_max=40.0,
    repeats=False,
)
ROADSIDE_POLE = Lidar(
    beams=64, height=6.0, pitch=0.25, elevations=(math.radians(-22.5), math.radians(22.5))
)


def front_and_rear(lidar: Lidar, spacing: float) -> tuple[Lidar, Lidar]:
    """Two copies, back to back and scanning in turn, that each see 200 degrees."""
    half = replace(lidar, field_of_view=math.radians(200), columns=lidar.columns * 5 // 9)
    return (
        replace(half, name="front", ahead=spacing / 2, yaw=0.0),
        replace(half, name="rear", ahead=-spacing / 2, yaw=math.pi, phase=0.5),
    )


@dataclass(frozen=True, eq=False)
class Truth:
    """Every vehicle and person of the scene, seen or not, as (N,) arrays in the fixed frame.

    id: from 1.  yaw: its heading, the way it faces.  points: returns on it in this scan.
    moves: it is moving or has moved; false for a parked car.
    """

    id: NDArray[np.int64]
    kind: NDArray[np.str_]
    x: Array
    y: Array
    vx: Array
    vy: Array
    length: Array
    width: Array
    yaw: Array
    points: NDArray[np.int64]
    moves: NDArray[np.bool_]

    @property
    def classes(self) -> NDArray[np.int64]:
        """Indices into CLASSES. A small robot is of none that has a name."""
        names = [_CLASS_OF_KIND.get(kind, kind) for kind in self.kind.tolist()]
        return np.array([CLASSES.index(name) for name in names], np.int64)


@dataclass(frozen=True, eq=False)
class Frame:
    """One scan, `time` seconds into the scene.

    pose: (4, 4) odom <- lidar.  base_pose: (4, 4) odom <- base_link.
    origins: for each of the scan's points, the id of the object hit; 0 for ground and scenery.
    on_ground: for each point, whether it came from the ground or from beneath it.
    reach: m within which movers must be found.
    told_pose: (4, 4) the pose that the tracker is given, where it is not the true one.
    has_odometry: if not, `told_pose` is only the lidar's mounting in base_link.
    """

    time: float
    scan: Scan
    pose: Array
    base_pose: Array
    truth: Truth
    origins: NDArray[np.int64]
    on_ground: NDArray[np.bool_]
    reach: float = 40.0
    told_pose: Array | None = None
    has_odometry: bool = True

    @property
    def posed(self) -> PosedScan:
        pose = self.pose if self.told_pose is None else self.told_pose
        frame = FIXED_FRAME if self.has_odometry else BASE_FRAME
        return PosedScan(self.scan, pose, frame, has_odometry=self.has_odometry)

    @property
    def required(self) -> NDArray[np.bool_]:
        """The objects of the truth that a tracker should report: near, in view, and movers."""
        truth = self.truth
        near = np.hypot(truth.x - self.pose[0, 3], truth.y - self.pose[1, 3]) < self.reach
        return truth.moves & near & (truth.points >= _REQUIRED_POINTS[self.scan.kind])


def usual_lidar(scene: Scene) -> Lidar:
    return FLAT_LASER if scene.indoor else Lidar()


def simulate(
    scene: Scene, lidar: Lidar | Sequence[Lidar] | None = None, seed: int = 0
) -> Iterator[Frame]:
    """The scans of one or more lidars in order of time. The same arguments give the same scans."""
    lidars = [lidar] if isinstance(lidar, Lidar) else lidar or [usual_lidar(scene)]
    streams = [_frames(scene, each, [seed, index]) for index, each in enumerate(lidars)]
    return iter(heapq.merge(*streams, key=lambda frame: frame.time))


def scan_count(scene: Scene, lidar: Lidar) -> int:
    return round(scene.duration * lidar.rate)


def _frames(scene: Scene, lidar: Lidar, seed: list[int]) -> Iterator[Frame]:
    # What stands in the scene does not change the sensor's noise, which has its own generator.
    rng, scene_rng = np.random.default_rng(seed), np.random.default_rng([*seed, 1])
    flat, azimuths, grid = lidar.beams == 1, lidar.azimuths, lidar.rays(0)
    darkness = np.array([body.darkness for body in scene.bodies] + [scene.weather.wetness])
    labelled = np.array([bool(body.kind) for body in scene.bodies] + [False])
    # The extra last entry is the one that GROUND indexes.
    id_of_body = np.cumsum(labelled) * labelled
    objects = [(body.kind, body.size[:2]) for body in scene.bodies if body.kind]
    for index in range(scan_count(scene, lidar)):
        time = (index + lidar.phase) / lidar.rate
        base_pose = scene.base_pose(time)
        pose = base_pose @ lidar.mount
        states = [body.route.at(time) for body in scene.bodies]
        grid = grid if lidar.repeats else lidar.rays(time)
        reached, hits = scene.cast(states, pose, grid.reshape(3, -1), scene_rng)
        # A scan lists its points beam by beam.
        ranges = reached.reshape(grid.shape[1:]).T.ravel().astype(np.float32)
        hits = hits.reshape(grid.shape[1:]).T.ravel()
        rays = grid.swapaxes(1, 2).reshape(3, -1)
        noise = rng.standard_normal(len(ranges), np.float32)
        ranges *= 1 + lidar.relative_noise * noise
        ranges += lidar.range_noise * noise
        if lidar.reflections:
            mirrored = (hits == GROUND) & (rng.random(len(ranges)) < lidar.reflections)
            ranges[mirrored] *= 1 + rng.uniform(0.3, 3, mirrored.sum()) / lidar.height
        if lidar.veiling:
            flaws.veil(ranges, lidar.veiling, rng)
        if lidar.dropouts or darkness.any():
            flaws.swallow(ranges, darkness[hits], lidar.dropouts, lidar.range_max, rng)
        in_air = scene.weather.intercept(ranges, rays, rng)
        ranges[ranges > lidar.range_max] = np.inf
        returned = np.flatnonzero(np.isfinite(ranges))
        points = (rays.take(returned, axis=1) * ranges[returned]).T
        stamp_ns = START_NS + round(time * 1e9)
        if flat:
            beams = Beams(azimuths, ranges.astype(float), lidar.range_max)
            scan = Scan(stamp_ns, lidar.frame, points, "laser", lidar.source, beams)
        else:
            scan = Scan(stamp_ns, lidar.frame, points, "cloud", lidar.source)
        hits, solid = hits[returned], ~in_air[returned]
        origins, on_ground = id_of_body[hits] * solid, (hits == GROUND) & solid
        truth = truth_of(objects, list(compress(states, labelled)), origins)
        yield Frame(time, scan, pose, base_pose, truth, origins, on_ground, scene.reach)


def truth_of(
    objects: list[tuple[str, tuple[float, float]]], states: list[State], origins: NDArray[np.int64]
) -> Truth:
    """objects: the kind of each, with its length and width.  origins: as in a Frame."""
    rows = [(*state, *size) for (_, size), state in zip(objects, states, strict=True)]
    x, y, vx, vy, yaw, travelled, length, width = np.array(rows).reshape(-1, 8).T
    return Truth(
        id=np.arange(1, len(objects) + 1),
        kind=np.array([kind for kind, _ in objects], str),
        x=x,
        y=y,
        vx=vx,
        vy=vy,
        length=length,
        width=width,
        yaw=np.arctan2(np.sin(yaw), np.cos(yaw)),
        points=np.bincount(origins, minlength=len(objects) + 1)[1:],
        moves=(travelled > 0) | (np.hypot(vx, vy) > 0),
    )
