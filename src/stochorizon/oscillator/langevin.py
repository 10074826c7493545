"""An oscillator in a thermal bath: the stationary solution of the quantum Langevin equation.

Spectra are symmetrised and two-sided, so that a correlation is ∫ S e^{−iωt} dω/2π.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.oscillator.even_spectrum import EvenSpectrum
from stochorizon.oscillator.spectral_densities import Complexes, Density

# How far the integrals reach below the lowest and above the highest frequency of the problem.
_REACH = 1e9
REPORTED_SUM_RULE = 1e-5
REFUSED_SUM_RULE = 1e-2


@dataclass(frozen=True, eq=False)
class Oscillator:
    """m Q̈ + m Ω² Q + m ∫ γ(t − s) Q̇(s) ds = F(t)."""

    density: Density
    temperature: float
    frequency: float = 1.0
    mass: float = 1.0

    def susceptibility(self, omega: Floats) -> Complexes:
        """χ = 1/m(Ω² − ω² − iωγ̃)."""
        stiffness = self.frequency**2 - omega**2 - 1j * omega * self.density.friction(omega)
        return np.asarray(1 / (self.mass * stiffness))

    def force_spectrum(self, omega: Floats) -> Floats:
        """S_FF = J coth(ω/2T)."""
        # ω·coth(ω/2T) = ω + 2ω/(e^{ω/T} − 1), which stays finite at ω = 0.
        hot = self.temperature
        with np.errstate(over="ignore"):
            thermal = 2 * hot / exprel(omega / hot) if hot else 0.0
        return np.asarray(self.mass * self.density.damping(omega) * (omega + thermal))

    def position_spectrum(self, omega: Floats) -> Floats:
        """S_QQ = |χ|² S_FF."""
        return np.asarray(np.abs(self.susceptibility(omega)) ** 2 * self.force_spectrum(omega))

    def memory_kernel(self, times: Floats) -> Floats:
        """γ(t) = (2/πm) ∫₀^∞ (J/ω) cos ωt dω."""
        return 2 * self._resolved(self.density.damping).correlation(times)

    def force_correlation(self, times: Floats) -> Floats:
        """½⟨{F(t), F(0)}⟩ = (1/π) ∫₀^∞ S_FF cos ωt dω. A Drude bath's diverges at t = 0."""
        unbounded = (times == 0) & math.isinf(self.density.highest_frequency)
        return np.where(unbounded, np.inf, self._resolved(self.force_spectrum).correlation(times))

    @cached_property
    def position(self) -> EvenSpectrum:
        """S_QQ, resolved for integration."""
        self._check_commutator()
        return self._resolved(self.position_spectrum)

    @cached_property
    def momentum_variance(self) -> float:
        """⟨P²⟩ = (m²/π) ∫₀^∞ ω² S_QQ dω."""
        return self._resolved(lambda w: (self.mass * w) ** 2 * self.position_spectrum(w)).variance

    @property
    def time_scale(self) -> float:
        """1/√(−k″(0)) of the normalised position correlation k."""
        return self.mass * math.sqrt(self.position.variance / self.momentum_variance)

    @property
    def memory_time(self) -> float:
        """About how long γ(t) lasts: the inverse of the frequency that halves ∫ J/ω dω."""
        return 1 / self._resolved(self.density.damping).bandwidth(0.5)

    def _check_commutator(self) -> None:
        """[Q, P] = i needs (2m/π) ∫₀^∞ ω Im χ dω = 1. An undamped mode would be missing from it."""
        share = 2 * self.mass * self._resolved(lambda w: w * self.susceptibility(w).imag).variance
        message = (
            f"the bath damps only {share:.7g} of the oscillator's response, and the rest rings on "
            "without reaching equilibrium; raise the damping, or let J cover the resonance"
        )
        if not abs(share - 1) < REFUSED_SUM_RULE:
            raise InputError(message)
        if abs(share - 1) > REPORTED_SUM_RULE:
            warn(message)

    def _resolved(self, spectrum: Callable[[Floats], Floats]) -> EvenSpectrum:
        marks = np.append(self.density.landmarks, [self.frequency, self.temperature])
        marks = marks[marks > self.frequency / _REACH**3]
        low, high = marks.min() / _REACH, marks.max() * _REACH
        edges = np.union1d(np.geomspace(low, high, int(math.log(high / low))), marks)
        edges = np.union1d(0, edges[edges <= self.density.highest_frequency])
        return EvenSpectrum.of(spectrum, edges, self.density.tolerance)
