"""Each realisation's luminosity through its branch's mean barrier, read from a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled
from stochorizon.ensemble.model import Branch
from stochorizon.ensemble.sweep_tables import Records
from stochorizon.errors import cached_with_warnings
from stochorizon.radiation.emitter import Emitter

# A float's exponent and its first six mantissa bits number its interval: 64 to each octave.
_DROPPED_BITS = 52 - 6
_CUBIC = np.dtype([("knot", float), ("terms", float, 4)])
_OCTAVES_BELOW_MEAN = 16
# The range of T·r_h in which radiation is computed.
_COLDEST, _HOTTEST = 1e-10, 1e4


@dataclass(frozen=True, eq=False)
class LuminosityTable:
    """L against the Killing temperature e^ψ·T, as one cubic per interval.

    Below the table, more than 65,000 times colder than the mean, L falls linearly to zero.
    Above it, L is NaN.
    """

    first_interval: int
    cubics: Records
    redshift: PPoly | None

    @classmethod
    def of(cls, branch: Branch, luminosity: Callable[[Floats], Floats] | None) -> Self:
        """Tabulate a luminosity over the temperatures that this branch keeps. None gives NaN."""
        if luminosity is None:
            return cls(0, np.full(5, np.nan).view(_CUBIC), None)
        hottest = hottest_killing_temperature(branch)
        coldest = min(hottest, branch.horizon.killing_temperature) / 2**_OCTAVES_BELOW_MEAN
        coldest = min(max(coldest, _COLDEST / branch.horizon.radius), hottest / 2)
        first, last = np.array([coldest, hottest]).view(np.int64) >> _DROPPED_BITS
        knots = (np.arange(first, last + 2) << _DROPPED_BITS).view(float)
        values = luminosity(knots)
        cubics = np.column_stack([knots[:-1], CubicSpline(knots, values).c[::-1].T])
        below = [0, 0, values[0] / knots[0], 0, 0]
        return cls(
            int(first) - 1,
            np.concatenate([below, cubics.ravel(), np.full(5, np.nan)]).view(_CUBIC),
            _redshift_spline(branch),
        )

    def killing_temperature(self, radius: Floats, temperature: Floats) -> Floats:
        """e^ψ·T, with the mean ψ at each realisation's root."""
        if self.redshift is None:
            return temperature
        return np.asarray(temperature * np.exp(self.redshift(radius)))

    def fill(self, radius: Floats, temperature: Floats, luminosity: Floats) -> None:
        """Write L. It means nothing for a temperature that the branch does not keep."""
        killing = self.killing_temperature(radius, temperature)
        given, found = killing.reshape(-1), luminosity.reshape(-1)
        _look_up(
            self.first_interval,
            self.cubics,
            given,
            given.view(np.int64),
            found,
            found.view(np.int64),
        )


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
def _look_up(
    first_interval: int,
    cubics: Records,
    temperature: Floats,
    bits: Integers,
    luminosity: Floats,
    places: Integers,
) -> None:
    """`bits` and `places` share the memory of the arrays before them."""
    last = len(cubics) - 1
    # Finding the places vectorises, and reading them does not.
    for i in range(bits.size):
        places[i] = min(max((bits[i] >> _DROPPED_BITS) - first_interval, 0), last)
    for i in range(bits.size):
        cubic = cubics[np.uint64(places[i])]
        x = temperature[i] - cubic["knot"]
        c = cubic["terms"]
        luminosity[i] = c[0] + x * (c[1] + x * (c[2] + x * c[3]))
