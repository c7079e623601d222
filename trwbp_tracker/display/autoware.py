"""Tracks as autoware_perception_msgs/TrackedObjects and PredictedObjects."""

import math
from typing import Any

import numpy as np

from trwbp_tracker.display.parts import (
    LEAST_SPEED,
    Make,
    box_size,
    centre,
    duration,
    header,
    placed,
    point,
    pose,
    ranked_classes,
    six_axes,
    twist,
    vector,
)
from trwbp_tracker.paths import Paths
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import Track

PACKAGE = "autoware_perception_msgs"
# ObjectClassification's UNKNOWN, PEDESTRIAN, BICYCLE and CAR.
_LABELS = {"unknown": 0, "person": 7, "cyclist": 6, "vehicle": 1}
_BOUNDING_BOX = 0
_SIGN_UNKNOWN, _AVAILABLE = 1, 2


def tracked_objects(make: Make, result: Result, run: bytes) -> Any:
    """run: 12 bytes that tell this run's ids from another's."""
    objects = []
    for track in result.tracks:
        kinematics = make(
            f"{PACKAGE}/msg/TrackedObjectKinematics",
            pose_with_covariance=placed(make, track),
            twist_with_covariance=_twist(make, track),
            acceleration_with_covariance=_no_acceleration(make),
            # Only motion tells an object's front from its back.
            orientation_availability=_AVAILABLE if track.moving > 0.5 else _SIGN_UNKNOWN,
            is_stationary=math.hypot(track.vx, track.vy) < LEAST_SPEED,
        )
        objects.append(_object(make, "TrackedObject", track, run, kinematics))
    stamped = header(make, result.stamp_ns, result.frame)
    return make(f"{PACKAGE}/msg/TrackedObjects", header=stamped, objects=objects)


def predicted_objects(make: Make, result: Result, paths: Paths, run: bytes) -> Any:
    objects = []
    step = duration(make, float(paths.times[:2][-1]))
    for track, places, headings in zip(
        result.tracks, paths.positions.tolist(), paths.headings.tolist(), strict=True
    ):
        z = centre(track)[2]
        poses = [
            pose(make, point(make, x, y, z), heading)
            for (x, y), heading in zip(places, headings, strict=True)
        ]
        path = make(f"{PACKAGE}/msg/PredictedPath", path=poses, time_step=step, confidence=1.0)
        kinematics = make(
            f"{PACKAGE}/msg/PredictedObjectKinematics",
            initial_pose_with_covariance=placed(make, track),
            initial_twist_with_covariance=_twist(make, track),
            initial_acceleration_with_covariance=_no_acceleration(make),
            predicted_paths=[path],
        )
        objects.append(_object(make, "PredictedObject", track, run, kinematics))
    stamped = header(make, result.stamp_ns, result.frame)
    return make(f"{PACKAGE}/msg/PredictedObjects", header=stamped, objects=objects)


def _object(make: Make, name: str, track: Track, run: bytes, kinematics: Any) -> Any:
    # The id comes first, since Autoware's displays show only the first bytes.
    uuid = np.frombuffer(track.id.to_bytes(4, "little") + run, np.uint8)
    return make(
        f"{PACKAGE}/msg/{name}",
        object_id=make("unique_identifier_msgs/msg/UUID", uuid=uuid),
        existence_probability=track.existence,
        classification=[
            make(f"{PACKAGE}/msg/ObjectClassification", label=_LABELS[kind], probability=chance)
            for kind, chance in ranked_classes(track)
        ],
        kinematics=kinematics,
        shape=make(
            f"{PACKAGE}/msg/Shape",
            type=_BOUNDING_BOX,
            footprint=make("geometry_msgs/msg/Polygon", points=[]),
            dimensions=vector(make, *box_size(track)),
        ),
    )


def _twist(make: Make, track: Track) -> Any:
    """In the object's own frame: x along its heading, and y to its left."""
    cos, sin = math.cos(track.heading), math.sin(track.heading)
    to_object, planar = np.array([[cos, sin], [-sin, cos]]), np.zeros((3, 3))
    planar[:2, :2] = to_object @ track.covariance[2:, 2:] @ to_object.T
    forward, left = (to_object @ (track.vx, track.vy)).tolist()
    return make(
        "geometry_msgs/msg/TwistWithCovariance",
        twist=twist(make, forward, left, track.turn_rate),
        covariance=six_axes(planar).ravel(),
    )


def _no_acceleration(make: Make) -> Any:
    none = make("geometry_msgs/msg/Accel", linear=vector(make), angular=vector(make))
    return make("geometry_msgs/msg/AccelWithCovariance", accel=none, covariance=np.zeros(36))
