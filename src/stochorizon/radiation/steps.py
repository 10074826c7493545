"""A barrier as a table of numbers: one short Legendre series in r* for each step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, on_stack
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.exterior import BarrierError, Exterior
from stochorizon.radiation.potential import geometry_terms
from stochorizon.radiation.species import Species

DEGREE = 8
_SUMS = 2 * DEGREE
# A step is halved while its last coefficients, times its width squared, exceed this.
UNRESOLVED = 1e-8
MOST_SPLITS = 8
MOST_FIRST_STEPS = 3000
MOST_STEPS = 80_000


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

        `lengths[p, j]` is dr*/dt for t from 0 to 1 across panel p, and `terms[k, p, j]` is V.
        Step i is made of the panels from `bounds[i]` up to `bounds[i + 1]`.
        """
        # The length in r* that each node stands for, and its distance from its panel's start.
        shares, offsets = lengths * self.weights, lengths @ self.partial.T

        def project(bounds: Integers) -> Steps:
            steps = Steps(np.empty(len(bounds) - 1), np.empty((2, len(bounds) - 1, DEGREE + 1)))
            _project(shares, offsets, terms, bounds, steps.widths, steps.series)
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
    spans = np.diff(edges)[:, None]
    with np.errstate(all="ignore"):
        r, lapse, rate = Exterior(geometry).at(edges[:-1, None] + spans * _RULE.nodes)
        terms = geometry_terms(geometry, species, r, lapse)
    sound = (rate > 0) & np.isfinite(rate) & np.isfinite(terms).all(axis=0)
    if not sound.all():
        raise BarrierError(
            f"the metric is singular or undefined at r = {r[~sound][0]:.6g}, outside the horizon; "
            "radiation needs a lapse that is positive and finite all the way out"
        )
    if not math.isnan(find_horizon(geometry).cosmological_radius):
        terms[:, -1] = 0  # What is left of V there would never pass for smooth to a long wave.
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
    shares: Floats, offsets: Floats, terms: Floats, bounds: Integers, widths: Floats, series: Floats
) -> None:
    nodes, sums = shares.shape[1], on_stack(_SUMS)
    for i in range(len(widths)):
        width = angular_mean = rest_mean = 0.0
        for p in range(bounds[i], bounds[i + 1]):
            for j in range(nodes):
                width += shares[p, j]
                angular_mean += shares[p, j] * terms[0, p, j]
                rest_mean += shares[p, j] * terms[1, p, j]
        widths[i], inverse, end = width, 1 / width, 0.0
        series[0, i, 0] = angular_mean = angular_mean / width
        series[1, i, 0] = rest_mean = rest_mean / width
        for n in range(_SUMS):
            sums[n] = 0.0
        for p in range(bounds[i], bounds[i + 1]):
            start = end
            for j in range(nodes):
                tau = 2 * (start + offsets[p, j]) * inverse - 1
                end += shares[p, j]
                # Without its mean, a constant leaves no quadrature error in the other orders.
                angular = shares[p, j] * inverse * (terms[0, p, j] - angular_mean)
                rest = shares[p, j] * inverse * (terms[1, p, j] - rest_mean)
                previous, current = 1.0, tau
                for n in range(1, DEGREE + 1):
                    sums[2 * n - 2] += current * angular
                    sums[2 * n - 1] += current * rest
                    following = (2 * n + 1) / (n + 1) * tau * current - n / (n + 1) * previous
                    previous, current = current, following
        for n in range(1, DEGREE + 1):
            series[0, i, n] = (2 * n + 1) * sums[2 * n - 2]
            series[1, i, n] = (2 * n + 1) * sums[2 * n - 1]
