"""Sharpen the clocks' offset by when each sensor saw a walker's legs in the same places.

Tracks smooth a walker's motion, and lag where it comes into view. The cells do neither.
"""

from dataclasses import replace

import numpy as np

from trwbp_tracker.calibration.fitting import INDEPENDENT_TIME, Fit, Fitter
from trwbp_tracker.calibration.survey import Survey
from trwbp_tracker.common.arrays import Complexes, run_starts
from trwbp_tracker.health.sightings import BODY_RADIUS, LEG_RADIUS

# Seconds to either side of the tracks' offset that are searched.
WINDOW = 0.4
# Metres from which a cell has no partner, where cells are small.
REACH = 0.15
# The share of the worst mismatch below which two scans show the same walker.
ALIKE = 0.3
# Cells of a walker, and sightings, that are needed; and the sightings that are used at most.
FEWEST_CELLS, FEWEST, MOST = 4, 15, 600


def sharpened(fitter: Fitter, fit: Fit) -> Fit:
    first, second, reach = fitter.first, fitter.second, max(REACH, 1.5 * fitter.cell_size)
    origins, turns = first.pose_at(first.outlines.time)
    known = origins + turns * _pushed_inside(first)
    own = second.outlines.replaced(place=_pushed_inside(second))
    places, sightings = fitter.placed(fit.values, own), run_starts(own.sighting)
    ends, found = np.append(sightings[1:], len(own)), []
    for start, end in list(zip(sightings, ends, strict=False))[:: 1 + len(sightings) // MOST]:
        time = own.time[start] + fit.values[3]
        rows = np.arange(*first.outlines.time.searchsorted([time - WINDOW, time + WINDOW]))
        if end - start < FEWEST_CELLS or not len(rows):
            continue
        scans = run_starts(first.outlines.time[rows])
        gaps = np.minimum.reduceat(np.abs(places[start:end, None] - known[rows]), scans, axis=1)
        mismatches = (np.minimum(gaps / reach, 1) ** 2).mean(0)
        if 0 < (best := mismatches.argmin()) < len(scans) - 1 and mismatches[best] < ALIKE:
            lags = first.outlines.time[rows[scans[best - 1 : best + 2]]] - time
            curvature, slope, _ = np.polyfit(lags, mismatches[best - 1 : best + 2], 2)
            found.append((-slope / (2 * curvature), curvature, time))
    if len(found) < FEWEST:
        return fit
    lags, weights, times = np.array(found).T
    lag = np.average(lags, weights=weights)
    # Sightings in a row share their errors, so each stretch of time counts as one.
    stretch = ((times - times[0]) // INDEPENDENT_TIME).astype(np.intp)
    variance = (np.bincount(stretch, weights * (lags - lag)) ** 2).sum() / weights.sum() ** 2
    values, covariance = fit.values.copy(), fit.covariance.copy()
    gain = covariance[3, 3] / (covariance[3, 3] + variance)
    values[3] += gain * lag
    covariance[3, 3] *= 1 - gain
    return replace(fit, values=values, covariance=covariance)


def _pushed_inside(survey: Survey) -> Complexes:
    """From the side that the sensor sees, so that two who face each other agree."""
    places = survey.outlines.place
    return places + (LEG_RADIUS if survey.is_flat else BODY_RADIUS) * np.exp(1j * np.angle(places))
