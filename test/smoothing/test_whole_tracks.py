"""What smoothing makes of a filter's known faults, which are scripted here one at a time."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from trwbp_tracker import load_config
from trwbp_tracker.common.arrays import as_columns
from trwbp_tracker.result import Result, Workings
from trwbp_tracker.smoothing import long_rows, store
from trwbp_tracker.smoothing.smoother import Smoother
from trwbp_tracker.tracks import Tracks

CAR, PERSON = (0.02, 0.01, 0.02, 0.95), (0.02, 0.95, 0.02, 0.01)
NO_POINTS = np.zeros((0, 3)), np.zeros(0)
TIMES = np.arange(80) / 10


@dataclass
class Held:
    """An object as the filter has it: a box along x, with its sides towards the origin seen."""

    serial: int
    centre: complex
    velocity: complex
    half: tuple = (2.2, 0.9)
    classes: tuple = CAR
    reported: bool = True
    seen: bool = True
    moving: float = 1.0

    def outline(self):
        (length, width), centre = self.half, self.centre
        side = np.arange(-length, length, 0.15) - 1j * width * np.sign(centre.imag)
        end = 1j * np.arange(-width, width, 0.15) - length * np.sign(centre.real)
        return centre + np.concatenate([side, end]) if self.seen else np.zeros(0)


def result_of(time, held, scenery=()):
    def each(name, width=None):
        values = np.array([getattr(one, name) for one in held])
        return values.reshape(len(held), width) if width else values

    count, outlines = len(held), [one.outline() for one in held]
    objects = Tracks(
        ids=each("serial").astype(int),
        existences=np.full(count, 0.999),
        states=np.hstack([as_columns(each(name) + 0j) for name in ("centre", "velocity")]),
        covariances=np.tile(np.diag([0.005, 0.005, 0.1, 0.1]), (count, 1, 1)),
        semi_axes=each("half", 2),
        yaws=np.zeros(count),
        heights=np.tile([0.3, 1.5], (count, 1)),
        rates=np.array([max(len(outline), 1.0) for outline in outlines]),
        ages=np.zeros(count),
        seen=each("seen") > 0,
        class_probabilities=each("classes", 4),
        moving=each("moving"),
    )
    places = as_columns(np.concatenate([*outlines, scenery]) + 0j)
    claims = np.repeat([*objects.ids, 0], [*map(len, outlines), len(scenery)])
    workings = Workings(
        objects, objects.ids * (each("reported") > 0), claims, list, lambda: NO_POINTS
    )
    detections = np.column_stack([places, np.ones(len(places))])
    return Result(
        round(time * 1e9), "odom", objects, detections, claims, list, {}, workings=lambda: workings
    )


def smooth(script, times=TIMES, restart_at=None, **overrides):
    """script(time) gives the held objects and the unclaimed detections. Returns tracks by id."""
    tracks = {}
    with Smoother(load_config("tracker", overrides)) as smoother:
        for scan, time in enumerate(times):
            smoother.add(result_of(time, *script(time)), scan == restart_at, scan)
        for result, scan in smoother.results():
            for track in result.tracks:
                tracks.setdefault(track.id, {})[scan] = track
    return tracks


def column(track, name):
    return np.array([getattr(row, name) for row in track.values()])


def driving(time, serial=1, **changes):
    return replace(Held(serial, 8 + 3 * time + 4j, 3), **changes)


def test_a_track_runs_from_the_first_sighting_to_the_last_with_one_class():
    def script(time):
        known = time > 2
        car = driving(time, reported=known, seen=time < 6, classes=CAR if known else PERSON)
        return [[car] if 1 <= time < 7.5 else []]

    [track] = smooth(script).values()
    assert list(track) == list(range(10, 60))
    assert set(column(track, "class_name")) == {"vehicle"}
    np.testing.assert_allclose(column(track, "age"), TIMES[:50], atol=1e-9)


def test_a_box_that_grows_is_not_read_as_motion():
    def script(time):
        half, rear = 0.9 if time < 2.5 else 2.2, 8 + 3 * time
        return [[driving(time, centre=rear + half + 4j, half=(half, 0.9))]]

    [track] = smooth(script).values()
    np.testing.assert_allclose(column(track, "vx"), 3, atol=0.1)
    np.testing.assert_allclose(column(track, "x"), 10.2 + 3 * TIMES, atol=0.1)
    np.testing.assert_allclose(column(track, "semi_major"), 2.2)


def test_pieces_are_joined_each_to_its_own_and_the_gap_is_filled():
    def script(time):
        later = 2 * (time > 4)
        oncoming = Held(2 + later, 30 - 3 * time + 7j, -3)
        return [[] if 3 <= time < 4.5 else [driving(time, 1 + later), oncoming]]

    ahead, oncoming = smooth(script).values()
    np.testing.assert_allclose(column(ahead, "x"), 8 + 3 * TIMES, atol=0.05)
    np.testing.assert_allclose(np.cos(column(oncoming, "heading")), -1, atol=1e-3)
    assert np.flatnonzero(~column(ahead, "seen")).tolist() == list(range(30, 45))
    assert ahead[37].covariance[0, 0] > 5 * ahead[20].covariance[0, 0]


@pytest.mark.parametrize(
    "successor",
    [
        lambda time: driving(time, 2, centre=8 + 3 * time + 14j),
        lambda time: driving(time, 2, centre=32 - 3 * time + 4j, velocity=-3),
    ],
)
def test_another_object_that_follows_is_not_joined(successor):
    tracks = smooth(lambda t: [[driving(t)] if t < 3.5 else [successor(t)] if t > 4 else []])
    assert len(tracks) == 2


def test_nothing_is_joined_across_a_restart_though_serial_numbers_repeat():
    tracks = smooth(lambda time: [[driving(time)]], [*TIMES[:30], *TIMES[29:59]], restart_at=30)
    assert [(min(track), max(track)) for track in tracks.values()] == [(0, 29), (30, 59)]


def test_a_second_track_on_one_vehicle_is_merged_and_one_beside_it_is_not():
    def script(time):
        part = driving(time, 2, centre=9 + 3 * time + 4j, half=(0.5, 0.4))
        beside = driving(time, 3, centre=8 + 3 * time + 6.2j)
        return [[driving(time), part, beside] if 2 < time < 5 else [driving(time), beside]]

    tracks = smooth(script)
    assert [round(track[30].y, 1) for track in tracks.values()] == [4, 6.2]


def test_a_person_who_turns_round_under_a_new_id_keeps_the_old_one():
    def script(time):
        going = Held(1, 5 + time + 4j, 1, (0.25, 0.25), PERSON)
        coming = replace(going, serial=2, centre=13 - time + 4.3j, velocity=-1)
        return [[one for one, held in ((going, time < 4.15), (coming, time > 3.85)) if held]]

    [track] = smooth(script).values()
    assert len(track) == 80


def test_a_track_that_never_went_anywhere_is_dropped_unless_static_things_are_wanted():
    def script(time):
        return [[Held(1, 9 + 0.15 * np.sin(5 * time) + 3j, 0, (0.4, 0.4), moving=0.9)]]

    assert not smooth(script)
    assert len(smooth(script, **{"motion.report_static": True})) == 1


def test_a_track_that_slides_along_a_wall_is_dropped_and_one_that_passes_it_is_kept():
    wall = np.arange(5, 35, 0.1) + 3.7j

    def script(time):
        edge = Held(1, 8 + 3 * time + 4j, 3, (0.3, 0.3), PERSON)
        return [edge, replace(edge, serial=2, centre=edge.centre - 1j)], wall

    [track] = smooth(script).values()
    assert track[40].y == pytest.approx(3)


def test_a_lost_track_does_not_end_on_whatever_it_brushes_once():
    [track] = smooth(lambda time: [[driving(time, seen=time < 4 or time == 6)]]).values()
    assert max(track) == 39


def test_velocity_is_exact_through_a_braking_turn_though_the_filters_lags():
    rng = np.random.default_rng(0)
    velocity = (9 - TIMES) * np.exp(0.2j * TIMES)
    path = 8 + 4j + np.append(0, np.cumsum(velocity[1:] + velocity[:-1]) / 20)
    noisy = iter(path + rng.normal(0, 0.05, 80) + 1j * rng.normal(0, 0.05, 80))
    [track] = smooth(lambda _: [[Held(1, next(noisy), 9, (0.5, 0.5))]]).values()
    assert np.abs(column(track, "vx") + 1j * column(track, "vy") - velocity).mean() < 0.08
    np.testing.assert_allclose(column(track, "heading")[5:], 0.2 * TIMES[5:], atol=0.1)
    assert np.median(column(track, "turn_rate")) == pytest.approx(0.2, abs=0.02)


def test_a_car_is_followed_back_through_the_time_that_it_stood_beside_a_wall():
    wall = np.arange(0, 30, 0.15) + 5.2j

    def script(time):
        moved = max(time - 4, 0)
        car = Held(1, 8 + moved**2 + 4j, 2 * moved)
        whole = car.outline()
        if 4.6 < time < 5.5:  # The rest of it is still taken for scenery.
            front = replace(car, centre=car.centre + 1.8, half=(0.4, 0.4))
            return [front], np.concatenate([wall, whole])
        return ([car], wall) if time > 4.6 else ([], np.concatenate([wall, whole]))

    [track] = smooth(script).values()
    np.testing.assert_allclose(column(track, "x"), 8 + (TIMES - 4).clip(0) ** 2, atol=0.15)
    np.testing.assert_allclose(column(track, "heading"), 0, atol=0.05)
    assert np.abs(column(track, "vx")[:35]).max() < 0.1


def test_a_person_who_steps_out_from_behind_a_pillar_is_not_followed_back_into_it():
    def script(time):
        walker = Held(1, 5.5 + 1.2 * (time - 4) + 4j, 1.2, (0.3, 0.3), PERSON)
        return [walker] if time >= 4 else [], replace(walker, centre=5 + 3.9j).outline()

    [track] = smooth(script).values()
    assert min(track) == 40


def test_nothing_gives_nothing():
    assert smooth(lambda time: [[]], TIMES[:3]) == smooth(list, []) == {}


@pytest.mark.parametrize("has_surfaces", [True, False], ids=["boxes", "ellipses"])
def test_tracks_that_stay_on_disk_come_out_as_those_in_memory(monkeypatch, has_surfaces):
    def results():
        rng = np.random.default_rng(0)
        with Smoother(load_config("tracker")) as smoother:
            for time in np.arange(150) / 10:
                car = Held(1 + (time > 7), 5j + 3 * time + rng.normal(0, 0.05), 3)
                held = [Held(5, -8j + time, 1, (0.3, 0.2), PERSON, seen=not 4 < time < 5)]
                result = result_of(time, [car] * (not 6.5 < time <= 7) + held)
                if not has_surfaces:
                    result = replace(result, workings=None, filter_workings=result.workings)
                smoother.add(result, False, None)
            return [vars(result.tracks) for result, _ in smoother.results()]

    expected = results()
    monkeypatch.setattr(store, "MOST_IN_MEMORY", 0)
    for module in (store, long_rows):
        monkeypatch.setattr(module, "PART", 70)
    np.testing.assert_equal(results(), expected)
    assert sum(len(each["ids"]) for each in expected) >= 295
