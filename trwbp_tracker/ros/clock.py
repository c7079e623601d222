"""The clock by which the node waits."""

import time

# Seconds without a tracked scan after which the last one no longer says where people are.
BLIND_TIME = 1.0
_EPOCH = time.time() - time.monotonic()


def now() -> float:
    """Seconds since 1970 that never jump. ROS time may stand still, go back or never start."""
    return _EPOCH + time.monotonic()
