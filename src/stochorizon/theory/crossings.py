"""Rice's density of upward crossings, p(r, s) = s·p(f = 0, f′ = s; r), one radius at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Branch
from stochorizon.source.continuum import MassCovariance

# Standard deviations beyond which a Gaussian is left out.
REACH = 8.5
# Nearer to the horizon than this share of it, f̄ is rounded worse than its series is truncated.
SERIES_RANGE = 3e-5

_NODES, _WEIGHTS = leggauss(40)


def bell(z: Floats) -> Floats:
    """The standard normal density."""
    return np.asarray(np.exp(-(np.minimum(np.abs(z), 40) ** 2) / 2) / math.sqrt(2 * math.pi))


class Zeros(NamedTuple):
    """The density of f at zero, and the Gaussian that f′ follows given f = 0."""

    density: Floats
    mean_slope: Floats
    slope_width: Floats

    def steeper_than(self, slope: Floats | float) -> Floats:
        """∫ p(r, s) ds from this slope upward."""
        z = self._sigmas_above(slope)
        return np.asarray(self.density * (self.mean_slope * ndtr(z) + self.slope_width * bell(z)))

    def rate(self, steepest: float) -> Floats:
        """The upward crossings per unit radius, with slopes up to `steepest`."""
        return self.steeper_than(0.0) - self.steeper_than(steepest)

    def slope_rule(self, steepest: float) -> tuple[Floats, Floats, Floats]:
        """Slopes along a new last axis, the same in standard deviations, and their p(r, s)·ds.

        The rule follows the Gaussian, so it holds where the slope has no width at all.
        """
        low, high = (
            np.clip(-self._sigmas_above(end), -REACH, REACH)[..., None] for end in (0.0, steepest)
        )
        z = (high + low) / 2 + (high - low) / 2 * _NODES
        slopes = self.mean_slope[..., None] + self.slope_width[..., None] * z
        weights = self.density[..., None] * (high - low) / 2 * _WEIGHTS * bell(z) * slopes
        return slopes, z, weights

    def _sigmas_above(self, slope: Floats | float) -> Floats:
        return np.asarray((self.mean_slope - slope) / (self.slope_width + 1e-200))


@dataclass(frozen=True, eq=False)
class RandomLapse:
    """f = f̄ − 2·gain·δm/r on one branch.

    Places are offsets from the mean horizon, which keep their digits under the weakest noise.
    """

    branch: Branch
    covariance: MassCovariance

    @property
    def window(self) -> Floats:
        return np.asarray(np.subtract(self.branch.window, self.covariance.horizon))

    @property
    def steepest(self) -> float:
        """The slope at the temperature cut."""
        return 4 * math.pi * self.branch.max_temperature

    def mean(self, offset: Floats) -> Floats:
        """f̄."""
        geometry, horizon = self.branch.geometry, self.covariance.horizon
        f1, f2, f3 = (geometry.lapse(horizon, order) for order in (1, 2, 3))
        series = offset * (f1 + offset * (f2 / 2 + offset * f3 / 6))
        near = np.abs(offset) < SERIES_RANGE * horizon
        return np.where(near, series, geometry.lapse(horizon + offset))

    def zeros(self, offset: Floats, gain: Floats | float) -> Zeros:
        """At a root gain·δm = rf̄/2, and so f′ = f̄′ + f̄/r − 2·gain·δm′/r."""
        horizon, lapse = self.covariance.horizon, self.mean(offset)
        # An envelope may jump at the horizon, so no offset may be rounded onto it.
        r = horizon + np.copysign(np.maximum(np.abs(offset), np.spacing(horizon)), offset)
        local = self.covariance.at(r)
        width = 2 * gain * np.sqrt(local.m00) / r + 1e-200
        slope = self.branch.geometry.lapse(r, 1) + lapse * (1 / r - local.regression)
        return Zeros(bell(lapse / width) / width, slope, 2 * gain * local.scatter / r)
