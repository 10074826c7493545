"""A barrier as a table of numbers: one short Legendre series in r* for each step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, inlined
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.lanes.memory import load, on_stack
from stochorizon.lanes.vector import LANES, Vector, lane_numbers, spread, sum_lanes, where
from stochorizon.radiation.exterior import BarrierError, Exterior
from stochorizon.radiation.potential import geometry_terms
from stochorizon.radiation.species import Species

DEGREE = 8
# A step is halved while its last coefficients, times its width squared, exceed this.
UNRESOLVED = 1e-8
MOST_SPLITS = 8
MOST_FIRST_STEPS = 3000
MOST_STEPS = 80_000
# In ln(A/r²), a smaller dip is no well.
SHALLOW = 1e-3


@dataclass(frozen=True, eq=False)
class Steps:
    """Term k of V on step i is Σ_n series[k, i, n] P_n(τ), with τ from −1 to 1 along r*."""

    widths: Floats
    series: Floats

    def followed_by(self, outer: "Steps") -> "Steps":
        return Steps(
            np.concatenate([self.widths, outer.widths]),
            np.concatenate([self.series, outer.series], axis=1),
        )

    def impact_parameter(self) -> float:
        """b = min r/√A, below which light is captured."""
        top = int(np.argmax(self.series[0, :, 0]))
        heights = self.series[0, max(top - 1, 0) : top + 2] @ _DENSE_BASIS
        return float(heights.max() ** -0.5)

    def has_well(self) -> bool:
        return bool(self.well_depths(np.array([0, len(self.widths)]))[0] > SHALLOW)

    def well_depths(self, firsts: Integers) -> Floats:
        """How far ln(A/r²) dips between two peaks, in each barrier between these step numbers."""
        logs = np.log(np.maximum(self.series[0, :, 0], np.finfo(float).tiny))
        # The lift keeps one barrier's peaks out of its neighbours' running maxima.
        lift = 1e3 * np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))
        inner = np.maximum.accumulate(logs + lift) - lift
        outer = np.maximum.accumulate((logs - lift)[::-1])[::-1] + lift
        return np.maximum.reduceat(np.minimum(inner, outer) - logs, firsts[:-1])


@dataclass(frozen=True, eq=False)
class GaussRule:
    """Nodes and weights on [0, 1], and the weights that integrate from 0 up to each node."""

    nodes: Floats
    weights: Floats
    partial: Floats

    @classmethod
    def of(cls, count: int) -> "GaussRule":
        nodes, weights = legendre.leggauss(count)
        cardinal = np.linalg.inv(legendre.legvander(nodes, count - 1))
        partial = legendre.legval(nodes, legendre.legint(cardinal, lbnd=-1)).T
        return cls((nodes + 1) / 2, weights / 2, np.ascontiguousarray(partial / 2))

    def projection(self, lengths: Floats, terms: Floats) -> Callable[[Integers], Steps]:
        """Steps for any `bounds`, from samples at this rule's nodes on each of many panels.

        `lengths[j, p]` is dr*/dt for t from 0 to 1 across panel p, and `terms[k, j, p]` is V.
        Step i is made of the panels from `bounds[i]` up to `bounds[i + 1]`.
        """
        # The length in r* that each node stands for, and its distance from its panel's start.
        shares = np.ascontiguousarray(self.weights[:, None] * lengths)
        offsets = np.einsum("ij,jp->ip", self.partial, lengths, order="C")
        samples = shares.sum(axis=0), shares, offsets, np.ascontiguousarray(terms)

        def project(bounds: Integers) -> Steps:
            steps = Steps(np.empty(len(bounds) - 1), np.empty((2, len(bounds) - 1, DEGREE + 1)))
            _project(*samples, bounds, np.empty(shares.shape[1]), steps.widths, steps.series)
            return steps

        return project


_RULE = GaussRule.of(12)
_DENSE_BASIS = legendre.legvander(np.linspace(-1, 1, 1001), DEGREE).T


@lru_cache(maxsize=64)
def steps_of(geometry: Geometry, species: Species, level: int) -> Steps:
    """The whole barrier, with each step of the first mesh halved `level` times."""
    return tabulate(geometry, species, first_mesh(geometry, species), level)


def finest_level(geometry: Geometry, species: Species) -> int:
    return int(np.log2(MOST_STEPS / len(first_mesh(geometry, species))))


def tabulate(geometry: Geometry, species: Species, edges: Floats, level: int = 0) -> Steps:
    """The barrier on a mesh in the coordinate of `Exterior`, halved `level` times."""
    places = np.arange((len(edges) - 1) * 2**level + 1) / 2**level
    edges = np.interp(places, np.arange(len(edges)), edges)
    spans = np.diff(edges)
    with np.errstate(all="ignore"):
        r, lapse, rate = Exterior(geometry).at(edges[:-1] + spans * _RULE.nodes[:, None])
        terms = geometry_terms(geometry, species, r, lapse)
    sound = (rate > 0) & np.isfinite(rate) & np.isfinite(terms).all(axis=0)
    if not sound.all():
        raise BarrierError(
            f"the metric is singular or undefined at r = {r[~sound].min():.6g}, outside the "
            "horizon; radiation needs a lapse that is positive and finite all the way out"
        )
    if not math.isnan(find_horizon(geometry).cosmological_radius):
        # What is left of V there would never pass for smooth to a long wave.
        terms[..., -1] = 0
    return _RULE.projection(rate * spans, terms)(np.arange(len(edges)))


@lru_cache(maxsize=64)
def first_mesh(geometry: Geometry, species: Species) -> Floats:
    """Edges that are closer together wherever the metric has fine structure."""
    edges = Exterior(geometry).edges()
    for _ in range(MOST_SPLITS):
        steps = tabulate(geometry, species, edges)
        sizes = np.abs(steps.series).sum(axis=0) * steps.widths[:, None] ** 2
        coarse = sizes[:, -2:].sum(axis=1) > UNRESOLVED * (1 + sizes[:, 0])
        if not coarse.any() or len(edges) + coarse.sum() > MOST_FIRST_STEPS:
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[coarse] / 2)
    return edges


@compiled
def _project(
    spans: Floats,
    shares: Floats,
    offsets: Floats,
    terms: Floats,
    bounds: Integers,
    starts: Floats,
    widths: Floats,
    series: Floats,
) -> None:
    sums = on_stack(DEGREE)
    for i in range(len(widths)):
        width, first, stop = 0.0, bounds[i], bounds[i + 1]
        for p in range(first, stop):
            starts[p] = width
            width += spans[p]
        widths[i], inverse = width, 1 / width
        for k in range(2):
            total = spread(0.0)
            for p in range(first, stop, LANES):
                for j in range(len(shares)):
                    value = load(shares, j, p) * load(terms, k, j, p)
                    total += where(lane_numbers() < stop - p, value, 0.0)
            series[k, i, 0] = mean = sum_lanes(total) * inverse
            for n in range(DEGREE):
                sums[n] = spread(0.0)
            for p in range(first, stop, LANES):
                own, start = lane_numbers() < stop - p, load(starts, p)
                for j in range(len(shares)):
                    tau = where(own, (start + load(offsets, j, p)) * (2 * inverse) - 1, 0.0)
                    # Without its mean, a constant leaves no quadrature error in the other orders.
                    value = where(own, load(shares, j, p) * (load(terms, k, j, p) - mean), 0.0)
                    _add_moments(value, tau, sums)
            for n in range(1, DEGREE + 1):
                series[k, i, n] = (2 * n + 1) * inverse * sum_lanes(sums[n - 1])


@inlined
def _add_moments(value: Vector, tau: Vector, sums: Any) -> None:
    """sums[n − 1] += value·Pₙ(τ)."""
    previous, current = value, tau * value
    for n in range(1, DEGREE + 1):
        sums[n - 1] += current
        previous, current = current, (2 * n + 1) / (n + 1) * tau * current - n / (n + 1) * previous
