"""Where a fit may start when there is no guess: from shared movers, and from shared scenery."""

import math

import numpy as np
from scipy import fft

from trwbp_tracker.calibration.fitting import Fitter
from trwbp_tracker.calibration.survey import Survey
from trwbp_tracker.common.arrays import Complexes, Floats

# Starts of each kind that are refined.
KEPT = 5
# Seconds and metres: the stretch of a track that gives a direction, and by which two sensors'
# lengths of it may differ.
STRETCH_TIME, LEAST_STRETCH, STRETCH_SLACK = 1.2, 0.5, 0.3
# Seconds by which the clocks are tried to differ from what is expected.
CLOCK_SHIFTS = (0.0, -0.3, 0.3, -0.6, 0.6, -0.9, 0.9)
# Stretches that are tried, rows by which each start is judged, and m within which they must lie.
STRETCHES, JUDGES, JUDGING_GATE = 40, 150, 0.6
# Pixels along half of the image in which the scenery is correlated, and the turns that are tried.
HALF_SIDE, TURNS = 48, 120


def from_movers(fitter: Fitter, clock: float) -> list[Floats]:
    """Each (4,) lays a stretch of one sensor's track on one that the other saw at that time."""
    times, starts, ways = _stretches(fitter.first)
    own = np.transpose(_stretches(fitter.second))
    judges = fitter.rows.select(np.arange(0, len(fitter.rows), 1 + len(fitter.rows) // JUDGES))
    found = []
    for time, start, way in own[:: 1 + len(own) // STRETCHES]:
        for shift in CLOCK_SHIFTS:
            gaps = np.abs(times - time.real - clock - shift)
            is_alike = np.abs(np.abs(ways) - abs(way)) < STRETCH_SLACK
            for row in (is_alike & (gaps == gaps.min(initial=0.2))).nonzero()[0][:KEPT]:
                yaw = np.angle(ways[row] / way)
                place = starts[row] - np.exp(1j * yaw) * start
                values = np.array([place.real, place.imag, yaw, clock + shift])
                found.append((fitter.mover_partners(values, judges, JUDGING_GATE)[0].sum(), values))
    return _best_apart(found)


def from_scenery(fitter: Fitter, clock: float) -> list[Floats]:
    """The shifts and turns at which most of the two sensors' surfaces overlap, by trying all."""
    first, second = fitter.snapshots(clock)
    if not len(first) or not len(second):
        return []
    reach = max(np.percentile(np.abs(each), 95) for each in (first, second))
    pixel, side = max(reach / HALF_SIDE, 2 * fitter.cell_size), 4 * HALF_SIDE

    def spectrum(places: Complexes) -> Complexes:
        image, steps = (
            np.zeros((side, side), np.float32),
            np.round(places[np.abs(places) < reach] / pixel),
        )
        image[steps.real.astype(int), steps.imag.astype(int)] = 1
        return np.asarray(fft.rfft2(image))

    # Blurred by a pixel, since the turns are coarse.
    blur = np.exp(-2 * np.pi**2 * (fft.fftfreq(side)[:, None] ** 2 + fft.rfftfreq(side) ** 2))
    target, found = spectrum(first) * blur.astype(np.float32), []
    for yaw in np.linspace(-np.pi, np.pi, TURNS, endpoint=False):
        overlaps = fft.irfft2(target * spectrum(second * np.exp(1j * yaw)).conj())
        x, y = (np.array(divmod(overlaps.argmax(), side)) + side // 2) % side - side // 2
        found.append((overlaps.max(), np.array([x * pixel, y * pixel, yaw, clock])))
    return _best_apart(found)


def are_apart(one: Floats, other: Floats, metres: float = 0.5, degrees: float = 8) -> bool:
    turn = abs(math.remainder(one[2] - other[2], math.tau))
    return math.dist(one[:2], other[:2]) > metres or turn > math.radians(degrees)


def _best_apart(scored: list[tuple[float, Floats]]) -> list[Floats]:
    kept: list[Floats] = []
    for _, values in sorted(scored, key=lambda each: -each[0]):
        if len(kept) < KEPT and all(are_apart(values, other, 1.0) for other in kept):
            kept.append(values)
    return kept


def _stretches(survey: Survey) -> tuple[Floats, Complexes, Complexes]:
    """When each begins, and where it does and its way in the level frame at that time."""
    movers = survey.movers.select(np.lexsort([survey.movers.time, survey.movers.id]))
    keys = movers.id * (survey.times[-1] + 2 * STRETCH_TIME) + movers.time
    ends = keys.searchsorted(keys + STRETCH_TIME).clip(max=len(keys) - 1)
    origins, turns = survey.pose_at(movers.time)
    places = origins + turns * movers.place
    ways = (places[ends] - places) / turns
    is_whole = np.abs(keys[ends] - keys - STRETCH_TIME) < 0.2 * STRETCH_TIME
    kept = is_whole & (np.abs(ways) > LEAST_STRETCH)
    return movers.time[kept], movers.place[kept], ways[kept]
