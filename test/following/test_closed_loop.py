"""Two seeds of benchmarks/following.py, one for each height of the laser."""

import pytest
from support.closed_loop import PERIOD, follow


@pytest.mark.parametrize("seed", [0, 1])
def test_the_robot_ends_behind_its_person_and_touches_nobody(seed):
    run = follow(seed)
    assert run.ends_right, run.log
    assert min(run.gaps) > 0 and run.crossings >= 3
    # While its person is hidden, the target may for a moment be nearer to whoever hides them.
    assert PERIOD * sum(each > 1 for each in run.followed) < 1, run.log
