"""Statistics of tallied histories, with standard errors from the scatter between histories.

Slices of one history are correlated, so each history counts once. Every statistic is a function
of sums over histories, and its error follows from its gradient (the delta method).
"""

from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.histories.sums import ADIABATICITY_EDGES, HistoryTally, Total


class Estimate(NamedTuple):
    value: Floats
    error: Floats

    def shifted(self, offset: Floats | float, factor: float = 1) -> "Estimate":
        return Estimate(offset + factor * self.value, abs(factor) * self.error)


def ratio(tally: HistoryTally, top: Total, bottom: Total = Total.HISTORIES) -> Estimate:
    """Σ top / Σ bottom. NaN if there is nothing to average over."""
    value, gradient = _ratio(tally, top, bottom)
    return Estimate(value, _error(tally, gradient))


def width(tally: HistoryTally, first: Total, second: Total) -> Estimate:
    """The standard deviation over kept slices, from the sums of a value and of its square."""
    mean, mean_gradient = _ratio(tally, first, Total.KEPT)
    square, square_gradient = _ratio(tally, second, Total.KEPT)
    sigma = np.sqrt(np.abs(square - mean**2))
    variance_error = _error(tally, square_gradient - 2 * mean[:, None] * mean_gradient)
    return Estimate(sigma, variance_error / (2 * _or_nan(sigma)))


def survival_curve(tally: HistoryTally) -> Floats:
    """At each frame, the share of histories that have not lost their horizon."""
    return np.asarray(1 - tally.losses.cumsum(axis=1) / tally.totals[:, Total.HISTORIES, None])


def median_lifetime(tally: HistoryTally, times: Floats) -> Floats:
    """The first frame by which half of the histories are lost. NaN if there is none."""
    halved = survival_curve(tally) <= 0.5
    return np.where(halved.any(axis=1), times[halved.argmax(axis=1)], np.nan)


def median_adiabaticity(tally: HistoryTally) -> Floats:
    """Read from the histogram, whose first bin counts as zero."""
    medians = np.full(len(tally.adiabaticity), np.nan)
    for point, counts in enumerate(tally.adiabaticity):
        below, half = np.append(0, counts.cumsum()), counts.sum() / 2
        if half:
            median = np.interp(half, below, ADIABATICITY_EDGES) if counts[0] < half else 0
            medians[point] = min(median, tally.max_adiabaticity[point])
    return medians


def _ratio(tally: HistoryTally, top: Total, bottom: Total) -> tuple[Floats, Floats]:
    denominator = _or_nan(tally.totals[:, bottom])
    value = tally.totals[:, top] / denominator
    gradient = np.zeros(tally.totals.shape)
    gradient[:, top], gradient[:, bottom] = 1 / denominator, -value / denominator
    return value, gradient


def _error(tally: HistoryTally, gradient: Floats) -> Floats:
    """The gradient of a ratio is normal to the totals, so the products need no centring."""
    count = tally.totals[:, Total.HISTORIES]
    weights = gradient[:, :, None] * gradient[:, None, :]
    # An undefined luminosity must not spoil the errors that do not involve it.
    terms = np.where(weights == 0, 0, weights * tally.products)
    variance, size = terms.sum(axis=(1, 2)), np.abs(terms).sum(axis=(1, 2))
    # Histories that are all alike leave only the rounding of the terms that cancel.
    variance = np.where(variance < 1e-13 * size, 0, variance)
    return np.asarray(np.sqrt(variance * count / _or_nan(count - 1)))


def _or_nan(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
