import numpy as np
import pytest
from sensor_msgs.msg import PointField
from std_msgs.msg import Header

from trwbp_tracker.decoding import decode_cloud


def test_the_decoder_agrees_with_sensor_msgs_py():
    reference = pytest.importorskip(
        "sensor_msgs_py.point_cloud2", reason="needs a full ROS 2 installation"
    )
    layout = [("ring", 0, 4), ("z", 2, 7), ("x", 6, 7), ("y", 10, 7), ("time", 14, 8)]
    fields = [PointField(name=name, offset=at, datatype=kind, count=1) for name, at, kind in layout]
    rows = [(index, *np.random.default_rng(index).normal(size=4)) for index in range(50)]
    message = reference.create_cloud(Header(), fields, [*rows, (0, np.nan, 0, 0, 0)])
    message.is_dense = False
    expected = reference.read_points(message, ["x", "y", "z"], skip_nans=True)
    assert len(expected) == 50
    np.testing.assert_array_equal(
        decode_cloud(message, "").points.T, [expected[name] for name in "xyz"]
    )
