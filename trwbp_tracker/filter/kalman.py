"""The one Kalman update, for any state and any measurement model."""

from dataclasses import dataclass

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.filter.matrices import symmetric


@dataclass(frozen=True)
class Observation:
    """What a measurement model makes of one scan: K numbers for each of N states of size S.

    rows: (N, K, S) or (K, S), the paper's H.  innovation: (N, K) measured less predicted.
    noise: (N, K, K).  widening: (N, S, S) added to the prior, where the scan shows it too narrow.
    outlier: deviations of an innovation beyond which its measurement is trusted less.
    """

    rows: Floats
    innovation: Floats
    noise: Floats
    widening: Floats | float = 0.0
    outlier: float = np.inf


def kalman_update(covariance: Floats, seen: Observation) -> tuple[Floats, Floats]:
    """The shift (N, S) of the mean, and the covariance (N, S, S) after it."""
    covariance, rows, noise = covariance + seen.widening, seen.rows, seen.noise
    across = rows @ covariance
    total = across @ rows.swapaxes(-1, -2) + noise
    if seen.outlier < np.inf:
        excess = np.maximum((seen.innovation / seen.outlier) ** 2 - total.diagonal(0, 1, 2), 0)
        doubt = excess[:, :, None] * np.eye(excess.shape[1])
        total, noise = total + doubt, noise + doubt
    gain = np.linalg.solve(total, across).swapaxes(1, 2)
    # Joseph's form, which cannot cancel to zero after a long gap.
    kept = np.eye(covariance.shape[1]) - gain @ rows
    after = kept @ covariance @ kept.swapaxes(1, 2) + gain @ noise @ gain.swapaxes(1, 2)
    return (gain @ seen.innovation[:, :, None])[:, :, 0], symmetric(after)
