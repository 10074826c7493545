"""Greybody factors, spectra and luminosities of one field on one mean metric."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, cached_with_warnings
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation import resonances, thermal
from stochorizon.radiation.accuracy import warn_if_missed, worst_ratio
from stochorizon.radiation.exact import ExactSolver
from stochorizon.radiation.exterior import far_time_scale, require_far_zone, require_free_waves
from stochorizon.radiation.partial_waves import PartialWaves, Solver
from stochorizon.radiation.species import HIGHEST_L, Species
from stochorizon.radiation.steps import finest_level, steps_of
from stochorizon.radiation.wkb import solve_wkb

Method = Literal["exact", "wkb"]
LUMINOSITY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Emitter:
    """A black hole that radiates one species.

    `l_max = None` sums the multipoles to convergence. `tolerance` is the relative error allowed
    in an exact Γ and in its sums; a result that misses it comes with a `ResultWarning`.
    """

    geometry: Geometry
    species: Species = field(default_factory=Species)
    method: Method = "exact"
    l_max: float | None = None
    tolerance: float = 1e-9

    def __post_init__(self) -> None:
        if self.method not in ("exact", "wkb"):
            raise InputError(f"there is no method {self.method!r}; use 'exact' or 'wkb'")
        if not 0 < self.tolerance < 1:
            raise InputError(f"the tolerance is {self.tolerance:g}; give one between 0 and 1")
        if self.l_max is not None and not self.species.lowest_l <= self.l_max <= HIGHEST_L:
            raise InputError(
                f"l_max = {self.l_max:g} is out of range for spin {self.species.spin:g}; "
                f"give one from {self.species.lowest_l:g} to {HIGHEST_L}, or none to sum them all"
            )
        require_far_zone(self.geometry)
        if self.method == "exact":
            require_free_waves(self.geometry)
        steps_of(self.geometry, self.species, 1)  # A barrier that is singular somewhere shows here.

    @property
    def temperature(self) -> float:
        """The mean horizon's Killing temperature."""
        return find_horizon(self.geometry).killing_temperature

    def later(self, geometry: Geometry, mass: float) -> Self:
        """The same radiation, once the hole has this geometry and this mass in Planck units."""
        return replace(self, geometry=geometry)

    def own_luminosity(self) -> Floats:
        return _own_luminosity(self).copy()

    @property
    def highest_l(self) -> float | None:
        """The last multipole that `l_max` admits: 3/2 for spin 1/2 and l_max = 2."""
        lowest = self.species.lowest_l
        return None if self.l_max is None else lowest + math.floor(self.l_max - lowest)

    @property
    def threshold(self) -> float:
        """The frequency up to which nothing escapes: the field's mass, redshifted to infinity."""
        return self.species.mass and self.species.mass * far_time_scale(self.geometry)

    def transmission(self, l: ArrayLike, omega: ArrayLike) -> Floats:
        """The greybody factor Γ_l(ω), broadcast over `l` and `omega`."""
        l, omega = _broadcast(self.species.multipoles(l), self._frequencies(omega))
        factors, errors = self.waves(self.tolerance).transmission(l.ravel(), omega.ravel())
        warn_if_missed("a greybody factor", worst_ratio(errors, factors), self.tolerance)
        return factors.reshape(l.shape)

    def absorption(self, omega: ArrayLike) -> Floats:
        """Σ (2l + 1)Γ over multipoles and polarisations; π/k² times it is a cross-section."""
        omega = self._frequencies(omega)
        total, errors = self.waves(self.tolerance).absorption(omega.ravel())
        warn_if_missed("the absorption", worst_ratio(errors, total), self.tolerance)
        return total.reshape(omega.shape)

    def spectrum(self, omega: ArrayLike, temperature: ArrayLike) -> tuple[Floats, Floats]:
        """dN/dt dω = absorption/2π(e^{ω/T} ∓ 1) and dE/dt dω, broadcast over both arguments."""
        omega, temperature = self._frequencies(omega), thermal.checked_temperatures(temperature)
        omega, temperature = _broadcast(omega, temperature)
        rate, error = thermal.number_rate(self.waves(self.tolerance), omega, temperature)
        warn_if_missed("the spectrum", error, self.tolerance)
        return rate, np.asarray(omega * rate)

    def net_rate(self, omega: Floats, ambient: float) -> Floats:
        """dN/dt dω at the hole's own temperature, less what it takes from a bath."""
        if not ambient:
            return self.spectrum(omega, self.temperature)[0]
        out, back = self.spectrum(omega, [[self.temperature], [ambient]])[0]
        return np.asarray(out - back)

    def cross_section(self, omega: Floats) -> Floats:
        """Of one state. It is NaN up to the threshold, and past the highest multipole."""
        known = (omega > self.threshold) & (omega * self.impact_parameter < 0.9 * HIGHEST_L)
        areas, own = np.full(omega.shape, np.nan), omega[known]
        absorption = self.absorption(own) / self.species.polarisations
        areas[known] = math.pi * absorption / (own**2 - self.threshold**2)
        return areas

    def luminosity(self, temperature: ArrayLike) -> Floats:
        """∫ dE/dt dω at each Killing temperature, to 1e-6 or to a looser `tolerance`."""
        temperature = thermal.checked_temperatures(temperature)
        if not temperature.size:
            return temperature
        target = max(self.tolerance, LUMINOSITY_TOLERANCE)
        power, error = resonances.luminosity(self.waves(target / 10), temperature.ravel(), target)
        warn_if_missed("the luminosity", error, target)
        return power.reshape(temperature.shape)

    @property
    def impact_parameter(self) -> float:
        """b = min r/√A. The cross-section tends to πb² at high frequency."""
        return steps_of(self.geometry, self.species, 1).impact_parameter()

    def _frequencies(self, omega: ArrayLike) -> Floats:
        values = thermal.checked_frequencies(omega, self.impact_parameter)
        if not values.all() and not far_time_scale(self.geometry):
            raise InputError(
                "with a cosmological horizon, the transmission at ω = 0 is only a limit; "
                "give a small positive frequency, such as 1e-5"
            )
        return values

    def waves(self, tolerance: float) -> PartialWaves:
        barrier = self.geometry, self.species
        solve: Solver = partial(solve_wkb, *barrier)
        if self.method == "exact":
            meshes = partial(steps_of, *barrier)
            solve = ExactSolver(meshes, finest_level(*barrier), self.species, tolerance)
        b, has_well = self.impact_parameter, steps_of(*barrier, 1).has_well()
        return PartialWaves(
            solve, self.species, b, self.threshold, self.highest_l, tolerance, has_well
        )


def _broadcast(first: Floats, second: Floats) -> tuple[Floats, ...]:
    try:
        return np.broadcast_arrays(first, second)
    except ValueError:
        raise InputError(
            f"arrays of the shapes {first.shape} and {second.shape} do not broadcast; "
            "for every pair of values, make one of them a column with [:, None]"
        ) from None


@cached_with_warnings(64)
def _own_luminosity(emitter: Emitter) -> Floats:
    return emitter.luminosity(emitter.temperature)
