"""What one metric radiates in a list of particles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import warn
from stochorizon.geometry.metric import Geometry
from stochorizon.parsing.quantities import PLANCK_ENERGY
from stochorizon.radiation import flux, thermal
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.integrals import Integrals, integrate
from stochorizon.radiation.particles import Particle
from stochorizon.radiation.species import Species

# Thresholds that leave less than this share of the flux leave it with few digits.
FAINTEST_SHARE = 1e-5


@dataclass(frozen=True)
class Mixture(Emitter):
    """Without `particles`, it radiates its one species. `planck_masses` is the unit of length."""

    particles: tuple[Particle, ...] = ()
    planck_masses: float = 1.0

    @property
    def members(self) -> tuple[Particle, ...]:
        return self.particles or (Particle("", self.species.spin, self.species.polarisations),)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(particle.name for particle in self.members))

    @property
    def gev(self) -> float:
        """The frequency of a quantum of 1 GeV."""
        return self.planck_masses / PLANCK_ENERGY

    @cached_property
    def fields(self) -> dict[float, Emitter]:
        """The emitter of each spin."""
        species = {one.spin: Species(one.spin) for one in self.particles}
        return {
            spin: Emitter(self.geometry, own, self.method, self.l_max, self.tolerance)
            for spin, own in (species or {self.species.spin: self.species}).items()
        }

    def later(self, geometry: Geometry, mass: float) -> Self:
        return replace(self, geometry=geometry, planck_masses=mass)

    def fluxes(self, ambient: float) -> dict[float, Integrals]:
        return {spin: flux.cumulants(field, ambient) for spin, field in self.fields.items()}

    def emitted(self, integrals: dict[float, Integrals]) -> Floats:
        """Each spin's integrals over the energies of its particles, with a row for each name."""

        def share(particle: Particle) -> Floats:
            own = integrals[particle.spin]
            return particle.within_range(lambda e: own.above(e * self.gev) if e else own.totals)

        return self._by_name(share)

    def density(self, omega: Floats, of_spin: Callable[[float], Floats]) -> Floats:
        """What one state of each spin has at these frequencies, with a row for each name."""
        values = {spin: of_spin(spin) for spin in self.fields}

        def share(particle: Particle) -> Floats:
            return particle.within_range(lambda e: values[particle.spin] * (omega >= e * self.gev))

        return self._by_name(share)

    def number_rates(self, omega: Floats, ambient: float) -> Floats:
        def of_spin(spin: float) -> Floats:
            field = self.fields[spin]
            return field.net_rate(omega, ambient) / field.species.polarisations

        return self.density(omega, of_spin)

    def cumulants(self, fluxes: dict[float, Integrals], ambient: float) -> Floats:
        """L, D and K₃, with a row for each name."""
        values = self.emitted(fluxes)
        most = sum(particle.states * fluxes[particle.spin].totals[0] for particle in self.members)
        if values[:, 0].sum() < FAINTEST_SHARE * most:
            warn(
                "the hole is far too cold for these particles, so their flux has few right "
                "digits, or is given as 0; add a lighter particle, or lower the mass"
            )
        return np.asarray(values * [self.temperature - ambient, 1, 1])

    def luminosity(self, temperature: ArrayLike) -> Floats:
        if not self.particles:
            return super().luminosity(temperature)
        values = thermal.checked_temperatures(temperature)
        column = values.reshape(-1, 1)

        def powers(field: Emitter) -> Integrals:
            def density(omega: Floats, moments: Floats) -> Floats:
                return np.asarray(omega * moments[0] * field.species.occupation(omega, column))

            return integrate(field, values.min(), values.max(), density)

        found = self.emitted({spin: powers(field) for spin, field in self.fields.items()})
        return np.asarray(found.sum(axis=0).reshape(values.shape))

    def _by_name(self, share: Callable[[Particle], Floats]) -> Floats:
        rows = [sum(share(one) for one in self.members if one.name == n) for n in self.names]
        return np.array(rows)
