"""The root and the temperature to second order: their biases, and the weak-noise skewness.

    δr₂ = −(δf′δr₁ + ½f″δr₁²)/f′        δT₂ = (f″δr₂ + δf″δr₁ + ½f‴δr₁²)/4π

At a kink of the envelope, δf″ has one value on each side, and δr₁ picks the side. The difference
adds a term in ξ·|δr₁| to δT₂. It is odd in the source, so it changes neither the mean nor the
leading skewness, and the average of the two sides is exact for both.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from stochorizon.arrays import Floats
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.source.continuum import MassCovariance
from stochorizon.source.grid import correlation
from stochorizon.theory.linear import Columns, beside_horizon, jumps, linear_response

Luminosity = Callable[[Floats], Floats]

NEED_CURVATURE = (
    "mean_temperature",
    "bias_temperature",
    "skewness_temperature",
    "mean_luminosity",
    "skewness_unfiltered",
    "skewness_filtered",
)


@dataclass(frozen=True, eq=False)
class Change:
    """δy = linear·v + v·quadratic·v, in the Gaussian vector v = (δf, δf′, δf″)."""

    linear: Floats
    quadratic: Floats

    def __add__(self, other: "Change") -> "Change":
        return Change(self.linear + other.linear, self.quadratic + other.quadratic)

    def through(self, first: float, second: float) -> "Change":
        """The change in h(y), for a function with these two derivatives."""
        bend = second / 2 * np.outer(self.linear, self.linear)
        return Change(first * self.linear, first * self.quadratic + bend)

    def mean(self, moments: Floats) -> float:
        return float(np.sum(self.quadratic * moments))

    def skewness(self, moments: Floats) -> float:
        """6 w·quadratic·w/σ³, with w = ⟨v δy⟩."""
        overlap = moments @ self.linear
        variance = float(self.linear @ overlap)
        third = 6 * float(overlap @ self.quadratic @ overlap)
        return third / math.sqrt(variance) ** 3 if variance > 0 else math.nan


def second_order(
    geometry: Geometry, covariance: MassCovariance, gains: Floats, luminosity: Luminosity | None
) -> Columns:
    """Means to order gain², and skewnesses to order gain. Widths are those of linear response."""
    horizon = find_horizon(geometry)
    r, temperature = horizon.radius, horizon.temperature
    moments = _lapse_moments(covariance)
    root, heat = _changes(geometry)
    log_heat = heat.through(1 / temperature, -1 / temperature**2)
    unfiltered = (root.through(2 / r, -2 / r**2) + log_heat.through(4, 0)).through(1, 1)
    redshift = root.through(float(geometry.redshift(r, 1)), float(geometry.redshift(r, 2)))
    power, exponent, drift = _power_law(luminosity, horizon.killing_temperature)
    filtered = (log_heat + redshift).through(exponent, drift).through(1, 1)

    columns = linear_response(geometry, covariance, gains)
    noisy = np.where(gains > 0, gains, np.nan)
    convexity = (exponent - 1 + drift / exponent) / temperature
    columns |= {
        "mean_radius": r + gains**2 * root.mean(moments),
        "mean_temperature": temperature + gains**2 * heat.mean(moments),
        "bias_radius": gains**2 * root.mean(moments) + 0.0,
        "bias_temperature": gains**2 * heat.mean(moments) + 0.0,
        "mean_luminosity": power * (1 + gains**2 * filtered.mean(moments)),
        "skewness_radius": noisy * root.skewness(moments),
        "skewness_temperature": noisy * heat.skewness(moments),
        "skewness_unfiltered": noisy * unfiltered.skewness(moments),
        "skewness_filtered": noisy * filtered.skewness(moments),
        "skewness_convexity": np.where(
            gains > 0, 3 * convexity * columns["sigma_temperature"], np.nan
        ),
    }
    if why_no_curvature(covariance):
        columns |= {name: np.where(gains > 0, np.nan, columns[name]) for name in NEED_CURVATURE}
    return columns


def why_no_curvature(covariance: MassCovariance) -> str:
    """What keeps δf″ from existing on the two sides of the horizon, or nothing if it does."""
    r = covariance.horizon
    distances = np.geomspace(1e-14, 1, 141) * (covariance.stop - r)
    lost = 1 - correlation(covariance.kernel, r, r + distances)
    if lost.max() > 1e-4:
        # A differentiable field loses its correlation as distance², the exponential as distance.
        far = int(np.argmax(lost > 1e-4))
        if far < 10 or lost[far] < 10**1.9 * lost[far - 10]:
            return "the kernel has a cusp at zero distance"
    if jumps(beside_horizon(covariance)):
        return "the envelope jumps at the horizon"
    coarse, fine = (_slope_beside(covariance.weight, covariance, share) for share in (0.1, 0.01))
    scale = np.abs(covariance.weight(covariance.edges)).max() / r
    if np.abs(coarse - fine).max() > 1e-3 * (np.abs(fine).max() + 1e-3 * scale):
        return "the envelope has no slope at the horizon"
    return ""


def _changes(geometry: Geometry) -> tuple[Change, Change]:
    """δr and δT."""
    r = find_horizon(geometry).radius
    f1, f2, f3 = (float(geometry.lapse(r, order)) for order in (1, 2, 3))
    lapse, slope, curvature = np.eye(3)
    first = -lapse / f1
    second = -np.outer(slope + f2 / 2 * first, first) / f1
    steepening = Change(
        slope + f2 * first, f2 * second + np.outer(curvature + f3 / 2 * first, first)
    )
    return Change(first, second), steepening.through(1 / (4 * math.pi), 0)


def _lapse_moments(covariance: MassCovariance) -> Floats:
    """⟨v vᵀ⟩, averaged over the two sides. ⟨δf″²⟩ enters no result, and is left out."""
    r = covariance.horizon
    m00, m01, m11 = (float(values.mean()) for values in beside_horizon(covariance))
    m02 = _slope_beside(lambda s: covariance.at(s).m01, covariance).mean() - m11
    m12 = _slope_beside(lambda s: covariance.at(s).m11, covariance).mean() / 2
    mass = np.array([[m00, m01, m02], [m01, m11, m12], [m02, m12, 0]])
    to_lapse = -2 / r * np.array([[1, 0, 0], [-1 / r, 1, 0], [2 / r**2, -2 / r, 1]])
    return np.asarray(to_lapse @ mass @ to_lapse.T)


def _slope_beside(
    function: Callable[[Floats], Floats], covariance: MassCovariance, share: float = 0.1
) -> Floats:
    """The derivative at the horizon, from this share of the panel on each side."""
    r, edges = covariance.horizon, covariance.edges
    ends = r + share * (np.array([edges[edges < r][-1], edges[edges > r][0]]) - r)
    fits = (Chebyshev.interpolate(function, 8, sorted([r, end])) for end in ends)
    return np.array([fit.deriv()(r) for fit in fits])


def _power_law(luminosity: Luminosity | None, temperature: float) -> tuple[float, float, float]:
    """L, and the first two derivatives of ln L by ln T."""
    if luminosity is None:
        return math.nan, math.nan, math.nan
    steps = 0.03 * np.arange(-2, 3)
    values = luminosity(temperature * np.exp(steps))
    if not values.min() > 0:  # A heavy field's emission underflows.
        return float(values[2]), math.nan, math.nan
    fit = Polynomial.fit(steps, np.log(values), 4)
    return float(values[2]), float(fit.deriv()(0)), float(fit.deriv(2)(0))
