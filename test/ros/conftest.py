import os
from importlib.util import find_spec

import pytest
from support.needs import need

# Humble always checks the types of fields. Each message module reads this as it is imported.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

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
