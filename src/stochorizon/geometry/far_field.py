"""What a metric does far from its horizon."""

import math
from functools import lru_cache

import numpy as np

from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.family import Family
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon

# A mass that does not settle to this share of itself is not defined.
UNSETTLED = 1e-3


@lru_cache(maxsize=1024)
def total_mass(geometry: Geometry, horizon: float) -> float:
    """The m of f → k − 2m/r + cr², in the metric's own unit of length; NaN if there is none.

    r²(f′ − rf″)/6 tends to m, and Aitken's extrapolation removes a tail of any power.
    """
    radii = horizon * 2.0 ** np.arange(2, 24)
    with np.errstate(all="ignore"):
        plain = radii**2 * (geometry.lapse(radii, 1) - radii * geometry.lapse(radii, 2)) / 6
        steps = np.diff(plain)
        ratios = steps[1:] / steps[:-1]
        masses = plain[2:] + np.where(np.abs(ratios) < 0.95, steps[1:] * ratios / (1 - ratios), 0)
        changes = np.nan_to_num(np.abs(np.diff(masses) / masses[1:]), nan=np.inf)
    errors = np.maximum(changes[1:], changes[:-1])
    mass, error = float(masses[1 + errors.argmin()]), errors.min()
    if not (mass > 0 and error < UNSETTLED):
        return math.nan
    return 1.0 if abs(mass - 1) <= 10 * error + 1e-12 else mass


def is_flat(geometry: Geometry) -> bool:
    """Whether f tends to 1 far away."""
    return bool(abs(geometry.lapse(1e24) - 1) < 1e-6)


def adm_mass(geometry: Geometry, horizon: float) -> float:
    return total_mass(geometry, horizon) if is_flat(geometry) else math.nan


def require_falling_mass(family: Family) -> None:
    """Refuse a family unless the energy that it radiates comes off its mass one for one."""
    pair = family.geometry, family.at_mass(1.2 * family.mass)
    far = min(1e7, pair[0].domain[1])
    own, larger = (far * (1 - float(one.lapse(far))) / 2 for one in pair)
    rate, shift = (1.2 * larger - own) / 0.2, float(pair[0].redshift(far))
    if not (is_flat(pair[0]) and abs(rate - 1) < 1e-2 and abs(shift) < 1e-3):
        raise InputError(
            f"evaporation needs f → 1 − 2M/r and ψ → 0 far away, but at r = {far:g}, r(1 − f)/2 is "
            f"{own:.6g} and grows {rate:.3g} times as fast as M, and ψ is {shift:.2g}; give an "
            "asymptotically flat metric with its mass as M, or in units of its mass"
        )


def growth_power(geometry: Geometry) -> float:
    """The power of r with which e^ψ f grows far away: 0 in flat space and 2 in anti-de Sitter."""
    radii = find_horizon(geometry).radius * np.array([1e11, 1e12])
    with np.errstate(all="ignore"):
        logs = np.log10(geometry.lapse(radii)) + geometry.redshift(radii) / math.log(10)
        return float(logs[1] - logs[0])


def total_masses(branches: Branches) -> dict[Geometry, float]:
    """Each hole's mass in its own unit of length, for a result in SI units."""
    masses = np.array([total_mass(one, find_horizon(one).radius) for one in branches.geometries])
    unknown, other = np.isnan(masses), np.abs(masses - 1) > 1e-3
    if unknown.any():
        warn(
            f"the lapse{branches.at(unknown)} has no term in 1/r that gives it a mass far away, so "
            "the given mass is taken for its unit of length"
        )
    if other.any():
        note(
            f"the lapse{branches.at(other)} has the mass {masses[other][0]:.6g} in its unit of "
            "length; the given mass is taken for that mass, and not for the unit"
        )
    return dict(zip(branches.geometries, np.nan_to_num(masses, nan=1.0).tolist(), strict=True))
