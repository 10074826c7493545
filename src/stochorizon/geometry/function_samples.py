"""A Python function and its derivatives from one set of samples, to spare it further calls."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from stochorizon.arrays import Flags, Floats, Integers

# Each panel serves this many cells, and is fitted to half as many again on either side.
_CELLS = 32
_DEGREE = 16
_BASIS = chebyshev.chebvander(np.linspace(-1, 1, 2 * _CELLS + 1), _DEGREE)
_TO_SERIES = np.linalg.pinv(_BASIS).T
_DERIVATIVE = np.pad(chebyshev.chebder(np.eye(_DEGREE + 1)), ((0, 1), (0, 0))).T
# Misses as shares of 1 + |f|: those of double precision, and the most that pass if they are noise.
_ROUNDING, _NOISE = 1e-14, 1e-8


@dataclass(frozen=True)
class Samples:
    """Values at even steps in ln r, and least-squares Chebyshev series on panels of them.

    `series[n]` is of rⁿ·f⁽ⁿ⁾, and `misses` are each panel's worst, as shares of 1 + |f|. A panel is
    sound if that is rounding or faint noise, as it is not at a pole, a kink or a narrow feature.
    """

    radii: Floats
    values: Floats
    width: float
    series: Floats
    misses: Floats
    is_sound: Flags

    def __call__(self, r: Floats, order: int, tolerance: Floats | float) -> Floats:
        """NaN on panels that miss by more than `tolerance`, unless sound ones give a derivative."""
        x, panel = self._locate(r)
        is_good = (self.is_sound[panel] & (order > 0)) | (self.misses[panel] < tolerance)
        angle = np.arccos(np.where(is_good & (np.abs(x) < 0.6), x, np.nan))
        terms = self.series[order, panel] * np.cos(angle[:, None] * np.arange(_DEGREE + 1))
        return np.asarray(terms.sum(axis=1) / r**order)

    def lookup(self, r: Floats) -> tuple[Flags, Floats]:
        """Which of the radii were sampled, and the first sampled value at or past each."""
        place = np.searchsorted(self.radii[:-1], r)
        return self.radii[place] == r, self.values[place]

    def is_precise(self, r: Floats, tolerance: float) -> bool:
        """Whether the function is smooth around all these radii, to this share of 1 + |f|."""
        return bool(np.all(self.misses[self._locate(r)[1]] < tolerance))

    def _locate(self, r: Floats) -> tuple[Floats, Integers]:
        """Each radius as the argument of the nearest panel's series, and that panel."""
        place = np.rint(np.log(r / self.radii[_CELLS]) / self.width)
        panel = np.fmin(np.fmax(place, 0), len(self.misses) - 1).astype(np.int64)
        return np.log(r / self.radii[(panel + 1) * _CELLS]) / self.width, panel


def take_samples(function: Callable[[Floats], Floats], inner: Floats) -> Samples:
    """Sample at radii in even steps of ln r, and as far past them as the panels need."""
    step = math.log(inner[-1] / inner[0]) / (len(inner) - 1)
    before = np.exp(step * np.arange(-_CELLS // 2, 0))
    after = np.exp(step * np.arange(1, _CELLS // 2 + 2 + -len(inner) % _CELLS))
    radii = np.concatenate([inner[0] * before, inner, inner[-1] * after])
    values, width = function(radii), _CELLS * step
    with np.errstate(all="ignore"):
        windows = sliding_window_view(values, 2 * _CELLS + 1)[::_CELLS]
        changes = windows - windows[:, _CELLS, None]  # So that a constant has no derivative at all.
        series = [changes @ _TO_SERIES]
        residuals = changes - series[0] @ _BASIS.T
        misses = np.abs(residuals).max(axis=1) / (1 + np.abs(windows).max(axis=1))
        # What a series misses of a smooth feature changes sign about once for each degree.
        is_noise = np.sum(residuals[:, 1:] * residuals[:, :-1] < 0, axis=1) > 1.5 * _DEGREE
        for n in range(3):  # With D = d/d ln r, rⁿ dⁿ/drⁿ = D (D − 1) … (D − n + 1).
            series.append(series[n] @ _DERIVATIVE / width - n * series[n])
        series[0][:, 0] += windows[:, _CELLS]
    is_sound = misses < np.where(is_noise, _NOISE, _ROUNDING)
    return Samples(radii, values, width, np.array(series), misses, is_sound)
