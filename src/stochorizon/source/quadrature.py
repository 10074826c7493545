"""Adaptive Gauss–Lobatto panels, for many integrals or one interpolant at a time.

SciPy's adaptive rules refine one integrand per call. Here every round refines all of them at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from stochorizon.arrays import Floats, Integers
from stochorizon.errors import warn

DEGREE = 12
MOST_HALVINGS = 50
MOST_PANELS = 400_000

_HIGHEST = legendre.Legendre.basis(DEGREE)
# The end nodes lie just inside, so that a jump at a panel's edge is read on the panel's own side.
_NODES = np.concatenate([[-1 + 1e-11], roots_jacobi(DEGREE - 1, 1, 1)[0], [1 - 1e-11]])
_WEIGHTS = 1 / (DEGREE * (DEGREE + 1) * _HIGHEST(_NODES) ** 2)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, DEGREE))

Integrand = Callable[[Floats, Integers], Floats]


class Panels(NamedTuple):
    """Intervals, the integral that each belongs to, and the integrand at their nodes."""

    low: Floats
    high: Floats
    owner: Integers
    values: Floats

    def integrals(self, count: int) -> Floats:
        parts = (self.high - self.low) * (self.values @ _WEIGHTS)
        return np.asarray(np.bincount(self.owner, parts, count), float)


def lobatto(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights of each interval, along a new last axis."""
    width = (high - low)[..., None]
    return low[..., None] + width * (1 + _NODES) / 2, width * _WEIGHTS


def resolve(integrand: Integrand, edges: Floats, tolerance: float) -> Panels:
    """Halve panels until a polynomial fits on each, to this share of ∫|integrand|.

    Each row of `edges` starts one integral. `integrand(x, owner)` gets the row's number with x.
    """
    owner, column = np.nonzero(np.diff(edges) > 0)
    low, high = edges[owner, column], edges[owner, column + 1]
    settled, done = np.zeros(len(edges)), []
    for halvings in range(MOST_HALVINGS + 1):
        values = integrand(lobatto(low, high)[0], owner[:, None])
        sizes = (high - low) * (np.abs(values) @ _WEIGHTS)
        totals = settled + np.bincount(owner, sizes, len(edges))
        misfit = (high - low) * np.abs(values @ _TO_SERIES[-2:].T).sum(axis=1)
        rough = misfit > tolerance * totals[owner] + 1e-290
        rough &= high - low > 1e-14 * np.abs(high)  # Floats place a jump no better than this.
        if rough.any() and (halvings == MOST_HALVINGS or low.size > MOST_PANELS):
            worst = np.max(misfit[rough] / totals[owner[rough]])
            warn(
                f"an integral over the source is good to only {worst:.0e}; "
                "use a smoother kernel, envelope or lapse"
            )
            rough[:] = False
        done.append((low[~rough], high[~rough], owner[~rough], values[~rough]))
        if not rough.any():
            break
        settled += np.bincount(owner[~rough], sizes[~rough], len(edges))
        middle = (low[rough] + high[rough]) / 2
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
        owner = np.tile(owner[rough], 2)
    return Panels(*map(np.concatenate, zip(*done, strict=True)))


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A Legendre series between each pair of edges, with one series in each column."""

    edges: Floats
    series: Floats

    @classmethod
    def fit(cls, function: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> Self:
        """Interpolate over adjoining ranges, the rows of `edges`, each to its own scale."""
        panels = resolve(lambda x, _: function(x), edges, tolerance)
        order = np.argsort(panels.low)
        return cls(np.append(panels.low[order], edges.max()), _TO_SERIES @ panels.values[order].T)

    def __call__(self, x: Floats) -> Floats:
        panel = np.searchsorted(self.edges[1:-1], x, side="right")
        low, high = self.edges[panel], self.edges[panel + 1]
        place = 2 * (x - low) / (high - low) - 1
        return np.asarray(legendre.legval(place, self.series[:, panel], tensor=False))

    def integral_beyond(self) -> "Piecewise":
        """The integral from x to the last edge."""
        widths = np.diff(self.edges)
        series = legendre.legint(self.series, lbnd=1) * (-widths / 2)
        series[0, :-1] += np.cumsum((widths * self.series[0])[:0:-1])[::-1]
        return Piecewise(self.edges, series)
