"""A few seconds of a labelled recording, at another scale and pace, with simulated movers added."""

import cmath
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from training.recordings.labels import Labelled
from training.worlds import traffic
from training.worlds.chance import Chance
from training.worlds.episode import DURATION, Moment, labelled
from training.worlds.flaws import Glare
from training.worlds.sensor import laser_scan
from training.worlds.world import World
from trwbp_tracker.common.arrays import Floats, Integers, as_complex
from trwbp_tracker.detection.inputs import CLOUD, FLAT
from trwbp_tracker.lidar.projection import project
from trwbp_tracker.scan import Beams, Scan
from trwbp_tracker.simulation.casting import cast
from trwbp_tracker.simulation.motion import TIMES, Route, State
from trwbp_tracker.simulation.world import Scene

# The most by which sizes and speeds are multiplied or divided, lest a place be learned by heart.
MOST_SCALE, MOST_PACE = 1.2, 1.4
# Metres, the range noise on what is added.
RANGE_NOISE = 0.008
# Metres from the sensor within which movers are added.
ADDED_REACH = 9.0


class RecordedEpisode:
    """Has the interface of `Episode`.  is_varied: false gives the scans as they were recorded."""

    def __init__(
        self,
        seed: int,
        recordings: list[Labelled],
        duration: float = DURATION,
        is_varied: bool = True,
    ) -> None:
        self.rng = rng = Chance(seed)
        recording = rng.choices(recordings, [len(each.moments) ** 0.5 for each in recordings])[0]
        scale, pace = (rng.scale(1 / most, most) ** is_varied for most in (MOST_SCALE, MOST_PACE))
        times = np.array([moment.time for moment in recording.moments])
        first = int(
            times.searchsorted(rng.uniform(times[0], max(times[-1] - duration * pace, times[0])))
        )
        chosen = recording.moments[first : times.searchsorted(times[first] + duration * pace)]
        self._moments = [_scaled(moment, times[first], scale, pace) for moment in chosen]
        self.config, self.duration = recording.config, duration
        self.model = FLAT if recording.is_flat else CLOUD
        self.mount = self._moments[0].posed.pose
        self._height, self._reach, self._glare = self._sensor_height(), np.inf, None
        if recording.is_flat and is_varied:
            self._reach = rng.pick({5.6: 1, 10.0: 2, np.inf: 3})
            self._glare = Glare.drawn(rng, self._reach) if rng.happens(0.1) else None
        self._world = self._populated(rng.happens(0.6) and is_varied)

    def moments(self, times: list[float]) -> Iterator[Moment]:
        """The scans nearest to `times`."""
        own = np.array([moment.time for moment in self._moments])
        for row in np.unique(np.abs(own - np.array(times)[:, None]).argmin(1)).tolist():
            moment, actors = self._moments[row], self._world.actors
            states = [actor.route.at(moment.time) for actor in actors]
            scan, owners = self._with_movers(moment, states)
            objects = np.vstack([moment.objects, labelled(actors, states, moment.posed.pose, 1, 0)])
            posed = replace(moment.posed, scan=scan)
            yield replace(moment, posed=posed, owners=owners, objects=objects)

    def _sensor_height(self) -> float:
        """Metres above the ground. A flat laser's scans do not tell it."""
        view = project(self._moments[0].posed, self.config)
        if view.heights is None or not len(view.heights):
            return self.rng.uniform(0.15, 0.5)
        return float(np.median(view.heights - view.points[2]))

    def _populated(self, has_movers: bool) -> World:
        rng, times = self.rng, [moment.time for moment in self._moments]
        poses = np.array([moment.posed.pose for moment in self._moments])
        path = np.column_stack([np.interp(TIMES, times, each) for each in poses[:, :2, 3].T])
        yaws = np.interp(TIMES, times, np.unwrap(np.arctan2(poses[:, 1, 0], poses[:, 0, 0])))
        world = World(Scene(self.duration, [], Route(path, yaws)), (0.4, 0.4))
        middle = self._moments[len(times) // 2].posed
        ends = as_complex(middle.scan.points @ middle.pose[:3, :3].T)
        weights = np.abs(ends).clip(0, ADDED_REACH).cumsum().tolist()

        def spot() -> complex:
            """Somewhere that the rays went through."""
            way, angle = cmath.polar(rng.choices(ends, cum_weights=weights)[0])
            way = (min(way, ADDED_REACH) - 0.25) * rng.uniform(0.2, 1)
            return complex(*middle.pose[:2, 3]) + cmath.rect(way, angle)

        if has_movers and len(ends):
            traffic.mingle(rng, world, spot, outdoors=False)
        return world

    def _with_movers(self, moment: Moment, states: list[State]) -> tuple[Scan, Integers]:
        scan, pose = moment.posed.scan, moment.posed.pose
        if (beams := scan.beams) is None:
            ranges, owners = np.linalg.norm(scan.points, axis=1) + 1e-6, moment.owners.astype(int)
            rays = scan.points / ranges[:, None]
        else:
            ranges, owners = beams.ranges.astype(float), np.full(len(beams.ranges), -1)
            rays = np.column_stack([np.cos(beams.angles), np.sin(beams.angles), 0 * beams.angles])
            owners[np.isfinite(ranges)] = moment.owners
        if states and len(rays):
            added, actors = self._cast(rays, pose, states, moment.time)
            is_hit = added < ranges
            ranges[is_hit], owners[is_hit] = added[is_hit], len(moment.objects) + actors[is_hit]
        if beams is None:
            return replace(scan, points=(rays * ranges[:, None]).astype(np.float32)), owners
        if self._glare:
            self._glare.dazzle(ranges, owners, np.angle(rays @ pose[:2, :3].T @ (1, 1j)), self.rng)
        reach = min(self._reach, beams.range_max)
        return laser_scan(
            Beams(beams.angles, np.where(ranges > reach, np.inf, ranges), reach), owners
        )

    def _cast(
        self, rays: Floats, pose: Floats, states: list[State], time: float
    ) -> tuple[Floats, Integers]:
        """How far each ray goes until it meets an added mover, and which that is."""
        parts, actors = self._world.at(states, time)
        order, raised = np.arctan2(rays[:, 1], rays[:, 0]).argsort(), pose.copy()
        raised[2, 3], ranges = self._height, np.full(len(rays), np.inf)
        hits = cast(parts, raised, rays[order].astype(float), ranges, self.rng.randrange(1 << 31))
        ranges += self.rng.numpy.normal(0, RANGE_NOISE, len(rays))
        back = order.argsort()
        return ranges[back], actors[hits[back]]


def _scaled(moment: Moment, start: float, scale: float, pace: float) -> Moment:
    """In a world `scale` times the size, which runs at `pace` times the speed from `start`."""
    scan, pose, speed = moment.posed.scan, moment.posed.pose.copy(), scale * pace
    pose[:3, 3] *= scale
    beams = scan.beams and Beams(
        scan.beams.angles, scale * scan.beams.ranges, scale * scan.beams.range_max
    )
    scan = replace(scan, points=np.float32(scale) * scan.points, beams=beams)
    return Moment(
        (moment.time - start) / pace,
        replace(moment.posed, scan=scan, pose=pose),
        moment.owners,
        moment.objects * (1, scale, scale, speed, speed, 1, scale, scale, speed),
        speed * moment.velocity,
        pace * moment.turn_rate,
    )
