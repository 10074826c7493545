"""How long a hole takes to evaporate, and the spread of that time from the noise of its flux."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import CubicSpline

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, note, warn
from stochorizon.fitting.zeros import zero_between
from stochorizon.geometry.family import Family
from stochorizon.geometry.far_field import require_falling_mass, total_mass
from stochorizon.geometry.roots import find_horizon
from stochorizon.histories.flux_curve import FluxCurve
from stochorizon.radiation.mixture import Mixture

# A hole is followed until this share of M − remnant is left. A power law adds the rest.
LAST_GAP = 1e-3
# A last stage at a finite T can be slow, so it is followed to this M/remnant − 1.
LAST_EXCESS = 1e-6
EXTRAPOLATED_SHARE = 0.01
# Where the time is infinite, its curves are followed this far.
LAST_COLD_GAP = 1e-2
HEAVIEST = 1e60  # Planck masses.
CURVE_POINTS = 121
_NODES, _WEIGHTS = legendre.leggauss(64)


class Curves(NamedTuple):
    """In Planck units, with a row for each first mass."""

    time: Floats
    mass: Floats
    temperature: Floats


@dataclass(frozen=True, eq=False)
class Life:
    """From x = 0 down to `end`. The hole's mass is `total` times the family's.

    It `stops` there, or else goes on to its remnant, which it never reaches if it `freezes`.
    """

    curve: FluxCurve
    total: float
    end: float
    stops: bool
    freezes: bool

    @classmethod
    def of(cls, family: Family, mixture: Mixture, until: float | None) -> Self:
        require_falling_mass(family)
        total = total_mass(family.geometry, find_horizon(family.geometry).radius)
        floor = family.remnant / family.mass
        if math.isnan(total):
            raise InputError(
                "the metric's mass does not settle far away; give one whose f → 1 − 2M/r"
            )
        closest = floor * family.closest_approach / (1 - floor)
        if until is not None:
            gap = (1 - (1 - until) * total - floor) / (1 - floor)
            if not gap > closest:
                raise InputError(
                    f"until = {until:g} is past the remnant, at M/M₀ = "
                    f"{1 - (1 - floor) / total:.9g}; give a larger one"
                )
            freezes = False
        else:
            gap = min(LAST_GAP, LAST_EXCESS * floor / (1 - floor) or 1)
            if freezes := _freezes(family, min(max(LAST_GAP, closest), 1e-2)):
                gap = max(LAST_COLD_GAP, closest)
            _say_how_it_ends(family, 1 - (1 - floor) / total, freezes)
        if gap >= 1:
            raise InputError(
                "the hole starts too close to its remnant to be followed; move away from it"
            )
        curve = FluxCurve.of(family, mixture, 0.0, math.log(gap), 0.0)
        return cls(curve, total, math.log(gap), until is not None, freezes)

    @property
    def remnant(self) -> float:
        """Over the first mass."""
        return 1 - (1 - self.curve.floor) / self.total

    def times(self, masses: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation, for these first masses, all in Planck units."""
        if self.freezes:
            return np.full(masses.shape, math.inf), np.full(masses.shape, math.inf)
        step, units = 0.05, masses / self.total
        x = np.append(self.end * (1 + _NODES) / 2, [self.end + step * (not self.stops), self.end])
        slowness, spread = self._integrands(x, units)
        sums = [-self.end / 2 * values[:, :-2] @ _WEIGHTS for values in (slowness, spread)]
        for total, values in zip(sums, (slowness, spread), strict=True) if not self.stops else ():
            power = np.log(values[:, -2] / values[:, -1]) / step
            rest = np.where(power > 0.05, values[:, -1] / power, math.inf)
            if values is slowness and (rest > EXTRAPOLATED_SHARE * total).any():
                warn(
                    "over 1 % of the lifetime lies in a last stage that is only extrapolated; "
                    "for a sharp time, stop before it with --until"
                )
            total += rest
        return sums[0] * units**3, np.sqrt(sums[1]) * units**2

    def mass_that_lives(self, age: float) -> float:
        """In Planck units, as the age is."""
        if self.freezes:
            raise InputError(
                "no mass has that age, as the hole never reaches its remnant; add --until"
            )

        def excess(log_mass: float) -> float:
            return math.log(self.times(np.exp([log_mass]))[0][0] / age)

        # The heaviest that need be tried lives longer with every particle than the age.
        top = min(math.log(HEAVIEST), math.log(max(age, 1.0)) / 3 + 12)
        if excess(0) > 0 or excess(top) < 0:
            raise InputError(
                f"no mass from one Planck mass to {math.exp(top):.0e} of them lives that long; "
                f"give a {'longer' if excess(0) > 0 else 'shorter'} age"
            )
        return math.exp(zero_between(excess, 0, top, 1e-12))

    def curves(self, masses: Floats) -> Curves:
        x, units = self.end * np.linspace(0, 1, CURVE_POINTS) ** 2, masses[:, None] / self.total
        slowness = self._integrands(x, units[:, 0])[0]
        time = CubicSpline(-x, slowness, axis=1).antiderivative()(-x) * units**3
        mass = (self.curve.floor + self.curve.gap(x) + self.total - 1) * units
        return Curves(time, mass, self.curve.rates(x, 1.0).temperature / units)

    def _integrands(self, x: Floats, units: Floats) -> tuple[Floats, Floats]:
        """dt/dx, and the same for the variance of t."""
        rates = self.curve.rates(x, units)
        power = rates.conductance * rates.temperature
        return self.curve.gap(x) / power, self.curve.gap(x) * rates.diffusion / power**3


def _freezes(family: Family, gap: float) -> bool:
    """Whether T falls to zero at the end. At a double root it does so as √gap."""
    # A small remnant shows only within its own mass of the end.
    reach = min(family.mass - family.remnant, family.remnant or math.inf)
    masses = family.remnant + reach * gap * np.array([1, 10])
    last, before = (find_horizon(family.at_mass(m)).killing_temperature / m for m in masses)
    return bool(last < 0.6 * before)


def _say_how_it_ends(family: Family, remnant: float, freezes: bool) -> None:
    where = family.where
    if freezes:
        warn(
            f"the temperature{where} falls to zero at the remnant, M/M₀ = {remnant:.6g}, so the "
            "time to it is infinite; for a finite one, stop above it with --until"
        )
    elif family.remnant:
        note(
            f"the family{where} has no horizon below M/M₀ = {remnant:.6g}, which it reaches at a "
            "finite temperature, so the lifetime ends there"
        )
