"""A smooth function of radius from tabulated values, and its continuation to infinity."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.fitting.noise import FULL_PRECISION, measure_noise
from stochorizon.fitting.splines import Fit, interpolate, smooth

MIN_ROWS = 8
# How far the freely extrapolated value at infinity may lie from that of flat space.
FLATNESS = 2e-3
_CLEAR = 1e-5
_MAX_TERMS = 6
# The spline runs on through this many points of the tail, which joins the two smoothly.
_JOINING_POINTS = 60


@dataclass(frozen=True)
class Tail:
    """Σ cₖ (scale/r)^k, from k = 0."""

    scale: float
    coefficients: tuple[float, ...]

    def __call__(self, r: Floats, order: int = 0) -> Floats:
        factors = [
            c * math.prod(range(-k, -k - order, -1)) for k, c in enumerate(self.coefficients)
        ]
        return np.asarray(np.polynomial.polynomial.polyval(self.scale / r, factors) / r**order)


@dataclass(frozen=True)
class Profile:
    """A quintic spline from `start` to `join`, then the tail if there is one, and else NaN."""

    fit: Fit
    start: float
    join: float
    tail: Tail | None

    @property
    def stop(self) -> float:
        """The largest radius at which there is a value."""
        return math.inf if self.tail else self.join

    def __call__(self, r: ArrayLike, order: int = 0) -> Floats:
        radius = np.asarray(r, dtype=float)
        values = np.full(radius.shape, np.nan)
        inside, beyond = (radius >= self.start) & (radius <= self.join), radius > self.join
        with np.errstate(all="ignore"):
            values[inside] = self.fit.curve(radius[inside], order)
            if self.tail and beyond.any():
                values[beyond] = self.tail(radius[beyond], order)
        return values

    def doubt(self, r: Floats, order: int = 0) -> float:
        """A bound on the error at these radii, as far as the spline reaches."""
        return float(self.fit.doubt(r.clip(self.start, self.join), order).max())


def fit_profile(r: Floats, values: Floats, limit: float) -> Profile:
    """Follow the values as closely as their noise warrants; go on if they tend to `limit`."""
    with np.errstate(all="ignore"):
        noise, floor = measure_noise(r, values), FULL_PRECISION * (1 + np.abs(values))
        if not (noise > floor).any():
            return _interpolated(r, values, limit)
        # Saved to a number of digits, the rows beside a root would outweigh all others.
        noise = np.maximum(scipy.ndimage.maximum_filter1d(noise, 3), np.median(noise) / 30)
        return _smoothed(r, values, np.maximum(noise, floor), limit)


def clear_limit(r: Floats, values: Floats) -> float | None:
    """The value at infinity, if series in 1/r of two lengths agree on it."""
    x, outer = _outer_half(r, values)
    series = _shortest_series(x, outer, lowest=0)
    is_clear = abs(series[0] - _series(x, outer, 0, len(series))[1][0]) < _CLEAR
    return float(series[0]) if is_clear else None


def _interpolated(r: Floats, values: Floats, limit: float) -> Profile:
    knots, heights, join, tail = r, values, r[-1], None
    x, excess = _outer_half(r, values - limit)
    if abs(_shortest_series(x, excess, lowest=0)[0]) <= FLATNESS:
        tail = _tail(r, limit, _shortest_series(x, excess, lowest=1))
        further = r[-1] + (r[-1] - r[-2]) * np.arange(1, _JOINING_POINTS + 1)
        knots, heights = np.append(r, further), np.append(values, tail(further))
        join = further[2 * _JOINING_POINTS // 3]
    # Powers of 1/r are exact in one variable, and a regular centre suits the other.
    fits = [interpolate(knots, heights, shift) for shift in (math.inf, 0)[: 1 + int(r[0] > 0)]]
    middles = np.sqrt(r[:-1] * r[1:])
    scale = 1 + np.minimum(np.abs(values[:-1]), np.abs(values[1:]))
    best = min(fits, key=lambda fit: np.max(fit.doubt(middles) / scale))
    return Profile(best, float(r[0]), float(join), tail)


def _smoothed(r: Floats, values: Floats, noise: Floats, limit: float) -> Profile:
    """If the values are flat, one spline in 1/(r + shift) reaches all the way to infinity."""
    halfway = r[np.argmin(np.abs(values - (limit + values.min()) / 2))]
    shifts = [shift for shift in (0.0, float(halfway), float(r[-1])) if r[0] + shift > 0]
    x, excess = _outer_half(r, values - limit)
    free = _shortest_series(x, excess, 0, noise[-1])
    # Noise throws a free constant about, so it is enough that the limit fits no worse.
    as_good = _series(x, excess, 1, len(free))[0] < 1.3 * _series(x, excess, 0, len(free) - 1)[0]
    if not (abs(free[0]) <= FLATNESS or as_good):
        return Profile(smooth(r, values, noise, [*shifts, math.inf]), r[0], r[-1], None)

    # The tail guides the spline past the last row, as firmly as a longer series agrees with it.
    series = _shortest_series(x, excess, 1, noise[-1])
    tail, longer = (_tail(r, limit, c) for c in (series, _series(x, excess, 1, len(series) + 1)[1]))
    further = r[-1] / np.array([0.8, 0.6, 0.4, 0.2])
    leeway = 3 * (np.abs(tail(further) - longer(further)) + noise[-1])
    fit = smooth(
        np.concatenate([r, further, [math.inf]]),
        np.concatenate([values, tail(further), [limit]]),
        np.concatenate([noise, leeway, [noise[-1] / 1000]]),
        shifts,
    )
    fit.curve.spline.c[-1] = limit
    return Profile(fit, r[0], math.inf, None)


def _outer_half(r: Floats, values: Floats) -> tuple[Floats, Floats]:
    """R/r and the values beyond R/2, where R is the last radius.

    The tail is fitted to many rows, because derivatives at the last would magnify its rounding.
    """
    first = max(min(int(np.searchsorted(r, r[-1] / 2)), len(r) - MIN_ROWS), int(r[0] == 0))
    return r[-1] / r[first:], values[first:]


def _tail(r: Floats, limit: float, series: Floats) -> Tail:
    return Tail(float(r[-1]), (limit, *series.tolist()))


def _shortest_series(x: Floats, y: Floats, lowest: int, noise: float = 0.0) -> Floats:
    """The fewest powers of x, from `lowest` up, that fit about as well as any more do."""
    fits = [_series(x, y, lowest, highest) for highest in range(1, min(_MAX_TERMS, len(x) - 3) + 1)]
    good_enough = max(3 * min(miss for miss, _ in fits), 2.5 * noise, 2e-15)
    return next(coefficients for miss, coefficients in fits if not miss > good_enough)


def _series(x: Floats, y: Floats, lowest: int, highest: int) -> tuple[float, Floats]:
    """The worst miss and the coefficients of a least-squares fit by these powers of x."""
    basis = x[:, None] ** np.arange(lowest, highest + 1)
    if not np.isfinite(basis).all():
        raise np.linalg.LinAlgError
    norms = basis.max(axis=0)
    coefficients = np.linalg.lstsq(basis / norms, y)[0] / norms
    return np.abs(basis @ coefficients - y).max(), coefficients
