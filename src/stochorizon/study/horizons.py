"""What a study's mean geometries give without noise: their horizons and their critical point."""

from functools import partial

import xarray as xr

from stochorizon.blas import single_threaded
from stochorizon.errors import InputError
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.critical import find_critical_point
from stochorizon.geometry.roots import find_horizon
from stochorizon.study.branches import (
    Point,
    geometry_section,
    make_geometry,
    parameter_points,
    study_branches,
)
from stochorizon.study.definition.schema import Study
from stochorizon.study.definition.sections import GeometrySection
from stochorizon.study.results import new_result


@single_threaded()
def horizons(study: Study) -> xr.Dataset:
    """The roots of each mean lapse, and the slope, temperature and susceptibility of the outer.

    `temperature` is Hayward–Kodama's. A study with a redshift also gets the Killing temperature.
    """
    branches = study_branches(study)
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
    result = new_result("geometry", study, branches.axes, columns)
    result.attrs["temperature"] = "Hayward-Kodama"
    return result


@single_threaded()
def critical_point(study: Study, parameter: str) -> xr.Dataset:
    """The value of `parameter` at which two roots merge, for each value of the other parameters.

    The search starts from the parameter's last value in the study.
    """
    section = geometry_section(study)
    if parameter not in section.values:
        raise InputError(
            f"the geometry has no parameter {parameter!r}; "
            f"its parameters are: {', '.join(section.values) or 'none'} "
            "(a formula's need a value to start from, in geometry.parameters)"
        )
    axes, points = parameter_points(section)
    axes.pop(parameter, None)
    start = points[-1][parameter]
    found = [
        find_critical_point(partial(_member, section, point, parameter), start, parameter)
        for point in points
        if point[parameter] == start
    ]
    columns = {
        "critical_value": [point.value for point in found],
        "critical_radius": [point.radius for point in found],
    }
    return new_result("critical", study, axes, columns)


def _member(section: GeometrySection, point: Point, parameter: str, value: float) -> Geometry:
    return make_geometry(section, {**point, parameter: value})
