from importlib.util import find_spec

import pytest
from support.needs import need

need(
    find_spec("rclpy") and find_spec("trwbp_tracker.msg"),
    "ROS 2 and a colcon build: use scripts/test",
)


@pytest.fixture
def peer(tmp_path):
    from support.ros import Peer

    peer = Peer(tmp_path)
    yield peer
    peer.close()
