"""Linear response: δr = −δf/f′ and δT = (δf′ + f″δr)/4π at the mean horizon."""

import math
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Branch
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.source.continuum import Correlators, MassCovariance

Columns = dict[str, Floats]

PROFILE_CELLS = 20, 28  # inside and outside the horizon


class Profiles(NamedTuple):
    """⟨δm δm⟩ and ⟨δf δf⟩ between the radii of a mesh across the window, at unit amplitude."""

    radii: Floats
    mass: Floats
    lapse: Floats


def linear_response(geometry: Geometry, covariance: MassCovariance, gains: Floats) -> Columns:
    """The moments of (r_h, T) to first order in each gain.

    With X = δm/√M00 and an independent normal Y, δr = σ_r·X and δT = cX + eY. An envelope that
    jumps at the horizon gives c and e one value for roots that move in, and another for those that
    move out. Without a jump, these are the paper's formulas in M00, M01 and M11.
    """
    horizon = find_horizon(geometry)
    r, sides = horizon.radius, beside_horizon(covariance)
    mass_width = math.sqrt(sides.m00[1])
    radius_width = 2 * mass_width / (r * horizon.slope)
    bend = float(geometry.lapse(r, 2)) / horizon.slope
    along = (1 / r + bend - sides.regression) * mass_width / (2 * math.pi * r)
    across = sides.scatter / (2 * math.pi * r)
    shift = (along[1] - along[0]) / math.sqrt(2 * math.pi) if jumps(sides) else 0.0
    temperature_width = math.sqrt(np.mean(along**2 + across**2) - shift**2)
    defined = (gains > 0) & (radius_width * temperature_width > 0)
    return {
        "mean_radius": np.full(gains.size, r),
        "mean_temperature": horizon.temperature + gains * shift,
        "sigma_radius": gains * radius_width,
        "sigma_temperature": gains * temperature_width,
        "covariance": gains**2 * radius_width * along.mean(),
        "correlation": along.mean() / np.where(defined, temperature_width, np.nan),
    }


def beside_horizon(covariance: MassCovariance) -> Correlators:
    """The correlators just inside and just outside the mean horizon."""
    return covariance.at(covariance.horizon * np.array([1 - 1e-15, 1 + 1e-15]))


def jumps(sides: Correlators) -> bool:
    """Whether the source is discontinuous at the horizon."""
    return bool(np.ptp(sides.m01) > 1e-6 * math.sqrt(sides.m00[1] * sides.m11.max()))


def profiles(branch: Branch, covariance: MassCovariance) -> Profiles:
    """⟨δf(r) δf(r′)⟩ = 4⟨δm(r) δm(r′)⟩/rr′."""
    (low, high), (inside, outside) = branch.window, PROFILE_CELLS
    inner = np.linspace(low, covariance.horizon, inside, endpoint=False)
    radii = np.append(inner, np.linspace(covariance.horizon, high, outside + 1))
    mass, _ = covariance.between(radii)
    return Profiles(radii, mass, 4 * mass / np.outer(radii, radii))
