"""The covariances of δm(r) = −∫ g ξ ds in the continuum, with g = 4πs²χ, at unit amplitude.

The integral runs from r to the end of the source. Of the grid, only its two ends matter.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.source.envelopes import Envelope
from stochorizon.source.kernels import Kernel
from stochorizon.source.quadrature import Piecewise, lobatto, resolve

# Bounds on a polynomial's misfit. Integrals of smooth functions come out far better.
INTEGRAL_TOLERANCE = 1e-8
FIT_TOLERANCE = 1e-7


class Correlators(NamedTuple):
    """⟨δm δm⟩, ⟨δm δm′⟩ and ⟨δm′ δm′⟩ at one radius."""

    m00: Floats
    m01: Floats
    m11: Floats

    @property
    def regression(self) -> Floats:
        """The mean of δm′/δm when δm is known; zero beyond the source."""
        return np.divide(self.m01, self.m00, out=np.zeros(self.m00.shape), where=self.m00 > 0)

    @property
    def scatter(self) -> Floats:
        """The standard deviation of δm′ when δm is known. A variance of zero can round below it."""
        return np.asarray(np.sqrt(np.maximum(self.m11 - self.m01 * self.regression, 0)))


@dataclass(frozen=True, eq=False)
class MassCovariance:
    """M00 = 2∫ g B ds, M01 = −gB and M11 = g²K(r, r), with B(r) = ∫ g(s) K(r, s) ds over s > r.

    B starts on the kernel's diagonal, so no panel straddles a cusp there.
    """

    kernel: Kernel
    envelope: Envelope
    horizon: float
    start: float
    stop: float

    @property
    def edges(self) -> Floats:
        """Radii between which the correlators are smooth. The horizon is one of them."""
        return self._variance.edges

    def weight(self, r: Floats) -> Floats:
        """g = 4πr²χ."""
        return 4 * math.pi * r**2 * self.envelope.profile(r, self.horizon)

    def variance(self, r: Floats) -> Floats:
        """M00. Inside the start of the source, δm stays as it is there."""
        return np.maximum(self._variance(np.clip(r, self.start, self.stop)), 0)

    def lapse_width(self, r: Floats) -> Floats:
        """σ_f = 2√M00/r."""
        return np.asarray(2 * np.sqrt(self.variance(r)) / r)

    def at(self, r: Floats) -> Correlators:
        weight = self.weight(r)
        own = weight**2 * self.kernel.covariance(r, r)
        return Correlators(self.variance(r), -weight * self._overlap(r), own)

    def between(self, radii: Floats) -> tuple[Floats, Floats]:
        """The matrices ⟨δm(rᵢ) δm(rⱼ)⟩ and ⟨δm′(rᵢ) δm(rⱼ)⟩, for increasing radii."""
        edges = np.union1d(radii, self.edges[self.edges > radii[0]])
        place = np.searchsorted(edges, radii)
        nodes, weights = lobatto(edges[:-1], edges[1:])
        weights = weights * self.weight(nodes)

        def with_mass(r: Floats, first: int = 0) -> Floats:
            """−⟨ξ(r) δm⟩ at every edge from number `first` on."""
            kernel = self.kernel.covariance(r[:, None, None], nodes[first:])
            shells = np.einsum("ipn,pn->ip", kernel, weights[first:])
            return np.pad(np.cumsum(shells[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))

        # For i < j, δm(rᵢ) is δm(rⱼ) and the shells between, none of which meets the diagonal.
        shared = np.zeros((edges.size, edges.size))
        for shell in reversed(range(place[-1])):
            shared[shell] = shared[shell + 1]
            shared[shell, shell + 1 :] += weights[shell] @ with_mass(nodes[shell], shell + 1)
        upper = np.triu(shared[np.ix_(place, place)] + self.variance(radii))
        gradient = -self.weight(radii)[:, None] * with_mass(radii)[:, place]
        return upper + np.triu(upper, 1).T, gradient

    @cached_property
    def _overlap(self) -> Piecewise:
        distances = self.horizon * 2.0 ** np.arange(-5, 40)
        seeds = self.horizon + np.concatenate([-distances, [0], distances])
        seeds = np.unique(np.clip(seeds, self.start, self.stop))
        ranges = np.column_stack([seeds[:-1], seeds[1:]])
        edges = Piecewise.fit(self.weight, ranges, INTEGRAL_TOLERANCE).edges

        def overlap(radii: Floats) -> Floats:
            r = radii.ravel()

            def integrand(s: Floats, owner: Integers) -> Floats:
                return self.weight(s) * self.kernel.covariance(r[owner], s)

            panels = resolve(integrand, np.maximum(edges, r[:, None]), INTEGRAL_TOLERANCE)
            return panels.integrals(r.size).reshape(radii.shape)

        return Piecewise.fit(overlap, self._on_each_side(edges), FIT_TOLERANCE)

    @cached_property
    def _variance(self) -> Piecewise:
        def rate(r: Floats) -> Floats:
            return 2 * self.weight(r) * self._overlap(r)

        edges = self._on_each_side(self._overlap.edges)
        return Piecewise.fit(rate, edges, INTEGRAL_TOLERANCE).integral_beyond()

    def _on_each_side(self, edges: Floats) -> Floats:
        return np.array([np.minimum(edges, self.horizon), np.maximum(edges, self.horizon)])


remembered = lru_cache(maxsize=256)(MassCovariance)
