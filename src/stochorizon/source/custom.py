"""Kernels and envelopes that users define by a formula, a Python function or a table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.parsing.callables import UserFunction, wrap_function
from stochorizon.parsing.formula import Formula, parse_formula
from stochorizon.source.envelopes import Envelope
from stochorizon.source.kernels import Kernel
from stochorizon.source.tabulated import check_symmetric

_DISTANCES = 0.25 ** np.arange(3, 100)
# Relative changes of K from one distance to the next.
_SETTLED, _EXACT = 1e-6, 1e-12


@dataclass(frozen=True)
class CustomKernel(Kernel):
    """A covariance in d = |r₁ − r₂| or in both radii, checked wherever it is used."""

    definition: Formula | UserFunction

    def covariance(self, r1: ArrayLike, r2: ArrayLike) -> Floats:
        first, second = np.broadcast_arrays(np.asarray(r1, float), np.asarray(r2, float))
        values = self._finite_values(first, second)
        if not self._is_stationary:
            check_symmetric(first, second, values, self._finite_values(second, first))
        return values

    @property
    def _is_stationary(self) -> bool:
        if isinstance(self.definition, Formula):
            return self.definition.names <= {"d"}
        return self.definition.arity == 1

    def _values(self, r1: Floats, r2: Floats) -> Floats:
        if isinstance(self.definition, Formula):
            return self.definition.evaluate({"d": np.abs(r1 - r2), "r1": r1, "r2": r2})
        if self._is_stationary:
            # A grid repeats its distances, and the function may take only one at a time.
            distances, places = np.unique(np.abs(r1 - r2), return_inverse=True)
            return np.reshape(self.definition(distances)[places], r1.shape)
        return self.definition(r1, r2)

    @cached_property
    def _stationary_variance(self) -> float:
        return float(self._variance_as_limit(np.zeros(1))[0])

    def _variance_as_limit(self, r: Floats) -> Floats:
        """K(r, r + d) as d → 0, or NaN if it does not settle.

        d shrinks for as long as the changes do, since a Python function may then turn to noise.
        """
        # A formula's values are good at any distance, so it may start close.
        first, *distances = _DISTANCES[18 * isinstance(self.definition, Formula) :]
        limit, change = self._values(r, r + first), np.full(r.shape, np.inf)
        closing = np.arange(r.size)
        for distance in distances:
            values = self._values(r[closing], r[closing] + distance)
            with np.errstate(all="ignore"):
                step = np.abs(values / limit[closing] - 1)
            goes_on = (step < change[closing]) | ~(change[closing] < _SETTLED)
            closing = closing[goes_on]
            limit[closing], change[closing] = values[goes_on], step[goes_on]
            closing = closing[~(change[closing] < _EXACT)]
            if not closing.size:
                break
        return np.where(change < _SETTLED, limit, np.nan)

    def _finite_values(self, r1: Floats, r2: Floats) -> Floats:
        values = np.asarray(self._values(r1, r2))
        gaps = np.isnan(values) & (r1 == r2)  # As in sin(d)/d.
        if gaps.any() and self._is_stationary:
            values[gaps] = self._stationary_variance
        elif gaps.any():
            radii, places = np.unique(r1[gaps], return_inverse=True)
            values[gaps] = self._variance_as_limit(radii)[places]
        for index in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"the covariance is {values.flat[index]} at r1 = {r1.flat[index]:.6g}, "
                f"r2 = {r2.flat[index]:.6g}; make it finite and real there"
            )
        return values


@dataclass(frozen=True)
class CustomEnvelope(Envelope):
    """A profile in r and r_h, checked wherever it is used."""

    definition: Formula | UserFunction

    def profile(self, r: ArrayLike, horizon: float) -> Floats:
        if isinstance(self.definition, Formula):
            values = self.definition.evaluate({"r": r, "r_h": horizon})
        else:
            values = self.definition(r, horizon)
        for index in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(
                f"the envelope is {values.flat[index]} at r = {np.ravel(r)[index]:.6g}, with "
                f"r_h = {horizon:.6g}; make it finite and real on the whole grid"
            )
        return values


def formula_kernel(text: str) -> Kernel:
    """The kernel of a formula in d, or in r1 and r2."""
    return CustomKernel(parse_formula(text, ["d", "r1", "r2"], what="covariance"))


def function_kernel(function: Callable[..., Any]) -> Kernel:
    """The kernel of `function(d)` or `function(r1, r2)`."""
    return CustomKernel(wrap_function(function, (("d",), ("r1", "r2")), "covariance"))


def formula_envelope(text: str) -> Envelope:
    """The envelope of a formula in r and r_h."""
    return CustomEnvelope(parse_formula(text, ["r", "r_h"], what="envelope"))


def function_envelope(function: Callable[..., Any]) -> Envelope:
    """The envelope of `function(r, r_h)`."""
    return CustomEnvelope(wrap_function(function, (("r", "r_h"),), "envelope"))
