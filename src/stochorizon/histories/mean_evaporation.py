"""Evaporation without noise, dM/dv = −L, solved once for all times.

The age a(M) = ∫ dM/L, from M up to the first mass, diverges at a remnant. Masses that are read
off an age can therefore approach the remnant and never pass it.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PPoly, make_interp_spline

from stochorizon.arrays import Floats
from stochorizon.geometry.family import Family
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.emitter import Emitter

# Spacings in ln(M − remnant), in which everything is smooth right down to the double root.
_SHAPE_SPACING = 0.2
_AGE_SPACING = 0.001
_DEGREE = 7


class Mean(NamedTuple):
    """The mass, and the rest in units of it."""

    mass: Floats
    radius: Floats
    temperature: Floats
    luminosity: Floats


@dataclass(frozen=True, eq=False)
class Track:
    """The depth, r_h, ln T and ln L against the age, from the first mass to the last."""

    first: float
    remnant: float
    curves: PPoly
    age_at_depth: PPoly

    @classmethod
    def of(cls, family: Family, emitter: Emitter, last: float, needed: tuple[float, float]) -> Self:
        """The track may stop short of `last`, once it is past the `needed` mass and age."""
        masses = family.masses(last, _SHAPE_SPACING, fewest=_DEGREE + 1)
        shapes, least_age = [_shape(emitter)], 0.0
        for above, mass in pairwise(masses):
            later = emitter.later(family.at_mass(mass), mass)
            shapes.append(shapes[0] if family.keeps_shape else _shape(later))
            least_age += (above - mass) * mass**2 / math.exp(max(shapes[-2][2], shapes[-1][2]))
            if len(shapes) > _DEGREE and mass < needed[0] and least_age > 2 * needed[1]:
                break
        masses = masses[: len(shapes)]
        shape = make_interp_spline(family.depth(masses), shapes, _DEGREE)

        ends = family.depth(masses[[0, -1]])
        depth = np.linspace(ends[0], ends[1], 8 + int(np.ptp(ends) / _AGE_SPACING))
        gap, values = np.exp(-depth), shape(depth)
        slowness = gap * (family.remnant + gap) ** 2 / np.exp(values[:, 2])
        ages = make_interp_spline(depth, slowness, 5).antiderivative()(depth)
        ages -= ages[0]
        rates = np.column_stack([np.ones(depth.size), shape(depth, 1)]) / slowness[:, None]
        curves = CubicHermiteSpline(ages, np.column_stack([depth - ends[0], values]), rates)
        return cls(family.mass, family.remnant, curves, CubicHermiteSpline(depth, ages, slowness))

    @property
    def last_age(self) -> float:
        return float(self.curves.x[-1])

    def at(self, age: Floats) -> Mean:
        descent, radius, log_temperature, log_luminosity = np.moveaxis(self.curves(age), -1, 0)
        mass = self.first + (self.first - self.remnant) * np.expm1(-descent)
        return Mean(mass, radius, np.exp(log_temperature), np.exp(log_luminosity))


def _shape(emitter: Emitter) -> tuple[float, float, float]:
    horizon = find_horizon(emitter.geometry)
    return horizon.radius, math.log(horizon.temperature), math.log(emitter.own_luminosity())
