"""Each compiled kernel against its NumPy twin. test/install/test_sanitisers.py runs these again."""

import inspect
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import messages
from support.kernels import assert_alike, compiled, recording
from support.needs import need

from trwbp_tracker import InputError, LidarTracker, Tracker, load_config
from trwbp_tracker.decoding import decode_cloud
from trwbp_tracker.kernels.binding import ELEMENTS, TWINS
from trwbp_tracker.kernels.declarations import declarations, parameters_of
from trwbp_tracker.kernels.library import LIBRARY
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

need(LIBRARY is not None, "the compiled kernels: use scripts/test")

SEEDS = st.integers(0, 2**32 - 1)
WILD = np.array([np.nan, np.inf, -np.inf, 0, 3e38, -3e38, 9e7, -4e4, 1e-40])
CONFIGS = {True: load_config("indoor"), False: load_config("tracker")}


def ranges_in_yard(rng_seed, origin, angles, time):
    """To the walls of a yard, or to one of its posts and walkers."""
    rng, rays = np.random.default_rng(rng_seed), np.exp(1j * angles)
    normals, distances = (
        np.exp(2j * np.pi * (np.arange(5) / 5 + rng.random())),
        rng.uniform(6, 14, 5),
    )
    facing = np.maximum((rays[:, None] / normals).real, 1e-9)
    to_walls = ((distances - (origin / normals).real) / facing).min(1)
    centres = rng.uniform(-5, 5, (12, 2)) @ [1, 1j] + time * (np.arange(12) % 3 == 0) * 1.5j
    local = (centres - origin) / rays[:, None]
    hit = (np.abs(local.imag) < 0.25) & (local.real > 0.5)
    to_posts = local.real - np.sqrt(np.maximum(0.25**2 - local.imag**2, 0))
    return np.minimum(to_walls, np.where(hit, to_posts, np.inf).min(1))


def spoiled(values, share, rng):
    is_wild = rng.random(values.shape) < share
    return np.where(is_wild, rng.choice(WILD, values.shape), values).astype("f4")


def track(seed, is_flat, count, wild_share, hill=0.0, scans=3):
    """The kernels' calls while a sensor drives through a yard. count: of its rays."""
    rng, tracker, calls = np.random.default_rng(seed), LidarTracker(CONFIGS[is_flat]), []
    angles = np.linspace(-np.pi, np.pi, count, endpoint=False)
    with recording(calls), suppress(InputError):
        for time in 0.2 * np.arange(scans):
            ranges = ranges_in_yard(seed, 2 * time, angles, time) + rng.normal(0, 0.01, count)
            if is_flat:
                sweep = {"angle_min": -np.pi, "angle_increment": 2 * np.pi / max(count, 1)}
                sweep |= {"range_min": 0.1, "range_max": 12, "time_increment": 0.1 / max(count, 1)}
                tracker.step_laser(spoiled(ranges, wild_share, rng), time, **sweep)
                continue
            on_ground = rng.random(count) < 0.6
            places = np.where(on_ground, rng.uniform(1, 20, count), ranges) * np.exp(1j * angles)
            z = hill * np.abs(places.real) - 1.5 + rng.uniform(0, 3, count) * ~on_ground
            points = np.array([places.real, places.imag, z + rng.normal(0, 0.01, count)]).T
            points = spoiled(points, wild_share, rng)
            decode_cloud(messages.cloud(points), "points")
            tracker.step(points, time, times=np.linspace(0, 0.1, count))
    return calls


def check(calls):
    for name, arguments in calls:
        assert_alike(name, compiled(name), arguments)
    return {name for name, _ in calls}


def test_every_kernel_has_a_twin_and_agrees_with_it_on_ordinary_scans():
    calls = track(0, True, 900, 0.02, scans=5) + track(1, False, 8000, 0, hill=0.2, scans=4)
    dense = track(2, False, 70_000, 0.01, scans=1)
    tracker, rng = Tracker(), np.random.default_rng(3)
    with recording(calls):
        for stamp in range(4):
            tracker.step(rng.normal(0, 0.5, (12, 2)), 0.1 * stamp)
        next(simulate(SCENES["slope"](0), Lidar(beams=8, columns=200)))
    assert check(calls + dense) == set(declarations()) == set(TWINS)


@settings(max_examples=settings().max_examples // 2)
@given(
    SEEDS,
    st.booleans(),
    st.sampled_from([0, 1, 2, 9, 200, 1500]),
    st.sampled_from([0, 0.01, 0.5, 1]),
    st.floats(-0.3, 0.3),
)
def test_they_agree_on_scans_that_are_empty_or_full_of_nan_and_huge_numbers(
    seed, is_flat, count, wild_share, hill
):
    assert check(track(seed, is_flat, count, wild_share, hill))


def wild_arguments(name, rng):
    """Arrays of the declared shapes, with any numbers in them."""
    known, wild_share = dict(TWINS[name].__globals__), rng.choice([0, 0.1, 1])
    sizes = [0, 1, 2, 3, 7, 26, 33] if rng.random() < 0.8 else [1, 2, 300]
    for each in parameters_of(name):
        if each.name.isupper() or each.role in ("OUT", "SOME", "WORK"):
            continue
        shape = [eval(size, known) for size in each.shape]
        dtype = np.dtype(ELEMENTS[each.c_type])
        if each.c_type == "Index" and not each.role:
            values = rng.choice(sizes)
        elif dtype.kind in "iu":
            limits, near = np.iinfo(dtype), rng.integers(-3, 40, shape).astype(dtype)
            far = rng.integers(limits.min, limits.max, shape, dtype)
            values = np.where(rng.random(shape) < wild_share, far, near)
        elif dtype.kind == "b":
            values = rng.random(shape) < 0.5
        else:
            parts = spoiled(rng.normal(0, 5, (*shape, 1 + (dtype.kind == "c"))), wild_share, rng)
            values = parts.view("c8" if dtype.kind == "c" else "f4")[..., 0].astype(dtype)
        known[each.name] = values if each.shape else values.item()
    return [known[key] for key in inspect.signature(TWINS[name]).parameters]


@given(SEEDS)
def test_no_numbers_make_a_kernel_leave_its_arrays(seed):
    """The sanitisers see any stray access. Without them, this sees a crash or a changed input."""
    rng = np.random.default_rng(seed)
    for name in TWINS:
        arguments = wild_arguments(name, rng)
        read_only = {each.name for each in parameters_of(name) if each.role == "IN"}
        pairs = zip(inspect.signature(TWINS[name]).parameters, arguments, strict=True)
        inputs = [array for key, array in pairs if key in read_only]
        before = [each.tobytes() for each in inputs]
        compiled(name)(*arguments)
        assert [each.tobytes() for each in inputs] == before, name


def test_arrays_of_another_shape_never_reach_c():
    points = np.zeros((3, 5), "f4")
    with pytest.raises(ValueError, match=r"ray_ends: heights must be float \(count\)"):
        compiled("ray_ends")(points, np.zeros(4), 0.3, 2.3)
    with pytest.raises(ValueError, match="rows must be float"):
        compiled("pack_returns")(points.astype("f8"))
    with pytest.raises(TypeError, match="contiguous"):
        compiled("pack_returns")(np.zeros((5, 3), "f4").T)


def test_an_input_may_be_read_only_strided_or_of_another_type():
    points = np.arange(30.0).reshape(10, 3).T
    frozen = np.frombuffer(points.astype("f4").tobytes(), "f4").reshape(3, 10)
    for each in (points, frozen):
        assert compiled("rotated")(each, np.eye(3)[::-1]).tolist() == points[::-1].tolist()
