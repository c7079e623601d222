"""Two seeds of benchmarks/following.py, one for each height of the laser."""

import pytest
from support.closed_loop import follow
from support.faults import known_fault


@pytest.mark.parametrize("seed", [0, 1])
def test_the_robot_ends_behind_its_person_and_touches_nobody(seed):
    run = follow(seed)
    assert run.ends_right, run.log
    assert min(run.gaps) > 0 and run.crossings >= 3


drifts = known_fault("the hidden person's track drifts towards someone who crosses")


@pytest.mark.parametrize("seed", [pytest.param(0, marks=drifts), 1])
def test_the_target_is_never_nearer_to_someone_else(seed):
    run = follow(seed)
    assert max(run.followed) == 1, run.log
