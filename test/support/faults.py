import pytest


def known_fault(cause):
    """The test must fail, and by an assertion. Once the fault is mended, the mark has to go."""
    return pytest.mark.xfail(reason=cause, raises=AssertionError, strict=True)
