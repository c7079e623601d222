"""A robot that drives and publishes nothing but its scans."""

import numpy as np
from support.ros import frames

from trwbp_tracker.simulation.lidar import Lidar

# Metres and m/s. A track is on an object within the first of its ends, and has its velocity within
# the second.
NEAR, ALIKE = 1.0, 1.0


def test_a_drive_without_tf_gives_the_movers_with_their_velocities_over_the_ground(peer):
    drive = frames("street", 35, Lidar(beams=24, columns=720))
    peer.start()
    peer.play(drive, poses=False)

    assert {array.header.frame_id for array in peer.tracks} == {"lidar"}
    right = wrong = 0
    for frame, array in zip(drive, peer.tracks, strict=True):
        truth, (x, y) = frame.truth, frame.pose[:2, 3]
        # The lidar looks along the street, so its axes are the world's.
        places = (truth.x - x + 1j * (truth.y - y))[truth.moves]
        velocities = (truth.vx + 1j * truth.vy)[truth.moves]
        reach = NEAR + truth.length[truth.moves] / 2
        for track in array.tracks:
            is_near = np.abs(places - complex(track.position.x, track.position.y)) < reach
            is_alike = np.abs(velocities - complex(track.velocity.x, track.velocity.y)) < ALIKE
            right += (is_near & is_alike).any()
            wrong += not is_near.any()
    assert right > 80 and wrong < 0.03 * right
    assert peer.health()["sensor motion"] == "ok"
