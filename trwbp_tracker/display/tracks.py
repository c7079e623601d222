"""Tracks as trwbp_tracker/TrackArray and as vision_msgs/Detection3DArray."""

from pathlib import Path
from typing import Any

import numpy as np

from trwbp_tracker.display.parts import Make, centre, header, point, pose, vector
from trwbp_tracker.result import Result
from trwbp_tracker.tracks import Track, Tracks


def message_definitions() -> dict[str, str]:
    """The text of each of this package's .msg files, by the name of its type."""
    package = Path(__file__).absolute().parent.parent
    files = sorted(package.glob("definitions/*.msg")) or sorted(package.parent.glob("msg/*.msg"))
    return {f"trwbp_tracker/msg/{file.stem}": file.read_text("utf-8") for file in files}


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
    """Each track as the box around its ellipse."""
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
    placed = pose(make, point(make, *centre(track)), track.yaw)
    covariance = np.zeros((6, 6))
    covariance[:2, :2] = track.covariance[:2, :2]
    hypothesis = make(
        "vision_msgs/msg/ObjectHypothesisWithPose",
        hypothesis=make(
            "vision_msgs/msg/ObjectHypothesis", class_id="object", score=track.existence
        ),
        pose=make(
            "geometry_msgs/msg/PoseWithCovariance", pose=placed, covariance=covariance.ravel()
        ),
    )
    size = vector(make, 2 * track.semi_major, 2 * track.semi_minor, track.z_max - track.z_min)
    return make(
        "vision_msgs/msg/Detection3D",
        header=stamped,
        results=[hypothesis],
        bbox=make("vision_msgs/msg/BoundingBox3D", center=placed, size=size),
        id=str(track.id),
    )
