"""Integrals over the frequency of anything that is made of a barrier's Γ, Γ² and Γ³."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline

from stochorizon.arrays import Floats
from stochorizon.radiation import thermal
from stochorizon.radiation.accuracy import warn_if_missed, worst_ratio
from stochorizon.radiation.emitter import LUMINOSITY_TOLERANCE, Emitter

# From ω, and Σ(2l + 1)Γᵏ of one state for k = 1, 2 and 3, a row for each quantity.
Integrand = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Integrals:
    """`densities` are per unit ω, at the momenta k. `totals` are their integrals."""

    impact_parameter: float
    threshold: float
    momenta: Floats
    densities: Floats
    totals: Floats

    def at(self, omega: ArrayLike) -> Floats:
        """The densities, along a new last axis."""
        k = np.sqrt(np.maximum(np.square(omega) - self.threshold**2, 0))
        inside = (k > self.momenta[0]) & (k < self.momenta[-1])
        return np.asarray(self._densities(self._place(k)) * inside[..., None])

    def above(self, omega: ArrayLike) -> Floats:
        """The integrals from a massless field's frequency upward, along a new last axis."""
        k = np.asarray(omega, dtype=float)
        values, inside = np.zeros((*k.shape, len(self.totals))), k < self.momenta[-1]
        values[inside] = self._tails(-self._place(k[inside]))
        return values

    def _place(self, k: Floats) -> Floats:
        """The variable in which the nodes are even, but for the very lowest."""
        x = np.clip(k, self.momenta[0], self.momenta[-1]) * self.impact_parameter / thermal.KNEE
        return np.asarray(x + np.log(-np.expm1(-x)))

    @cached_property
    def _densities(self) -> BSpline:
        return make_interp_spline(self._place(self.momenta), self.densities.T, 5)

    @cached_property
    def _tails(self) -> BSpline:
        # Summed from the top down, a small tail keeps its digits.
        length = thermal.KNEE / self.impact_parameter
        values = self.densities * -length * np.expm1(-self.momenta / length)
        places = -self._place(self.momenta)[::-1]
        return make_interp_spline(places, values.T[::-1], 7).antiderivative()


def integrate(emitter: Emitter, coldest: float, hottest: float, integrand: Integrand) -> Integrals:
    """By the rule of `thermal.luminosity`, for Planck factors between these temperatures."""
    target = max(emitter.tolerance, LUMINOSITY_TOLERANCE)
    waves = emitter.waves(target / 10)
    b, mass = waves.impact_parameter, waves.threshold
    thermal.check_range(b, coldest, hottest)
    low, high = thermal.node_range(waves, coldest, thermal.momentum_reach(waves, hottest, target))
    u = thermal.FIRST_SPACING * np.arange(low, high + 1.0)
    found, totals = [], np.array(math.inf)
    for halvings in range(thermal.MOST_HALVINGS + 1):
        spacing = thermal.FIRST_SPACING / 2**halvings
        bk, rate = thermal.momenta(u, low)
        omega = np.hypot(bk / b, mass)
        moments, error = waves.moments(np.maximum(omega, mass * (1 + thermal.CLEARANCE)), 3)
        densities = integrand(omega, moments / emitter.species.polarisations) / (2 * math.pi)
        doubt = error / np.maximum(moments[0], np.finfo(float).tiny)
        found.append(np.vstack([bk / b, rate * bk / (b * b * omega), doubt, densities]))
        table = np.hstack(found)
        terms = spacing * table[1] * table[3:]
        previous, totals, sizes = totals, terms.sum(axis=1), np.abs(terms).sum(axis=1)
        if (change := worst_ratio(np.abs(totals - previous), sizes)) <= target:
            break
        u = thermal.FIRST_SPACING * low + spacing * (np.arange((high - low) * 2**halvings) + 0.5)
    warn_if_missed("the flux", max(change, worst_ratio(np.abs(terms) @ table[2], sizes)), target)
    table = table[:, table[0].argsort()]
    return Integrals(b, mass, table[0], table[3:], totals)
