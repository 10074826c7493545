"""What a study's mean geometries give without noise: their horizons and their critical point."""

import math
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from stochorizon.blas import single_threaded
from stochorizon.errors import InputError
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.critical import CriticalPoint, find_critical_point
from stochorizon.geometry.roots import find_horizon
from stochorizon.study.branches import (
    Branches,
    Point,
    attempt,
    describe,
    geometry_section,
    make_geometry,
    parameter_points,
    report,
    study_branches,
)
from stochorizon.study.definition.schema import Study
from stochorizon.study.definition.sections import GeometrySection
from stochorizon.study.results import branch_result, over_sweep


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
    result = branch_result("geometry", study, len(branches), columns)
    roots = list(branches.extremal.values())
    extremal: dict[str, Any] = {"r_inner": roots, "r_outer": roots}
    extremal |= {"slope": 0, "temperature": 0, "killing_temperature": 0, "susceptibility": math.inf}
    return over_sweep(result.assign_attrs(temperature="Hayward-Kodama"), branches, extremal)


@single_threaded()
def critical_point(study: Study, parameter: str) -> xr.Dataset:
    """The value of `parameter` at which two roots merge, for each value of the other parameters.

    The search starts from the parameter's last value in the study.
    """
    section = geometry_section(study)
    check_has_parameter(section, parameter)
    axes, points = parameter_points(section)
    axes.pop(parameter, None)
    points = tuple(point for point in points if point[parameter] == points[-1][parameter])
    found, failures = attempt(lambda at: merger(section, points[at], parameter), len(points))
    report(failures, lambda at: describe({name: points[at][name] for name in axes}), len(points))
    columns = {
        "critical_value": [point.value for point in found.values()],
        "critical_radius": [point.radius for point in found.values()],
    }
    result = branch_result("critical", study, len(found), columns)
    return over_sweep(result, Branches(axes, tuple(found), (), ()))


def check_has_parameter(section: GeometrySection, parameter: str) -> None:
    if parameter not in section.values:
        raise InputError(
            f"the geometry has no parameter {parameter!r}; "
            f"its parameters are: {', '.join(section.values) or 'none'} "
            "(a formula's need a value to start from, in geometry.parameters)"
        )


def merger(section: GeometrySection, point: Point, parameter: str) -> CriticalPoint:
    """The double root that the parameter reaches from its last value, with the others as here."""
    start = float(np.ravel(section.values[parameter])[-1])
    return find_critical_point(partial(member, section, point, parameter), start, parameter)


def member(section: GeometrySection, point: Point, parameter: str, value: float) -> Geometry:
    return make_geometry(section, {**point, parameter: value})
