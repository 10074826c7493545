"""What a study's mean geometries give without noise: their horizons and their critical point."""

import math
from dataclasses import replace

import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import public, stamped
from stochorizon.geometry.branches import Branches, black_holes
from stochorizon.geometry.roots import find_horizon
from stochorizon.results.sweeps import sweep_result
from stochorizon.study.plain.family import family_of
from stochorizon.study.schema import Study


@public
def horizons(study: Study) -> xr.Dataset:
    """The roots of each mean lapse, and the slope, temperature and susceptibility of the outer.

    `temperature` is Hayward–Kodama's. A study with a redshift also gets the Killing temperature.
    """
    branches = black_holes(family_of(study))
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
    roots = list(branches.extremal.values())
    extremal: dict[str, ArrayLike] = dict.fromkeys(columns, 0)
    extremal |= {"r_inner": roots, "r_outer": roots, "susceptibility": math.inf}
    result = sweep_result("geometry", branches, columns, extremal=extremal)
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
