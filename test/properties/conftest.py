"""Few examples and a fixed seed. TRWBP_EXAMPLES=2000 tries that many fresh ones instead."""

import os

import pytest
from hypothesis import HealthCheck, settings

_EXAMPLES = os.environ.get("TRWBP_EXAMPLES")
settings.register_profile(
    "trwbp",
    max_examples=int(_EXAMPLES or 30),
    derandomize=not _EXAMPLES,
    database=None,
    # No test may fail because the machine is busy.
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
    print_blob=True,
)
settings.load_profile("trwbp")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """For files that each example writes anew."""
    return tmp_path_factory.mktemp("examples")
