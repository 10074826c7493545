"""Each realisation's luminosity through its branch's mean barrier, read from a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled
from stochorizon.ensemble.model import Branch
from stochorizon.errors import cached_with_warnings
from stochorizon.lanes.memory import load, pick_four, store
from stochorizon.lanes.vector import LANES, convert, polynomial, reinterpret, where
from stochorizon.radiation.emitter import Emitter

# A float's exponent and its first six mantissa bits number its interval: 64 to each octave.
_DROPPED_BITS = 52 - 6
_OCTAVES_BELOW_MEAN = 16
# The range of T·r_h in which radiation is computed.
_COLDEST, _HOTTEST = 1e-10, 1e4


@dataclass(frozen=True, eq=False)
class LuminosityTable:
    """L against the Killing temperature e^ψ·T, as one cubic in each interval, from its start.

    Below the table, more than 65,000 times colder than the mean, L falls linearly to zero.
    Above it, L is NaN.
    """

    first_interval: int
    cubics: Floats
    redshift: PPoly | None

    @classmethod
    def of(cls, branch: Branch, luminosity: Callable[[Floats], Floats] | None) -> Self:
        """Tabulate a luminosity over the temperatures that this branch keeps. None gives NaN."""
        if luminosity is None:
            return cls(0, np.full((1, 4), np.nan), None)
        hottest = hottest_killing_temperature(branch)
        coldest = min(hottest, branch.horizon.killing_temperature) / 2**_OCTAVES_BELOW_MEAN
        coldest = min(max(coldest, _COLDEST / branch.horizon.radius), hottest / 2)
        first, last = np.array([coldest, hottest]).view(np.int64) >> _DROPPED_BITS
        knots = (np.arange(first, last + 2) << _DROPPED_BITS).view(float)
        values = luminosity(knots)
        cubics = [0, 0, values[0] / knots[0], 0], CubicSpline(knots, values).c.T, [np.nan] * 4
        return cls(int(first) - 1, np.vstack(cubics).copy("C"), _redshift_spline(branch))

    def killing_temperature(self, radius: Floats, temperature: Floats) -> Floats:
        """e^ψ·T, with the mean ψ at each realisation's root."""
        if self.redshift is None:
            return temperature
        return np.asarray(temperature * np.exp(self.redshift(radius)))

    def fill(self, radius: Floats, temperature: Floats, luminosity: Floats) -> None:
        """Write L. It means nothing for a temperature that the branch does not keep."""
        killing = self.killing_temperature(radius, temperature)
        _look_up(self.first_interval, self.cubics, killing.ravel(), luminosity.reshape(-1))


@cached_with_warnings(64)
def luminosity_table(branch: Branch, emitter: Emitter | None) -> LuminosityTable:
    """The luminosity through a branch's mean barrier. Without an emitter, it is NaN."""
    return LuminosityTable.of(branch, emitter.luminosity if emitter else None)


def hottest_killing_temperature(branch: Branch) -> float:
    """The highest e^ψ·T for which a branch needs a luminosity."""
    redshift = branch.geometry.redshift(np.linspace(*branch.window, 2001))
    hottest = min(branch.max_temperature, _HOTTEST / branch.horizon.radius)
    return float(1.001 * hottest * np.exp(redshift.max()))


def _redshift_spline(branch: Branch) -> PPoly | None:
    radii = np.linspace(*branch.window, 2001)
    redshift = branch.geometry.redshift(radii)
    return CubicSpline(radii, redshift) if redshift.any() else None


@compiled
def _look_up(first_interval: int, cubics: Floats, temperature: Floats, luminosity: Floats) -> None:
    for i in range(0, len(temperature), LANES):
        t = load(temperature, i)
        interval = reinterpret(t, np.int64) >> _DROPPED_BITS
        row = min(max(convert(interval, np.int32) - first_interval, 0), len(cubics) - 1)
        knot = where(row > 0, reinterpret(interval << _DROPPED_BITS, np.float64), 0.0)
        store(polynomial(pick_four(cubics, 4 * row, 0), t - knot), luminosity, i)
