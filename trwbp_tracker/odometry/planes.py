"""The large flat surfaces that bound a cloud: its ground, walls and ceiling."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats, Mask

# Points that are drawn, planes that are guessed through them in each round, and rounds.
SAMPLES, GUESSES, MOST_PLANES = 1500, 300, 6
# Metres, and a share of the range, within which a point lies on a plane.
THICKNESS, THICKNESS_GROWTH = 0.04, 0.005
# The share of the points that a plane must hold.
LEAST_SHARE = 0.04
# Metres. Points that deviate less than this from their middle lie on one small thing.
NARROWEST = 0.25
# Nothing is seen through the ground or a wall: at most this share of the points lie well behind.
MOST_BEHIND = 0.1
# Metres. A point is the foot of an upright thing if another stands this high over its square.
SQUARE, UPRIGHT = 0.2, (0.15, 1.0)


@dataclass(frozen=True)
class Plane:
    """normal: (3,) towards the sensor.  distance: m from it.  share: of the points.

    breadth: m, the deviation of those points along the plane's narrower side.
    """

    normal: Floats
    distance: float
    share: float
    breadth: float = np.inf


def bounding_planes(cloud: Floats) -> list[Plane]:
    """By RANSAC among the points (N, 3) about the sensor. The largest comes first."""
    rng = np.random.default_rng(0)
    points = cloud[rng.integers(len(cloud), size=SAMPLES)].astype(float)
    planes: list[Plane] = []
    thickness = THICKNESS + THICKNESS_GROWTH * np.linalg.norm(points, axis=1)
    left = np.arange(SAMPLES)
    for _ in range(MOST_PLANES):
        if len(left) <= LEAST_SHARE * SAMPLES:
            break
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
        if counts[best] < LEAST_SHARE * SAMPLES:
            break
        members = points[left[on_plane[:, best]]]
        centre = members.mean(0)
        variances, axes = np.linalg.eigh(np.cov(members.T))
        if variances[2] < NARROWEST**2:
            break
        normal = -np.sign(axes[:, 0] @ centre) * axes[:, 0]
        plane = Plane(
            normal, float(-normal @ centre), len(members) / SAMPLES, abs(variances[1]) ** 0.5
        )
        if is_surface(plane, cloud):
            planes.append(plane)
        left = left[np.abs(heights[left, best]) > 2]
    return sorted(planes, key=lambda plane: -plane.share)


def is_surface(plane: Plane, cloud: Floats) -> bool:
    """False for a plane that only cuts through upright things, as at the edge of a cropped cloud.

    cloud: (N, 3) about the sensor.
    """
    cloud = cloud[:: 1 + len(cloud) // (20 * SAMPLES)]
    heights = cloud @ plane.normal + plane.distance
    along = np.linalg.svd(plane.normal[None])[2][1:]

    def squares(chosen: Mask) -> Floats:
        return np.floor(cloud[chosen] @ along.T / SQUARE) @ (1e6, 1)

    on_plane = squares(np.abs(heights) < 2 * THICKNESS)
    covered = np.isin(on_plane, squares((heights > UPRIGHT[0]) & (heights < UPRIGHT[1])))
    return 2 * int(covered.sum()) < len(on_plane)
