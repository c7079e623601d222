"""A robot follows a person through a hall while others cross between them, without ROS.

The tracker and the choice of target are the node's, and the steering is the manual's program.
"""

import cmath
import math
from dataclasses import dataclass, field, replace

import numpy as np
from support.recipes import follower

from trwbp_tracker import InputError, load_config
from trwbp_tracker.display import Robot
from trwbp_tracker.following.choice import nearest_ahead
from trwbp_tracker.following.snapshot import Snapshot
from trwbp_tracker.following.target import TargetKeeper
from trwbp_tracker.pipeline import Pipeline
from trwbp_tracker.simulation.bodies import block, person
from trwbp_tracker.simulation.lidar import FLAT_LASER, simulate
from trwbp_tracker.simulation.motion import TIMES, State, moving
from trwbp_tracker.simulation.odometry import without_odometry
from trwbp_tracker.simulation.scenery import walls
from trwbp_tracker.simulation.world import Scene

DURATION, PERIOD = 26.0, 1 / FLAT_LASER.rate
# One sees legs, between which it often glimpses the leader. The other sees bodies, and does not.
LASERS = FLAT_LASER, replace(FLAT_LASER, height=1.1)
# Metres. Circles of these sizes that overlap are a contact.
ROBOT_RADIUS, PERSON_RADIUS = 0.25, 0.25
# m/s^2 and rad/s^2 of the robot, and m/s^2 of a walker.
ACCELERATION, TURN_ACCELERATION, WALKER_ACCELERATION = 1.5, 3.0, 2.5
# Seconds at which people cross, and at which the leader stops for good.
CROSSINGS, ARRIVAL = (6.0, 10.5, 15.0, 19.0), 22.0
# Metres between the centres of two people who brush past each other.
SHOULDERS = 0.55


class Driven:
    """A route that is decided as the scene runs. Places are x + iy."""

    def __init__(self, place, yaw):
        self.place, self.yaw, self.velocity, self.travelled = place, yaw, 0j, 0.0

    def at(self, _time):
        place, velocity = self.place, self.velocity
        return State(place.real, place.imag, velocity.real, velocity.imag, self.yaw, self.travelled)

    def move(self, velocity):
        self.velocity = velocity
        self.place += velocity * PERIOD
        self.travelled += abs(velocity) * PERIOD


class Base(Driven):
    """A differential drive."""

    speed = turn_rate = 0.0

    def drive(self, speed, turn_rate):
        self.speed += _limited(speed - self.speed, ACCELERATION * PERIOD)
        self.turn_rate += _limited(turn_rate - self.turn_rate, TURN_ACCELERATION * PERIOD)
        self.yaw += self.turn_rate * PERIOD
        self.move(cmath.rect(self.speed, self.yaw))


class Crosser(Driven):
    """Waits beside the way, walks through the gap behind the leader, and perhaps lingers in it.

    They aim until a step before the gap. They step around people, but never around the robot.
    """

    def __init__(self, place, due, speed, behind, lingers):
        super().__init__(place, 0.0)
        self._due, self._speed, self._behind, self._lingers = due, speed, behind, lingers
        self._course, self._goal, self._way_on = 0j, None, 5.0

    def walk(self, time, leader, robot, people):
        wish = self._wish(time, leader, robot)
        for other in people:
            if other is not self and wish:
                # Away from where the other will be in a moment.
                apart = self.place - other.place + 0.3 * (self.velocity - other.velocity)
                wish += 4 * max(SHOULDERS + 0.15 - abs(apart), 0) * apart / abs(apart)
        velocity = self.velocity + _limited(wish - self.velocity, WALKER_ACCELERATION * PERIOD)
        for other in people:
            # Bodies do not overlap: whoever is bumped gives way.
            apart = self.place + velocity * PERIOD - other.place
            if other is not self and abs(apart) < 2 * PERSON_RADIUS:
                velocity += (2 * PERSON_RADIUS - abs(apart)) * apart / abs(apart) / PERIOD
        self.move(velocity)
        if abs(self.velocity) > 0.2:
            self.yaw = cmath.phase(self.velocity)

    def _wish(self, time, leader, robot):
        if self._goal is None:
            gap = robot.place - leader.place
            aim = leader.place + gap * min(self._behind / abs(gap), 0.5)
            wait = abs(aim - self.place) / self._speed
            if not self._course and time < self._due - 3.5 / self._speed:
                return 0j
            aim += leader.velocity * min(wait, 3.0)
            self._course = (aim - self.place) / abs(aim - self.place)
            if abs(aim - self.place) < 0.7:
                self._goal = aim
        elif self._lingers > 0 and ((self._goal - self.place) / self._course).real < 0.3:
            self._lingers -= PERIOD
            return 0j
        else:
            self._way_on -= abs(self.velocity) * PERIOD
        return self._speed * self._course * (self._way_on > 0)


class Leader(Driven):
    def __init__(self, route):
        super().__init__(0j, 0.0)
        self._route = route
        self.walk(0.0)

    def walk(self, time):
        x, y, vx, vy, self.yaw, self.travelled = self._route.at(time)
        self.place, self.velocity = complex(x, y), complex(vx, vy)


def hall_with_crossers(seed):
    """The scene, the robot, the leader and the crossers. The leader is object 1 of the truth."""
    rng = np.random.default_rng(seed)
    pace, pause = rng.uniform(0.6, 1.0), rng.uniform(8, 16)
    speeds = [(0.3, 0), (1, pace), (pause, pace), (pause + 0.6, 0), (pause + 2, 0)]
    speeds += [(pause + 2.6, pace), (ARRIVAL, pace), (ARRIVAL + 0.6, 0)]
    turns = [(time, rng.uniform(-0.25, 0.25) * (time > 0)) for time in range(0, 25, 3)]
    route = moving(1.6, rng.uniform(-0.3, 0.3), 0, speeds, turns)
    crossers = []
    for due in CROSSINGS + rng.uniform(-0.7, 0.7, len(CROSSINGS)):
        [place], [yaw] = route.poses(np.array([due]))
        # From either side, and from 30 degrees ahead of square to 30 behind it.
        side = cmath.rect(1, yaw + rng.choice([-1, 1]) * rng.uniform(math.pi / 3, 2 * math.pi / 3))
        speed, behind = rng.uniform(1.0, 1.5), rng.uniform(0.6, 1.1)
        lingers = rng.uniform(1, 2) * (rng.random() < 0.25)
        for rank in range(1 + (rng.random() < 0.3)):
            start = place - cmath.rect(behind, yaw) + (3.5 + 0.8 * rank) * side
            crossers.append(Crosser(start, due, speed, behind, lingers * (rank == 0)))

    path, _ = route.poses(TIMES)
    left, bottom = min(path.real.min(), 0) - 6.5, path.imag.min() - 6.5
    right, top = path.real.max() + 6.5, path.imag.max() + 6.5
    scenery = walls(left, bottom, right, top, height=3)
    for x, y in rng.uniform((left, bottom), (right, top), (40, 2)).tolist():
        if np.abs(path - complex(x, y)).min() > 5:
            scenery.append(block(x, y, *rng.uniform(0.3, 1.0, 2), 2))
    robot, leader = Base(0j, 0.0), Leader(route)
    people = [person(each, rng.uniform(1.6, 1.9)) for each in (leader, *crossers)]
    return Scene(DURATION, people + scenery, robot, indoor=True), robot, leader, crossers


@dataclass
class Run:
    """One row for each scan. followed: the truth's id nearest to `target`, or 0 while it is silent.

    gaps: m between the robot and the nearest person.  hidden: the laser did not hit the leader.
    """

    followed: list = field(default_factory=list)
    gaps: list = field(default_factory=list)
    hidden: list = field(default_factory=list)
    places: list = field(default_factory=list)
    log: list = field(default_factory=list)

    @property
    def ends_right(self):
        """The leader is the target, and the robot has come up to them."""
        robot, leader = self.places[-1][:2]
        return self.followed[-1] == 1 and abs(leader - robot) < 2

    @property
    def drove_into_someone(self):
        """A first contact within a second of the robot's moving. In others, they walked into it."""
        speeds = np.abs(np.diff([row[0] for row in self.places], prepend=0)) / PERIOD
        second = round(1 / PERIOD)
        touching = np.flatnonzero(np.array(self.gaps) <= 0)
        return any(speeds[max(scan - second, 0) : scan + 1].max() > 0.01 for scan in touching[:1])

    @property
    def crossings(self):
        """How many people came onto the line between the robot and the leader."""
        robot, leader, *others = np.transpose(self.places)
        along = (np.array(others) - robot) / (leader - robot)
        on_the_line = abs(along.imag * (leader - robot)) < PERSON_RADIUS
        return int((on_the_line & (along.real > 0) & (along.real < 1)).any(1).sum())


def follow(seed, steer=None, **parameters):
    """The user asks for the nearest person ahead until there is one, and never again."""
    config, steer = load_config("indoor", parameters), steer or follower()["steer"]
    scene, robot, leader, crossers = hall_with_crossers(seed)
    run, pipeline, command, has_chosen = Run(), Pipeline(config), (0.0, 0.0), False
    keeper = TargetKeeper(lambda _, text: run.log.append(f"{frame.time:.1f} s: {text}"))
    for frame in without_odometry(simulate(scene, LASERS[seed % 2], seed)):
        result = pipeline.process(frame.posed)
        now = Snapshot.of(result, Robot.of(frame.posed, result).pose)
        if not has_chosen:
            try:
                keeper.choose(now, nearest_ahead(now, config.following.max_range))
                has_chosen = True
            except InputError:
                pass
        target = keeper.update(now, config.following)
        is_silent = target is None or target.state == "lost"
        aim = 0j if is_silent else complex(*target.position[:2])

        places = frame.truth.x + 1j * frame.truth.y
        nearest = np.abs(places - robot.place - aim * cmath.rect(1, robot.yaw)).argmin()
        run.followed.append(0 if is_silent else int(frame.truth.id[nearest]))
        run.gaps.append(np.abs(places - robot.place).min() - ROBOT_RADIUS - PERSON_RADIUS)
        run.hidden.append(frame.truth.points[0] == 0)
        run.places.append([robot.place, *places])

        # A command takes effect one scan late.
        robot.drive(*command)
        obstacles = (frame.scan.points[:, 0] + 1j * frame.scan.points[:, 1]).tolist()
        command = (0.0, 0.0) if is_silent else steer(aim, obstacles)
        leader.walk(frame.time + PERIOD)
        for crosser in crossers:
            crosser.walk(frame.time, leader, robot, [leader, *crossers])
    return run


def _limited(change, most):
    return change * min(most / abs(change), 1) if change else change
