"""Quintic splines through exact values or between noisy ones, each with a bound on its error."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import linalg

from stochorizon.arrays import Floats, Integers

_DEGREE, _RIVAL_DEGREE = 5, 7
# A bound is this many distances from the rival, plus this many of the rival's standard errors.
_DISTANCES, _STANDARD_ERRORS = 3, 4
_DRAWS = 48
# Longer tables get their knots from a selection of about this many rows first.
_SKETCH_ROWS = 3000
_MAX_ROUNDS = 60


@dataclass(frozen=True)
class Curve:
    """A spline in −1/(r + shift), or in r itself if the shift is infinite."""

    spline: "scipy.interpolate.BSpline"
    shift: float

    def __call__(self, r: Floats, order: int = 0) -> Floats:
        x = _axis(r, self.shift)
        if math.isinf(self.shift):
            return np.asarray(self.spline(x, order))
        weights = ({0: 1}, {1: 1}, {1: -2, 2: 1}, {1: 6, 2: -6, 3: 1})[order]  # The chain rule.
        terms = (w * self.spline(x, k).T * (-x) ** (order + k) for k, w in weights.items())
        return np.asarray(sum(terms)).T


@dataclass(frozen=True)
class Fit:
    """A curve, a more supple rival, and draws of what noise alone would add to the rival."""

    curve: Curve
    rival: Curve
    draws: Curve | None = None

    def doubt(self, r: Floats, order: int = 0) -> Floats:
        """A bound on the curve's error, or on that of a derivative."""
        bound = _DISTANCES * np.abs(self.curve(r, order) - self.rival(r, order))
        if self.draws:
            bound += _STANDARD_ERRORS * np.sqrt(np.mean(self.draws(r, order) ** 2, axis=-1))
        return np.asarray(bound)


def interpolate(r: Floats, values: Floats, shift: float = math.inf) -> Fit:
    """The spline through every row."""
    x = _rising(_axis(r, shift))
    degrees = _DEGREE, _RIVAL_DEGREE if len(r) > _RIVAL_DEGREE else 3
    return Fit(
        *(
            Curve(scipy.interpolate.make_interp_spline(x, values, k, check_finite=False), shift)
            for k in degrees
        )
    )


def smooth(r: Floats, values: Floats, noise: Floats, shifts: Sequence[float] = (math.inf,)) -> Fit:
    """The least-squares spline with the fewest knots that misses the rows only by their noise.

    It is a curve in whichever of the `shifts` needs the fewest.
    """
    every = np.arange(len(r))
    # The first rows all stay, because a table in even steps changes fastest there.
    some = np.union1d(every[:: math.ceil(len(r) / _SKETCH_ROWS)], [*every[:100], every[-1]])
    sketches: list[tuple[Integers, float]] = []
    for shift in shifts:
        with suppress(np.linalg.LinAlgError):  # This variable cannot tell some radii apart.
            rows = _Rows(_rising(_axis(r, shift))[some], values[some], noise[some])
            most = min((len(knots) for knots, _ in sketches), default=len(r))
            sketches.append((rows.refined(every[:0], most), shift))
    if not sketches:
        raise np.linalg.LinAlgError
    knots, shift = min(sketches, key=lambda sketch: len(sketch[0]))
    rows = _Rows(_axis(r, shift), values, noise)
    knots = rows.refined(some[knots], len(r)) if len(some) < len(r) else knots

    degree = min(_RIVAL_DEGREE, len(r) - 1)
    finer = np.union1d(knots, rows.middles(knots))
    rival, factor = rows.fit(finer[(finer > 3) & (finer < len(r) - 4)], degree)
    white = np.random.default_rng(0).standard_normal((len(rival.c), _DRAWS))
    draws = scipy.interpolate.BSpline(
        rival.t, linalg.solve_banded((0, degree), factor, white), degree
    )
    return Fit(*(Curve(spline, shift) for spline in (rows.fit(knots)[0], rival, draws)))


def _axis(r: Floats, shift: float) -> Floats:
    return r if math.isinf(shift) else -1 / (r + shift)


def _rising(x: Floats) -> Floats:
    if not (np.isfinite(x).all() and (np.diff(x) > 0).all()):
        raise np.linalg.LinAlgError
    return x


class _Rows:
    """Noisy values, fitted by splines whose knots lie on rows, and are given by their numbers."""

    def __init__(self, x: Floats, y: Floats, noise: Floats) -> None:
        self.x, self.y, self.noise = x, y, noise
        # Rows that rounding has made equal share their error, and together count as one.
        runs = np.cumsum(np.diff(y, prepend=np.nan) != 0)
        self.shares = 1 / np.bincount(runs)[runs]

    def fit(
        self, knots: Integers, degree: int = _DEGREE
    ) -> tuple["scipy.interpolate.BSpline", Floats]:
        """The spline, and the banded Cholesky factor of its normal equations."""
        x, weights = self.x, np.sqrt(self.shares) / self.noise
        ends = np.ones(degree + 1)
        t = np.concatenate([x[0] * ends, x[knots], x[-1] * ends])
        design = scipy.interpolate.BSpline.design_matrix(x, t, degree, extrapolate=True)
        design.data *= np.repeat(weights, degree + 1)
        normal = scipy.sparse.csr_array(design.T @ design)
        bands = np.array([np.pad(normal.diagonal(k), (k, 0)) for k in range(degree, -1, -1)])
        # Normal equations lose digits. The margin keeps them solvable; refinement undoes both.
        bands[-1] *= 1 + 1e-14
        factor = linalg.cholesky_banded(bands, check_finite=False)
        c = np.zeros(design.shape[1])
        for _ in range(3):
            excess = design.T @ (weights * self.y - design @ c)
            c += linalg.cho_solve_banded((factor, False), excess, check_finite=False)
        return scipy.interpolate.BSpline(t, c, degree), factor

    def refined(self, knots: Integers, most: int) -> Integers:
        """Halve the intervals that fit worst, until all fit or there are `most` knots."""
        for _ in range(_MAX_ROUNDS):
            if len(knots) >= most:
                break
            misfit, middles = self._misfit(knots), self.middles(knots)
            misfit[np.isin(middles, knots) | (middles < 3) | (middles >= len(self.x) - 3)] = 0
            if not misfit.max() > 1:
                break
            # A bad interval spoils its neighbours too, which may need no knot of their own.
            knots = np.union1d(knots, middles[misfit > max(1, misfit.max() / 5)])
        return knots

    def middles(self, knots: Integers) -> Integers:
        """The row that halves each interval, kept clear of its ends."""
        edges = np.concatenate([[0], knots, [len(self.x) - 1]])
        low, high = edges[:-1], edges[1:]
        middles = np.searchsorted(self.x, (self.x[low] + self.x[high]) / 2)
        margin = np.minimum((high - low) // 2, 3 + (high - low) // 20)
        return np.asarray(np.clip(middles, low + margin, high - margin))

    def _misfit(self, knots: Integers) -> Floats:
        """For each interval, its residuals over what noise explains: singly, and in stretches."""
        x, shares = self.x, self.shares
        residuals = (self.y - self.fit(knots)[0](x)) / self.noise
        starts = np.append(0, knots)
        # A rounding error is at most √3 standard deviations.
        misfit = np.maximum.reduceat(np.abs(residuals) / np.where(shares < 1, 2.5, 4.5), starts)
        marks = np.append(x[starts], x[-1])
        place = np.interp(x, marks, np.arange(len(marks)) * (1 - 1e-12))
        for parts in (2, 8):
            part, size = (place * parts).astype(int), parts * len(starts)
            count, total = (np.bincount(part, w, size) for w in (shares, shares * residuals))
            # Rounding errors of close rows are not independent, and do not average away fully.
            explained = 3 * np.sqrt(count) + 0.2 * count + 1e-300
            misfit = np.maximum(misfit, (np.abs(total) / explained).reshape(-1, parts).max(axis=1))
        return np.asarray(misfit)
