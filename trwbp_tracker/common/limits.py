"""Sizes past which input is refused, so that time and memory stay bounded."""

from trwbp_tracker.errors import InputError

MAX_POINTS_PER_SCAN = 10_000_000
MAX_DETECTIONS_PER_SCAN = 500_000
MAX_TRACKS = 50_000
# Track-detection pairs in one scan; only thousands of objects on one spot reach it.
MAX_PAIRS_PER_SCAN = 20_000_000
# Metres. Ten times the largest UTM coordinate, and still exact to a micrometre in float64.
MAX_COORDINATE = 1e8


def check_detection_count(count: int) -> None:
    if count > MAX_DETECTIONS_PER_SCAN:
        raise InputError(
            f"the scan has {count:,} detections; the limit is {MAX_DETECTIONS_PER_SCAN:,}"
        )
