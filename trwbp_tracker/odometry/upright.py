"""Which way is up, from one cloud of a sensor that may be mounted at any angle."""

import math
from dataclasses import dataclass

import numpy as np

from trwbp_tracker.arrays import Floats

SAMPLES, GUESSES, MOST_PLANES = 1500, 300, 6
# Metres, and a share of the range, within which a point lies on a plane.
THICKNESS, THICKNESS_GROWTH = 0.04, 0.005
# Metres. Points that deviate less than this from their middle lie on a thing, not on the ground.
NARROWEST = 0.25
# Nothing is seen through the ground: at most this share of the points lie well behind it.
MOST_BEHIND = 0.1
# Share of the points that a plane needs where the ground is expected, and anywhere else.
EXPECTED_SHARE, UNEXPECTED_SHARE = 0.04, 0.2
# The cosine of the angle up to which a plane lies where the ground is expected: 50 degrees.
EXPECTED = math.cos(math.radians(50))
# Metres. A floor that is farther than this, with a plane half as near opposite it, is a ceiling.
HIGHEST_INDOORS = 2.0
# Metres: within which most points of a room lie, and by which its ceiling is above a sensor.
ROOM_RANGE, LOWEST_CEILING = 15.0, 1.0
# The cosine below which two directions are at a right angle.
SQUARE = 0.15


@dataclass(frozen=True)
class _Plane:
    """normal: (3,) towards the sensor.  distance: m from it.  share: of the points."""

    normal: Floats
    distance: float
    share: float


def find_up(points: Floats, expected: Floats) -> Floats:
    """The ground's normal (3,) among `points` (N, 3) about the sensor; else `expected` (3,).

    Walls and ceilings are planes too, so the ground must be plain to be found anywhere but where
    it is expected.
    """
    points = points[np.random.default_rng(0).integers(len(points), size=SAMPLES)].astype(float)
    planes = _bounding_planes(points)
    if floor := next((each for each in planes if each.normal @ expected > EXPECTED), None):
        above = _opposite(floor, planes)
        if above and floor.distance > max(HIGHEST_INDOORS, 2 * above.distance):
            return above.normal
        # The sensor lies on its side, and what is beneath it is a house across the street.
        largest = planes[0]
        is_far = floor.distance > 2 * max(HIGHEST_INDOORS, largest.distance)
        return (largest if is_far and largest.share > 2 * floor.share else floor).normal
    if not planes or planes[0].share < UNEXPECTED_SHARE:
        return expected
    # A level lidar may see no floor at all. Its walls and its ceiling must not be taken for one.
    largest, leaning = planes[0], planes[0].normal @ expected
    is_room = np.percentile(np.linalg.norm(points, axis=1), 90) < ROOM_RANGE
    may_be_wall = abs(leaning) < SQUARE and (len(planes) > 1 or largest.distance > HIGHEST_INDOORS)
    may_be_ceiling = leaning < -EXPECTED and is_room and largest.distance > LOWEST_CEILING
    return expected if may_be_wall or may_be_ceiling else largest.normal


def _bounding_planes(points: Floats) -> list[_Plane]:
    """The planes that have next to nothing behind them, by random consensus; the largest first."""
    rng = np.random.default_rng(0)
    planes: list[_Plane] = []
    thickness = THICKNESS + THICKNESS_GROWTH * np.linalg.norm(points, axis=1)
    left = np.arange(len(points))
    while len(planes) < MOST_PLANES and len(left) > EXPECTED_SHARE * len(points):
        first, second, third = points[rng.choice(left, (3, GUESSES))]
        normals = np.cross(second - first, third - first)
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        distances = -(normals * first).sum(1)
        heights = (points @ normals.T + distances) * np.sign(distances) / thickness[:, None]
        on_plane = np.abs(heights[left]) < 1
        # One ring of a lidar lies in a plane through the sensor.
        usable = ((heights < -4).mean(0) < MOST_BEHIND) & (np.abs(distances) > 2 * THICKNESS)
        counts = on_plane.sum(0) * usable
        best = counts.argmax()
        if counts[best] < EXPECTED_SHARE * len(points):
            break
        members = points[left[on_plane[:, best]]]
        centre = members.mean(0)
        variances, axes = np.linalg.eigh(np.cov(members.T))
        normal = -np.sign(axes[:, 0] @ centre) * axes[:, 0]
        if variances[2] < NARROWEST**2:
            break
        planes.append(_Plane(normal, float(-normal @ centre), len(members) / len(points)))
        left = left[np.abs(heights[left, best]) > 2]
    return sorted(planes, key=lambda plane: -plane.share)


def _opposite(plane: _Plane, planes: list[_Plane]) -> _Plane | None:
    return next((each for each in planes if each.normal @ plane.normal < -0.95), None)
