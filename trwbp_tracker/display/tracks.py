"""Tracks as trwbp_tracker/TrackArray and as vision_msgs/Detection3DArray."""

from typing import Any

import numpy as np

from trwbp_tracker.display.parts import (
    Make,
    box_size,
    centre,
    header,
    placed,
    point,
    ranked_classes,
    vector,
)
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import Track, Tracks


def track_array(make: Make, result: Result) -> Any:
    return tracks_message(make, result.stamp_ns, result.frame, result.tracks)


def tracks_message(make: Make, stamp_ns: int, frame: str, tracks: Tracks) -> Any:
    return make(
        "trwbp_tracker/msg/TrackArray",
        header=header(make, stamp_ns, frame),
        tracks=[_track(make, track) for track in tracks],
    )


def track_of(message: Any) -> Track:
    """A Track message, read back."""
    same = (
        "id",
        "existence",
        "semi_major",
        "semi_minor",
        "yaw",
        "z_min",
        "z_max",
        "rate",
        "age",
        "seen",
    )
    return Track(
        x=message.position.x,
        y=message.position.y,
        vx=message.velocity.x,
        vy=message.velocity.y,
        covariance=np.reshape(message.covariance, (4, 4)),
        **{name: getattr(message, name) for name in same},
    )


def detection_array(make: Make, result: Result) -> Any:
    """Each track as the box around its ellipse, with its classes."""
    stamped = header(make, result.stamp_ns, result.frame)
    boxes = [_detection(make, stamped, track) for track in result.tracks]
    return make("vision_msgs/msg/Detection3DArray", header=stamped, detections=boxes)


def _track(make: Make, track: Track) -> Any:
    return make(
        "trwbp_tracker/msg/Track",
        id=track.id,
        existence=track.existence,
        position=point(make, *centre(track)),
        velocity=vector(make, track.vx, track.vy),
        covariance=track.covariance.flatten(),
        semi_major=track.semi_major,
        semi_minor=track.semi_minor,
        yaw=track.yaw,
        z_min=track.z_min,
        z_max=track.z_max,
        rate=track.rate,
        age=track.age,
        seen=track.seen,
    )


def _detection(make: Make, stamped: Any, track: Track) -> Any:
    where = placed(make, track)
    hypotheses = [
        make(
            "vision_msgs/msg/ObjectHypothesisWithPose",
            hypothesis=make(
                "vision_msgs/msg/ObjectHypothesis", class_id=name, score=chance * track.existence
            ),
            pose=where,
        )
        for name, chance in ranked_classes(track)
    ]
    size = vector(make, *box_size(track))
    return make(
        "vision_msgs/msg/Detection3D",
        header=stamped,
        results=hypotheses,
        bbox=make("vision_msgs/msg/BoundingBox3D", center=where.pose, size=size),
        id=str(track.id),
    )
