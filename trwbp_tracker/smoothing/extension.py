"""Follow each track beyond its end, through detections that the filter took to be static.

With time run backwards, a car that pulls away is one that parks. The place where it stood was free
just before, so what shows there is the car, however long it stays.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trwbp_tracker.common.arrays import Complexes, Floats, Integers, Mask, as_columns, as_complex
from trwbp_tracker.filter.kalman import Observation, kalman_update
from trwbp_tracker.filter.matrices import from_axes
from trwbp_tracker.filter.prediction import constant_velocity, kalman_prediction
from trwbp_tracker.parameters.config import Config
from trwbp_tracker.smoothing.boxes import CONFIRMING_TIME
from trwbp_tracker.smoothing.labels import holders
from trwbp_tracker.smoothing.overlaps import beyond
from trwbp_tracker.smoothing.record import Record
from trwbp_tracker.smoothing.rows import Rows
from trwbp_tracker.smoothing.static_grid import MEMORY, StaticGrid
from trwbp_tracker.smoothing.store import ROWS_AT_ONCE, Store

# Seconds without a sighting after which the search ends.
SEARCH_TIMEOUT = 2.0
# A sighting has this many detections, and this share of the usual number.
FEWEST_DETECTIONS, LEAST_SHARE = 2, 0.25
# The weight of each sighting in the usual number.
RATE_GAIN = 0.2
# The share of its detections that may lie just outside the box. More are part of something larger.
STRAY_SHARE = 0.2
# Margins, at most, by which a box is searched for about its predicted place.
WIDEST_SEARCH = 4.0
# Seconds in which something that pulls away leaves its place.
LEAVING_TIME = 3.0
# The factor by which a box may turn out larger than the filter ever saw it.
MOST_GROWTH = 1.25
# The 99.9 % point of a chi-square variable with two degrees of freedom.
GATE = 13.8


def extend(
    store: Store, record: Record, config: Config, direction: int, advance: Callable[[int], object]
) -> None:
    """Add a row for each further sighting to tracks that have no gaps.

    direction: -1 to search before each track's start, and 1 after its end.
    advance: takes the number of scans done.
    """
    times, rows_of, margin = record.times, store.by_scan(), config.motion.margin
    [ends] = store.picked(_first_whole if direction < 0 else Rows.lasts)
    waiting = sorted(range(len(ends)), key=lambda row: -direction * ends.scans[row])
    static = StaticGrid(config.projection.cell_size, config.projection.max_range)
    searches: list[_Search] = []
    found: list[tuple] = []
    for done, scan in enumerate(range(len(record))[::direction]):
        advance(done)
        time = direction * times[scan]
        searches = [search for search in searches if time - search.last_seen <= SEARCH_TIMEOUT]
        is_soon = waiting and direction * ends.times[waiting[-1]] - time < MEMORY
        if searches or (is_soon and static.is_due(time)):
            sighting, rows = record.sighting(scan), rows_of(scan)
            is_own = np.isin(rows.ids, [search.track_id for search in searches])
            places = sighting.places
            places = places[holders(places, *rows.boxes(~is_own), margin) < 0]
            for search in searches:
                taken = search.step(places, sighting.sensor, time, static)
                if taken is not None:
                    found += search.confirmed(scan)
                    places = places[~taken]
            if static.is_due(time):
                static.add(places[holders(places, *rows.boxes(is_own), margin) < 0], time)
        while waiting and ends.scans[waiting[-1]] == scan:
            searches.append(_Search(ends, waiting.pop(), direction, config))
        if len(found) >= ROWS_AT_ONCE or (found and done == len(record) - 1):
            store.add(_as_rows(found, ends, times))
            found = []


def _first_whole(rows: Rows) -> Integers:
    """Each track's first row (T,) after it has moved by its length, or has had the time to.

    Until then the filter may have held only the part that had left the place where it stood.
    """
    firsts, centres = rows.firsts(), as_complex(rows.states)
    is_clear = np.abs(centres - rows.spread(centres[firsts])) > 2 * rows.semi_axes[:, 0]
    is_clear |= rows.times - rows.spread(rows.times[firsts]) > LEAVING_TIME
    is_clear[rows.lasts()] = True
    return rows.nearest(is_clear & rows.seen)[1][firsts]


def _as_rows(found: list[tuple], rows: Rows, times: Floats) -> Rows:
    ends, scans, states, covariances, measured, information, growth, semi_axes, rates = map(
        np.array, zip(*found, strict=True)
    )
    return replace(
        rows.select(ends),
        scans=scans,
        times=times[scans],
        serials=0 * scans,
        reported=np.zeros(len(scans), bool),
        states=states,
        covariances=covariances,
        measured=measured,
        information=information,
        growth=growth,
        semi_axes=semi_axes,
        rates=rates,
        height_bounds=np.zeros((len(scans), 3)),
    )


class _Search:
    """Follows a box of known size and direction, on a clock that may run backwards."""

    def __init__(self, rows: Rows, row: int, direction: int, config: Config) -> None:
        self.track_id = rows.ids[row]
        self._row, self._config, self._scan = row, config, rows.scans[row]
        self._time = self.last_seen = direction * rows.times[row]
        self._signs = np.array([1, 1, direction, direction])
        self._mean = rows.states[row] * self._signs
        self._covariance = rows.covariances[row] * np.outer(self._signs, self._signs)
        self._yaw, self._half, self._rate = rows.yaws[row], rows.semi_axes[row], rows.rates[row]
        self._largest = MOST_GROWTH * self._half + config.motion.margin
        self._measurement: tuple = ()
        self._unconfirmed: list[tuple] = []
        self._time_to_confirm = 0.0

    def confirmed(self, scan: int) -> list[tuple]:
        """Note the last step's sighting. Those after a gap count once they have lasted as long.

        Each holds what `_as_rows` takes.
        """
        gap = self._time - self.last_seen
        follows = abs(scan - self._scan) == 1 or gap < CONFIRMING_TIME
        self._time_to_confirm = max(self._time_to_confirm + (-gap if follows else gap), 0)
        self._scan, self.last_seen = scan, self._time
        self._unconfirmed.append((self._row, scan, *self._measurement))
        if self._time_to_confirm:
            return []
        sightings, self._unconfirmed = self._unconfirmed, []
        return sightings

    def step(
        self, places: Complexes, sensor: complex, time: float, static: StaticGrid
    ) -> Mask | None:
        """Which of the `places` are the object, if it shows among them."""
        margin, axis = self._config.motion.margin, np.exp(1j * self._yaw)
        self._predict(time)
        centre, variance = complex(*self._mean[:2]), self._covariance[0, 0] + self._covariance[1, 1]
        room = min(margin + np.sqrt(2 * variance), WIDEST_SEARCH * margin)
        excess = beyond(places, centre, self._yaw, self._half) - room
        near = np.flatnonzero(excess < margin)
        near = near[~static.explains(places[near], time)]
        own = near[excess[near] < 0]
        if len(own) < max(FEWEST_DETECTIONS, LEAST_SHARE * self._rate):
            return None
        local = as_columns((places[own] - centre) / axis)
        low, high = local.min(0), local.max(0)
        is_larger = (high - low > 2 * self._largest).any()
        if is_larger or len(near) - len(own) > STRAY_SHARE * len(own):
            return None
        if not self._update(low, high, (sensor - centre) / axis, len(own)):
            return None
        taken = np.zeros(len(places), bool)
        taken[own] = True
        return taken

    def _predict(self, time: float) -> None:
        step = constant_velocity(time - self._time, self._config.filter.process_noise)
        self._time = time
        [self._mean], [self._covariance] = kalman_prediction(
            self._mean[None], self._covariance[None], *step
        )

    def _update(self, low: Floats, high: Floats, sensor: complex, count: int) -> bool:
        """low, high: (2,) the detections' extremes, and the sensor, along and across the box."""
        half = np.maximum(self._half, 0.5 * (high - low - self._config.motion.margin))
        viewpoint = np.array([sensor.real, sensor.imag])
        unseen = np.maximum(half - 0.5 * (high - low), 0)
        # A face in view fixes the box. Without one, the box need only cover the detections.
        away = 1.0 * (viewpoint < low) - (viewpoint > high)
        middle = 0.5 * (low + high)
        offset = middle + np.where(away, away * unseen, (-middle).clip(-unseen, unseen))
        deviations = np.where(away, np.minimum(unseen, unseen[::-1]), unseen)
        variances = self._config.filter.measurement_noise**2 + deviations**2
        [noise] = from_axes(variances[None], np.array([self._yaw]))
        axis = np.exp(1j * self._yaw)
        [innovation] = as_columns(np.array([complex(*offset) * axis]))
        precision = np.linalg.inv(self._covariance[:2, :2] + noise)
        if innovation @ precision @ innovation > GATE:
            return False
        seen = Observation(np.eye(2, 4), innovation[None], noise[None])
        [shift], [self._covariance] = kalman_update(self._covariance[None], seen)
        measured, self._mean = self._mean[:2] + innovation, self._mean + shift
        self._rate += RATE_GAIN * (count - self._rate)
        self._half, signs = half, self._signs
        estimate = self._mean * signs, self._covariance * np.outer(signs, signs)
        growth = complex(*away) * axis
        self._measurement = (*estimate, measured, np.linalg.inv(noise), growth, half, float(count))
        return True
