import os

import pytest


def need(is_there, what):
    """Skip where something is missing, except in CI, which must have it."""
    if not is_there:
        if os.environ.get("CI"):
            pytest.fail(f"CI needs {what}")
        pytest.skip(f"needs {what}", allow_module_level=True)
