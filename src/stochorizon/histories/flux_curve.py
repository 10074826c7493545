"""The horizon and the flux of a family as its mass changes, from a few solved shapes.

Everything is in units of the first mass, and against x = ln of M − remnant over its first value.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.fft import dct
from scipy.interpolate import BarycentricInterpolator

from stochorizon.arrays import Floats
from stochorizon.errors import warn
from stochorizon.geometry.family import Family
from stochorizon.geometry.roots import find_horizon
from stochorizon.parsing.quantities import PLANCK_ENERGY
from stochorizon.radiation.integrals import Integrals
from stochorizon.radiation.mixture import Mixture
from stochorizon.radiation.particles import Particle

# Shapes are solved at Chebyshev's points, which double until the series has fallen this far.
SETTLED, UNSETTLED = 1e-5, 1e-3
_INTERVALS = (4, 8, 16, 32, 64)


class Rates(NamedTuple):
    """The luminosity is the `conductance` times T − T_ambient."""

    radius: Floats
    temperature: Floats
    conductance: Floats
    diffusion: Floats


class _Shape(NamedTuple):
    """In units of its own mass: ln r_h, ln T, and ln of each spin's conductance and diffusion."""

    logs: Floats
    fluxes: dict[float, Integrals]
    warmth: float


@dataclass(frozen=True, eq=False)
class FluxCurve:
    floor: float
    ambient: float
    particles: tuple[Particle, ...]
    nodes: Floats
    shapes: list[_Shape]

    @classmethod
    def of(cls, family: Family, mixture: Mixture, ambient: float, low: float, high: float) -> Self:
        """For x from `low` to `high`."""
        floor = family.remnant / family.mass

        @cache
        def shape(share: float) -> _Shape:
            mass = floor + (1 - floor) * np.exp(low + (high - low) * share)
            own = mixture.later(family.at_mass(mass * family.mass), mass * family.mass)
            fluxes = own.fluxes(ambient * mass)
            values = [find_horizon(own.geometry).radius, own.temperature]
            values += [total for flux in fluxes.values() for total in flux.totals[:2]]
            return _Shape(np.log(values), fluxes, own.temperature + ambient * mass)

        if family.is_rigid and not ambient:
            return cls(floor, ambient, mixture.members, np.array([high]), [shape(1.0)])
        for count in _INTERVALS:
            shares = np.sin(np.pi / 2 * (np.arange(count + 1) / count)) ** 2
            shapes = [shape(share) for share in shares]
            series = dct([one.logs for one in shapes], type=1, axis=0) / count
            if (rest := np.abs(series[-2:]).max()) < SETTLED * (1 if count < 32 else 10):
                break
        if rest > UNSETTLED:
            warn(
                f"the metric does not change smoothly with its mass, so the flux may be off by "
                f"{rest:.1%}; follow it over a shorter range"
            )
        return cls(floor, ambient, mixture.members, low + (high - low) * shares, shapes)

    def gap(self, x: Floats | float) -> Floats:
        return np.asarray((1 - self.floor) * np.exp(x))

    def rates(self, x: Floats, planck_masses: Floats | float) -> Rates:
        """The flux has the shape of `planck_masses`, which sets the thresholds, and then of x."""
        weights = np.ones((len(x), 1))
        if len(self.nodes) > 1:
            weights = BarycentricInterpolator(self.nodes, np.eye(len(self.nodes)))(x)
        values, mass = np.exp(weights @ [one.logs for one in self.shapes]), self.floor + self.gap(x)
        totals = dict(
            zip(
                self.shapes[0].fluxes,
                np.split(values[:, 2:], len(self.shapes[0].fluxes), 1),
                strict=True,
            )
        )
        # The share above a threshold changes slowly from shape to shape at a fixed ω/T.
        per_gev = np.multiply.outer(planck_masses, mass / (values[:, 1] + self.ambient * mass))

        def emitted(particle: Particle) -> Floats:
            def above(energy: float) -> Floats:
                share = np.zeros((*per_gev.shape, 2)) if energy else np.ones((*per_gev.shape, 2))
                for weight, one in zip(weights.T, self.shapes, strict=True) if energy else ():
                    flux, omega = (
                        one.fluxes[particle.spin],
                        energy / PLANCK_ENERGY * one.warmth * per_gev,
                    )
                    share += weight[:, None] * flux.above(omega)[..., :2] / flux.totals[:2]
                return np.asarray(share.clip(0) * totals[particle.spin])

            return particle.within_range(above)

        flux = np.sum([emitted(particle) for particle in self.particles], axis=0)
        return Rates(
            values[:, 0] * mass, values[:, 1] / mass, flux[..., 0] / mass, flux[..., 1] / mass**3
        )
