"""A lidar with the flaws of real ones, and of the robots that carry them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from training.worlds.chance import Chance
from training.worlds.flaws import Glare, Pane, fade, voxelised
from training.worlds.world import World
from trwbp_tracker.common.arrays import Floats, Integers
from trwbp_tracker.scan import Beams, Scan
from trwbp_tracker.simulation import flaws
from trwbp_tracker.simulation.casting import cast
from trwbp_tracker.simulation.lidar import Lidar
from trwbp_tracker.simulation.motion import State
from trwbp_tracker.simulation.shapes import BOX, DARKNESS, Part, part, placed, post
from trwbp_tracker.simulation.world import rotation

_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Flaws:
    """kept_rays: a share that is drawn anew for each scan.  beam_bias: m, of each beam's range.

    twin: where a second lidar sits in the first one's frame, and by how many seconds it is late.
    glare: of the sun.  fading: m at which objects lose half of their returns, or 0.
    voxel: m, the side to which a filter thins the cloud, or 0.
    halves: the clouds hold the two halves of a sweep by turns.
    skew: s that one sweep takes, where nothing corrects for it.
    own_body: parts of the carrier, about the sensor.  lost_sectors: the share of scans with one.
    flicker: the share of static parts that come and go, as shiny things and grazed edges do.
    """

    kept_rays: float = 1.0
    beam_bias: float = 0.0
    twin: tuple[Floats, float] | None = None
    glare: Glare | None = None
    skew: float = 0.0
    own_body: tuple[Part, ...] = ()
    lost_sectors: float = 0.0
    flicker: float = 0.0
    fading: float = 0.0
    voxel: float = 0.0
    halves: bool = False
    pane: Pane | None = None


def varied(rng: Chance, lidar: Lidar, is_outdoors: bool) -> tuple[Lidar, Flaws]:
    """One of the plain scenes' lidars, made denser or narrower, and its flaws."""
    skew = rng.uniform(-0.14, 0.14) * rng.happens(0.6 if lidar.beams == 1 else 0.35)
    own_body = _own_body(rng, lidar)
    if lidar.beams == 1:
        columns = round(lidar.columns * rng.pick({1: 6, 0.5: 1, 1.5: 1}))
        flicker = rng.uniform(0, 0.25) * rng.happens(0.5)
        is_sunny = rng.happens(0.35 if is_outdoors else 0.08)
        glare = Glare.drawn(rng, lidar.range_max) if is_sunny else None
        fading = rng.scale(3, 15) * rng.happens(0.15)
        own = Flaws(glare=glare, skew=skew, own_body=own_body, flicker=flicker, fading=fading)
        return replace(lidar, columns=columns), own
    if lidar.repeats:
        dense = min(lidar.columns * rng.pick({1: 2, 2: 3, 3.5: 2}), 130_000 / lidar.beams)
        view = rng.pick({2 * math.pi: 9, rng.uniform(1.2, 2.2): 1})
        lidar = replace(lidar, columns=int(dense * (view / 6.28) ** 0.5), field_of_view=view)
    twin = None
    if lidar.beams <= 32 and rng.happens(0.2):
        mount = np.eye(4)
        mount[:3, :3] = rotation(rng.gauss(0, 0.03), rng.gauss(0, 0.03), rng.angle())
        mount[:3, 3] = rng.gauss(0, 0.2), rng.gauss(0, 0.2), rng.uniform(-0.2, 0.3)
        twin = mount, rng.uniform(-0.05, 0.05)
    count = lidar.beams * lidar.columns
    kept = min(rng.scale(6000, 30_000) / count, 1) if rng.happens(0.2) else 1.0
    bias, lost = rng.uniform(0, 0.03) * rng.happens(0.5), 0.25 * rng.happens(0.06)
    return lidar, Flaws(
        kept,
        bias,
        twin,
        skew=skew,
        own_body=own_body,
        lost_sectors=lost,
        fading=rng.scale(10, 50) * rng.happens(0.06),
        voxel=rng.uniform(0.1, 0.65) * rng.happens(0.1),
        halves=lidar.field_of_view == 2 * math.pi and rng.happens(0.03),
    )


def _own_body(rng: Chance, lidar: Lidar) -> tuple[Part, ...]:
    if not rng.happens(0.2):
        return ()
    if lidar.height > 1.55:
        places = [(rng.uniform(-2, 2), rng.uniform(-1.1, 1.1)) for _ in range(rng.randint(1, 3))]
        return tuple(part(BOX, x, y, 0.3, 0.3, -0.9, -rng.uniform(0.3, 0.7)) for x, y in places)
    reach, girth, turn, count = rng.uniform(0.15, 0.8), rng.scale(0.012, 0.08), rng.angle(), 4
    angles = [turn + index * 2 * math.pi / count for index in range(rng.randint(1, count))]
    return tuple(post(reach * math.cos(a), reach * math.sin(a), girth, 0.3, -0.3) for a in angles)


class Sensor:
    def __init__(self, lidar: Lidar, flaws: Flaws, rng: Chance) -> None:
        self.lidar, self._flaws, self._rng = lidar, flaws, rng
        self._bias = rng.numpy.normal(0, flaws.beam_bias, lidar.beams)
        self._rays, self._scans = self._rays_at(0.0), 0

    def _rays_at(self, time: float) -> Floats:
        return self.lidar.rays(time).reshape(3, -1).T.astype(float, "C")

    def scan(self, world: World, states: list[State], time: float) -> tuple[Scan, Integers]:
        """The scan, and the actor that each of its points lies on, or -1."""
        lidar, pose = self.lidar, world.scene.base_pose(time) @ self.lidar.mount
        rays, ranges, owners = self._measured(world, states, time, pose)
        if lidar.beams == 1:
            # A turn during the sweep bends the scan.
            turn_rate = (
                world.scene.platform.at(time + 0.1).yaw - world.scene.platform.at(time).yaw
            ) / 0.1
            beams = np.arange(len(rays))
            stray = turn_rate * self._flaws.skew * (beams - len(rays) / 2) / lidar.field_of_view
            beams = np.rint(beams + stray).astype(int).clip(0, len(rays) - 1)
            ranges, owners = ranges[beams], owners[beams]
            if self._flaws.glare:
                bearings = np.angle(rays @ pose[:2, :3].T @ (1, 1j))
                self._flaws.glare.dazzle(ranges, owners, bearings, self._rng)
            return laser_scan(Beams(lidar.azimuths, ranges, lidar.range_max), owners)
        points, owners = _returned(rays, ranges, owners)
        if self._flaws.twin:
            mount, late = self._flaws.twin
            later = [actor.route.at(max(time + late, 0)) for actor in world.actors]
            others, theirs = _returned(*self._measured(world, later, time, pose @ mount))
            others = others @ mount[:3, :3].T + mount[:3, 3] + self._bias[0]
            points, owners = np.vstack([points, others]), np.append(owners, theirs)
        self._scans += 1
        if self._flaws.halves:
            kept = (points[:, 1] > 0) == self._scans % 2
            points, owners = points[kept], owners[kept]
        if self._flaws.voxel and len(points):
            points, owners = voxelised(points, owners, self._flaws.voxel)
        return Scan(0, "lidar", np.asfortranarray(points, np.float32)), owners

    def _measured(
        self, world: World, states: list[State], time: float, pose: Floats
    ) -> tuple[Floats, Floats, Integers]:
        lidar, own, rng, scene = self.lidar, self._flaws, self._rng.numpy, world.scene
        rays = self._rays if lidar.repeats else self._rays_at(time)
        bias = np.tile(self._bias, lidar.columns)
        if own.kept_rays < 1:
            kept = rng.random(len(rays)) < own.kept_rays
            rays, bias = rays[kept], bias[kept]
        parts, actors = world.at(states, time)
        if own.flicker:
            lots = np.arange(len(parts)) * _GOLDEN % 1
            is_gone = (lots < own.flicker) & (np.sin(time * 9 * lots / own.flicker + 99 * lots) > 0)
            kept = ~is_gone | (actors >= 0)
            parts, actors = parts[kept], actors[kept]
        carrier, later = scene.platform.at(time), scene.platform.at(time + 0.02)
        if own.own_body:
            body = placed(own.own_body, complex(*pose[:2, 3]), carrier.yaw, pose[2, 3])
            parts, actors = np.vstack([parts, body]), np.append(actors, [-1] * len(body))
        ranges = scene.ground.ranges(pose[:3, 3], pose[:3, :3] @ rays.T).astype(float)
        hits = cast(parts, pose, rays, ranges, int(rng.integers(1 << 31)))
        if own.pane:
            own.pane.reflect(parts, pose, rays, ranges, hits, self._rng)

        noise = rng.standard_normal(len(ranges), np.float32)
        ranges = ranges * (1 + lidar.relative_noise * noise) + lidar.range_noise * noise + bias
        if own.skew:
            # To first order, the carrier's travel during the sweep lengthens or shortens each ray.
            late = own.skew * (np.arange(len(rays)) / len(rays) - 0.5)
            ranges -= late * (rays @ (pose[:2, :3].T @ (later.vx, later.vy))) * 0.5
        mirrored = (hits < 0) & (rng.random(len(ranges)) < lidar.reflections)
        ranges[mirrored] *= 1 + rng.uniform(0.3, 3, mirrored.sum()) / lidar.height
        if lidar.veiling:
            flaws.veil(ranges, lidar.veiling, rng)
        darkness = np.append(parts[:, DARKNESS], scene.weather.wetness)[hits]
        flaws.swallow(ranges, darkness, lidar.dropouts, lidar.range_max, rng)
        in_air = scene.weather.intercept(ranges, rays.T, rng)
        ranges[(ranges > lidar.range_max) | (ranges < 0.03)] = np.inf
        if self._rng.happens(own.lost_sectors):
            start = int(rng.integers(len(rays)))
            ranges[start : start + len(rays) // 4] = np.inf
        owners = np.where(in_air, -1, np.append(actors, -1)[hits])
        if own.fading:
            fade(ranges, owners, own.fading, self._rng)
        return rays, ranges, owners


def laser_scan(beams: Beams, owners: Integers) -> tuple[Scan, Integers]:
    """The scan of a flat laser's beams, and the `owners` (B,) of those that returned."""
    rays = np.column_stack([np.cos(beams.angles), np.sin(beams.angles), 0 * beams.angles])
    points, owners = _returned(rays, beams.ranges, owners)
    return Scan(0, "lidar", points.astype(np.float32), "laser", beams=beams), owners


def _returned(rays: Floats, ranges: Floats, owners: Integers) -> tuple[Floats, Integers]:
    rows = np.isfinite(ranges).nonzero()[0]
    return rays.take(rows, 0) * ranges.take(rows)[:, None], owners.take(rows)
