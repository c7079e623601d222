"""Single rotations as quaternions x, y, z, w.

They are in plain Python because SciPy's `Rotation` takes 0.5 s to import, and 6 to 50 times as
long for each call. benchmarks/stand_ins.py measures both.
"""

import math
from collections.abc import Sequence

import numpy as np

from trwbp_tracker.common.arrays import Floats

Quaternion = tuple[float, ...]


def pose_of(position: Sequence[float], quaternion: Sequence[float]) -> Floats:
    """The (4, 4) matrix. The quaternion need not have length 1."""
    x, y, z, w = quaternion
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), position[0]],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), position[1]],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), position[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def quaternion_of(pose: Floats) -> Quaternion:
    """Of the rotation in a (3, 3) or (4, 4) matrix."""
    (a, b, c), (d, e, f), (g, h, i) = pose[:3, :3].tolist()
    # Row k is the quaternion times four times its k-th part, so the largest is the most exact.
    rows = (
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    )
    return normalised(rows[max(range(4), key=lambda k: rows[k][k])])


def normalised(quaternion: Sequence[float]) -> Quaternion:
    length = math.hypot(*quaternion)
    return tuple([part / length for part in quaternion])


def between(start: Quaternion, end: Quaternion, share: float) -> Quaternion:
    """`share` of the short way from one unit quaternion to another, or beyond either."""
    cosine = sum([a * b for a, b in zip(start, end, strict=True)])
    angle = math.acos(min(abs(cosine), 1.0))
    first, second = 1 - share, share
    if angle > 1e-6:
        first, second = (math.sin(each * angle) / math.sin(angle) for each in (first, second))
    second = -second if cosine < 0 else second
    return tuple([first * a + second * b for a, b in zip(start, end, strict=True)])
