"""Spectral densities J(ω) of an oscillator bath, as the friction that they cause.

Re γ̃(ω) = J(ω)/mω, and causality fixes Im γ̃.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.special import xlogy

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.parsing.tables import read_columns

Complexes = NDArray[np.complex128]

MIN_ROWS = 4
# A table whose J/ω ends above this share of its largest value was cut short.
CUT_SHORT = 0.02

_WHAT = "bath table"
_ALIASES = {"omega": ["w", "frequency"], "J": ["density", "spectral_density", "spectral density"]}
_FINE_ROWS = 1500
_PAIRS_AT_ONCE = 1 << 18


class Density(ABC):
    """`tolerance` is the relative accuracy to which it is worth integrating over this density."""

    tolerance: ClassVar[float] = 1e-10

    @abstractmethod
    def damping(self, omega: Floats) -> Floats:
        """Re γ̃ = J/mω, for ω ≥ 0."""

    @abstractmethod
    def friction(self, omega: Floats) -> Complexes:
        """γ̃(ω) = ∫₀^∞ γ(t) e^{iωt} dt, for ω ≥ 0."""

    @property
    @abstractmethod
    def landmarks(self) -> Floats:
        """Increasing frequencies at which J changes its course."""

    @property
    def highest_frequency(self) -> float:
        """Above it, J is zero."""
        return np.inf


@dataclass(frozen=True)
class Drude(Density):
    """J = mγω/(1 + ω²/ω_D²), with γ̃ = γω_D/(ω_D − iω)."""

    rate: float
    cutoff: float

    def damping(self, omega: Floats) -> Floats:
        return self.rate / (1 + (omega / self.cutoff) ** 2)

    def friction(self, omega: Floats) -> Complexes:
        return np.asarray(self.rate * self.cutoff / (self.cutoff - 1j * omega))

    @property
    def landmarks(self) -> Floats:
        return np.array([self.cutoff])


@dataclass(frozen=True, eq=False)
class TabulatedDensity(Density):
    """J/mω is linear between the `frequencies`, constant below them and zero above."""

    tolerance: ClassVar[float] = 1e-8

    frequencies: Floats
    rates: Floats

    def damping(self, omega: Floats) -> Floats:
        return np.asarray(np.interp(omega, self.frequencies, self.rates, right=0))

    def friction(self, omega: Floats) -> Complexes:
        pieces = np.array_split(omega.ravel(), 1 + omega.size * self.rates.size // _PAIRS_AT_ONCE)
        reactive = np.concatenate([self._kramers_kronig(piece) for piece in pieces])
        return np.asarray(self.damping(omega) + 1j * reactive.reshape(omega.shape))

    @property
    def landmarks(self) -> Floats:
        return self.frequencies[:: -(1 + self.frequencies.size // 100)][::-1]

    @property
    def highest_frequency(self) -> float:
        return float(self.frequencies[-1])

    def _kramers_kronig(self, omega: Floats) -> Floats:
        """Im γ̃ = P∫ Re γ̃(x) dx/π(ω − x) over all x, in closed form for each kink and the end."""
        slopes = np.diff(self.rates) / np.diff(self.frequencies)
        kinks = np.diff(slopes, prepend=0, append=0)
        below, above = omega[:, None] - self.frequencies, omega[:, None] + self.frequencies
        smooth = (xlogy(below, np.abs(below)) + xlogy(above, above)) @ kinks
        end = xlogy(self.rates[-1], above[:, -1]) - xlogy(self.rates[-1], np.abs(below[:, -1]))
        return np.asarray((smooth + end) / np.pi)


def table_density(path: Path, mass: float) -> TabulatedDensity:
    """The density of a file with columns omega and J, acting on an oscillator of this mass."""
    columns = read_columns(path, ["omega", "J"], aliases=_ALIASES, what=_WHAT, min_rows=MIN_ROWS)
    omega, density = columns["omega"], columns["J"]
    for row in np.flatnonzero((omega < 0) | (density < 0) | ((omega == 0) & (density > 0)))[:1]:
        raise InputError(
            f"{_WHAT} {path} has J = {density[row]:g} at omega = {omega[row]:g}; "
            "give J ≥ 0 at frequencies from 0 up, with J = 0 at omega = 0"
        )
    if not density.any():
        raise InputError(f"{_WHAT} {path} has J = 0 everywhere; give a density that damps")
    omega, rates = omega[omega > 0], density[omega > 0] / (mass * omega[omega > 0])
    if rates[-1] > CUT_SHORT * rates.max():
        warn(
            f"the {_WHAT} ends at omega = {omega[-1]:g}, where J/omega is still "
            f"{rates[-1] / rates.max():.0%} of its peak, and J is zero beyond; extend it, unless "
            "that sharp cut-off is meant"
        )
    # A shape-preserving cubic fills in a short table, and never turns negative.
    parts = -(-_FINE_ROWS // omega.size)
    fine = np.interp(np.arange((omega.size - 1) * parts + 1) / parts, np.arange(omega.size), omega)
    return TabulatedDensity(fine, PchipInterpolator(omega, rates)(fine))
