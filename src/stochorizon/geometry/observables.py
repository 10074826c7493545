"""The light ring and the shadow of a mean metric, and how its horizon follows the mass."""

import math
from typing import NamedTuple

import numpy as np

from stochorizon.errors import InputError, warn
from stochorizon.fitting.zeros import zero_between
from stochorizon.geometry.family import Family
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon

# Of the mass. Fourth-order differences over it are good to about 1e-11.
_STEP = 4e-4
# Below this |C|, single quanta change the temperature too much for it to mean much.
WARY_CAPACITY = 100.0
_VACUUM = np.geomspace(2, 200, 9)


class LightRing(NamedTuple):
    radius: float
    shadow_radius: float


class MassResponse(NamedTuple):
    """dr_h/dM and dT/dM, with the Killing T, at fixed parameters and in units of the mass."""

    radius: float
    temperature: float


def light_ring(geometry: Geometry, horizon: float) -> LightRing:
    """Where A/R² is largest outside the horizon, and R/√A there."""

    def slope(r: float) -> float:
        return float(
            geometry.lapse(r, 1) + 2 * geometry.lapse(r) * (geometry.redshift(r, 1) - 1 / r)
        )

    radii = horizon * (1 + np.geomspace(1e-7, 1e4, 1200))
    with np.errstate(all="ignore"):
        heights = np.exp(2 * geometry.redshift(radii)) * geometry.lapse(radii) / radii**2
    top = int(np.argmax(np.nan_to_num(heights, nan=-np.inf)))
    if not (0 < top < radii.size - 1 and slope(radii[top - 1]) > 0 > slope(radii[top + 1])):
        return LightRing(math.nan, math.nan)
    r = zero_between(slope, radii[top - 1], radii[top + 1])
    return LightRing(r, float(r * np.exp(-geometry.redshift(r)) / np.sqrt(geometry.lapse(r))))


def mass_response(family: Family, mass: float) -> MassResponse:
    """From the change of the metric at a fixed radius, which stays smooth beside a double root."""
    geometry = family.at_mass(mass)
    horizon = find_horizon(geometry)
    r, temperature = horizon.radius, horizon.killing_temperature
    if family.is_rigid:
        return MassResponse(r, -temperature)

    def at_horizon(factor: float) -> list[float]:
        other, own = family.at_mass(factor * mass), r / factor
        return [
            float(other.lapse(own)),
            float(other.lapse(own, 1)) / factor,
            float(other.redshift(own)),
        ]

    step = min(_STEP, max(r / geometry.domain[0] - 1, 1e-7) / 400)
    near, far = (np.subtract(at_horizon(1 + k * step), at_horizon(1 - k * step)) for k in (1, 2))
    lapse, slope, redshift = (8 * near - far) / (12 * step)
    motion = -lapse / horizon.slope
    steepening = (slope + float(geometry.lapse(r, 2)) * motion) / horizon.slope
    stretching = redshift + float(geometry.redshift(r, 1)) * motion
    return MassResponse(motion, temperature * (steepening + stretching))


def heat_capacity(family: Family) -> float:
    """dM/dT at fixed parameters. It has no meaning unless something says how they scale."""
    is_vacuum = np.allclose(family.geometry.lapse(_VACUUM), 1 - 2 / _VACUUM, rtol=0, atol=1e-13)
    if not (family.follows_mass or family.powers or (is_vacuum and not family.values)):
        return math.nan
    try:
        slope = mass_response(family, 1.0).temperature
    except InputError:  # There is no metric at a neighbouring mass.
        return math.nan
    return (
        (family.point.get("M", 1.0) if family.follows_mass else 1.0) / slope if slope else math.inf
    )


def capacity_in_planck_units(family: Family, mass: float, planck_masses: float) -> float:
    """C at this mass of the family, if that is so many Planck masses."""
    slope = mass_response(family, mass).temperature
    return planck_masses**2 / slope if slope else math.inf


def advise_if_not_thermal(family: Family, mass: float, planck_masses: float) -> None:
    if (size := abs(capacity_in_planck_units(family, mass, planck_masses))) < WARY_CAPACITY:
        warn(
            f"the hole{family.where} is too small or too cold to be "
            f"thermal: |C| = {size:.3g}, below {WARY_CAPACITY:g}; give a larger mass"
        )
