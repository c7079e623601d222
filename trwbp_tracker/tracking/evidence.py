"""Whether an object is real, and whether it moves: a small learned function of its recent past.

The detector judges one scan. This weighs a second of its judgements against how far the object has
come, which is what tells a slow walker from a chair leg that flickers.
"""

from functools import cache

import numpy as np

from trwbp_tracker.common.arrays import Floats, expit
from trwbp_tracker.detection import network
from trwbp_tracker.detection.detector import Detected
from trwbp_tracker.detection.inputs import CLOUD, FLAT, sensor_model
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.result import SensorMotion
from trwbp_tracker.tracking.consensus import Consensus
from trwbp_tracker.tracking.targets import PERSON, Targets

# Seconds over which the votes are averaged, quickly and slowly. The anchor follows the second.
TRACE_TIMES = np.array([0.15, 1.0])
# Seconds that one scan counts for at most, so that the first after a gap proves nothing alone.
LONGEST_LOOK = 0.25
# The log-odds at which one scan's verdict is clipped.
SUREST_LOOK = 6.0
# Log-odds that show motion if they last. A few returns of a laser never prove much at once.
SURELY_MOVING = {FLAT: 1.0, CLOUD: 2.7}
# After the first's seconds above those, the object is known to be a mover, however long it then
# stands. A shorter spell is forgotten in the second's.
SETTLING_TIME, FORGETTING_TIME = 0.8, 1.5
# Log-odds that a vehicle of a second's age gains in a second at most. A parked one seems to lurch
# when more of it comes into view.
FASTEST_RISE = 10.0
# The log-odds of having moved, of an object that never has and of one that is known to.
NEVER_MOVED, KNOWN_MOVER = -8.0, 12.0
# The log-odds that such a spell adds, since the function itself looks back only a second.
PERSISTENCE = 5.0
# Where the sensor's own motion cannot be measured, a person who seems to stand may be keeping pace
# with it, and gets these log-odds of moving.
UNMEASURED_MOTION = 2.5
# A flat laser rocks, and meets other things in each scan. Where its rays are steady, what is likely
# to be real gains the first log-odds of moving. Elsewhere furniture passes for legs, and an object
# loses the second of being real.
STEADY_BONUS, UNSTEADY_DOUBT = 1.0, 3.5
# The log-odds of being real at which it gains half of that.
LIKELY_REAL = 1.4
# Rays are steady within these metres, and at any range below this speed in m/s or rad/s.
STEADY_RANGE, STEADY_SPEED = 3.0, 0.3
# The number of features, and the first of those that are running means of the votes.
FEATURES, FIRST_TRACE = 26, 18
# The features that tell how sure the sensor's pose is.
POSE_FEATURES = slice(11, 13)
# Log-odds in one unit of a running mean.
_TRACE_UNIT = 3.0


def judged(
    targets: Targets,
    said: Consensus,
    detected: Floats,
    visible: Floats,
    scan: Detected,
    config: Config,
) -> Targets:
    """The `targets` after a scan, with their evidence brought up to date.

    detected, visible: (N,). What is hidden keeps its means, and what is missed in view loses them.
    """
    period = min(scan.period or TRACE_TIMES[0], LONGEST_LOOK)
    gains = -np.expm1(-period / TRACE_TIMES)
    moving = said.moving.clip(1e-6, 1 - 1e-6)
    verdicts = np.array([np.log(moving / (1 - moving)), said.log_odds]).clip(
        -SUREST_LOOK, SUREST_LOOK
    )
    look = np.column_stack([verdicts.T / _TRACE_UNIT, np.log1p(said.count), np.ones(len(targets))])
    kept = 1 - np.maximum(detected, visible)[:, None] * gains
    traces = kept[..., None] * targets.traces + gains[:, None] * (detected[:, None] * look)[:, None]
    anchor = targets.anchor + gains[1] * (targets.centre - targets.anchor)
    targets = targets.replaced(traces=traces, anchor=anchor)

    model = sensor_model(scan.rays)
    hidden, output = _weights(model.name)
    layer = np.maximum(features(targets, scan.motion, config) @ hidden[:-1] + hidden[-1], 0)
    is_moving, is_real = (layer @ output[:-1] + output[-1]).T
    if scan.motion.sees_nothing_static:
        is_moving = is_moving + UNMEASURED_MOTION * targets.classes[:, PERSON] * expit(is_real)
    steady = _steadiness(targets, scan) if model is FLAT else 0
    is_moving = is_moving + steady * STEADY_BONUS * expit(is_real - LIKELY_REAL)
    rise = FASTEST_RISE * period / np.clip(targets.age / TRACE_TIMES[1], 1e-3, 1)
    is_moving = np.minimum(is_moving, np.where(targets.is_rigid, targets.has_moved + rise, np.inf))
    is_seen = targets.unseen == 0
    gained = is_seen * expit(2 * (is_moving - SURELY_MOVING[model])) / SETTLING_TIME
    lost = (targets.settled < 1) * targets.settled / FORGETTING_TIME
    settled = (targets.settled + period * (gained - is_seen * lost)).clip(0, 1)
    lasting = is_moving + settled * PERSISTENCE
    if model is FLAT:
        is_real = is_real - (1 - steady) * UNSTEADY_DOUBT
    else:
        # A cloud shows what a thing is, and motion that lasts does not make up for a wrong shape.
        lasting = np.minimum(lasting, np.maximum(is_real, is_moving))
    has_moved = np.maximum(lasting, NEVER_MOVED + settled * (KNOWN_MOVER - NEVER_MOVED))
    return targets.replaced(
        settled=settled,
        has_moved=np.where(is_seen, has_moved, targets.has_moved),
        is_real=np.where(is_seen, is_real, targets.is_real),
    )


def _steadiness(targets: Targets, scan: Detected) -> Floats:
    """(N,) from 0 to 1, how surely the rays of two scans meet the same things at each object."""
    under_way = min(float(np.linalg.norm(scan.motion.velocity)) / STEADY_SPEED, 1)
    stray = np.abs(targets.centre - scan.rays.origin) * (under_way / STEADY_RANGE)
    return 1 / (1 + stray**4)


def features(targets: Targets, motion: SensorMotion, config: Config) -> Floats:
    """(N, F) what the function is told, each about 1 in size."""
    velocity = motion.velocity
    ranges, own = np.abs(targets.centre - complex(*motion.pose[:2, 3])), complex(*velocity[:2])
    # If much else seems to move without being sure of it, it is the pose that does.
    doubtful = targets.traces[:, 0, 3] / (1 + (_TRACE_UNIT * targets.traces[:, 0, 0]) ** 2)
    x_variance, y_variance, yaw_variance = motion.covariance.diagonal()
    stray = np.sqrt(x_variance + y_variance + yaw_variance * ranges**2)
    travel, least_speed = targets.centre - targets.anchor, config.motion.min_speed
    seconds = -TRACE_TIMES[1] * np.expm1(-targets.age / TRACE_TIMES[1])
    spread = targets.covariance[:, :2, :2] + targets.bias
    place_error = np.sqrt(spread[:, 0, 0] + spread[:, 1, 1])
    speed, distance = np.abs(targets.velocity), np.abs(travel)
    scales = [
        speed / (least_speed + np.sqrt(targets.velocity_variance)),
        distance / (least_speed * seconds + place_error),
        np.maximum((travel * targets.velocity.conj()).real, 0)
        / (least_speed * seconds + place_error)
        / (speed + 0.1),
        10 * place_error,
        ranges / 3,
        # The rays of a sensor that drives or turns stray, and the more the farther they go.
        ranges * min(abs(own), 1) / 3,
        ranges * abs(velocity[2]),
        # What keeps pace may be a companion, a part of the robot or a ring on the ground.
        np.abs(targets.velocity - own),
        np.abs(targets.lag),
        np.minimum(targets.age, 3),
        doubtful.sum() - doubtful,
        20 * stray,
        distance / (stray + place_error),
    ]
    columns = [*np.log1p(scales), targets.existence, *targets.classes.T]
    return np.column_stack([*columns, targets.traces.reshape(-1, FEATURES - FIRST_TRACE)])


@cache
def _weights(name: str) -> tuple[Floats, Floats]:
    with np.load(network.WEIGHTS / f"{name}_evidence.npz", allow_pickle=False) as weights:
        return weights["hidden"], weights["output"]
