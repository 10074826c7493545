"""What a study's mean geometries give without noise: their horizons and their critical point."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import public, stamped
from stochorizon.errors import InputError
from stochorizon.geometry.branches import Branches, black_holes
from stochorizon.geometry.family import Family
from stochorizon.geometry.far_field import adm_mass
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.observables import heat_capacity, light_ring
from stochorizon.geometry.roots import Horizon, find_horizon
from stochorizon.results.dataset import add_axis, add_variable
from stochorizon.results.sweeps import sweep_result
from stochorizon.study.plain.family import family_of, scaled_family
from stochorizon.study.schema import Study

CURVE_POINTS = 400


@public
def horizons(study: Study) -> xr.Dataset:
    """Each mean metric's roots, temperature, mass, heat capacity, light ring and shadow.

    `temperature` is Hayward–Kodama's. A study with a redshift also gets the Killing temperature.
    """
    family = family_of(study)
    with suppress(InputError):  # A wrong time.scaling is for `evolve` to refuse.
        family = scaled_family(study)
    branches = black_holes(family)
    found = [find_horizon(geometry) for geometry in branches.geometries]
    columns = {
        "r_inner": [horizon.inner_radius for horizon in found],
        "r_outer": [horizon.radius for horizon in found],
        "slope": [horizon.slope for horizon in found],
        "temperature": [horizon.temperature for horizon in found],
        "susceptibility": [horizon.susceptibility for horizon in found],
    }
    if any(horizon.redshift for horizon in found):
        columns["killing_temperature"] = [horizon.killing_temperature for horizon in found]
    roots, everyone = list(branches.extremal.values()), branches.family.members()
    extremal: dict[str, ArrayLike] = dict.fromkeys([*columns, "heat_capacity"], 0)
    extremal |= {"r_inner": roots, "r_outer": roots, "susceptibility": math.inf}
    limiting = [everyone[place].geometry for place in branches.extremal]
    extremal |= _seen_from_afar(limiting, roots)
    afar = _seen_from_afar(branches.geometries, columns["r_outer"])
    columns |= {
        "adm_mass": afar.pop("adm_mass"),
        "r_cosmological": [horizon.cosmological_radius for horizon in found],
        "heat_capacity": [heat_capacity(member) for member in branches.members],
        **afar,
    }
    result = sweep_result("geometry", branches, columns, extremal=extremal)
    _add_lapses(result, everyone, found)
    return stamped(result.assign_attrs(temperature="Hayward-Kodama"), study)


@public
def critical_point(study: Study, parameter: str) -> xr.Dataset:
    """The value of `parameter` at which two roots merge, for each value of the other parameters.

    The search starts from the parameter's last value in the study.
    """
    family = family_of(study)
    family.require(parameter)
    others = tuple(name for name in family.axes if name != parameter)
    family = replace(family.with_values({parameter: family.point[parameter]}), axes=others)
    branches, found = Branches.of(family).map(lambda member: member.critical_point(parameter))
    columns = {
        "critical_value": [point.value for point in found],
        "critical_radius": [point.radius for point in found],
    }
    return stamped(sweep_result("critical", branches, columns), study)


def _seen_from_afar(geometries: list[Geometry], radii: list[float]) -> dict[str, list[float]]:
    pairs = list(zip(geometries, radii, strict=True))
    rings = [light_ring(*pair) for pair in pairs]
    return {
        "adm_mass": [adm_mass(*pair) for pair in pairs],
        "r_photon": [ring.radius for ring in rings],
        "shadow_radius": [ring.shadow_radius for ring in rings],
    }


def _add_lapses(result: xr.Dataset, members: list[Family], found: list[Horizon]) -> None:
    """f(r) of every member, also of those without a horizon."""
    reach = max(np.fmax(3 * one.radius, 1.15 * one.cosmological_radius) for one in found)
    radii = reach * np.linspace(0, 1, CURVE_POINTS + 1)[1:] ** 1.5
    lapses = np.full((len(members), CURVE_POINTS), np.nan)
    for row, member in enumerate(members):
        with suppress(InputError):  # It has been reported.
            lapses[row] = member.geometry.lapse(radii)
    add_axis(result, "radius", radii)
    add_variable(result, "mean_lapse", lapses, ["radius"])
