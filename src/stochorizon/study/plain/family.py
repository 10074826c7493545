"""The family of metrics of a study's `[geometry]`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from stochorizon.errors import InputError, warn
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.geometry.family import Family
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.table import table_geometry
from stochorizon.geometry.typed import (
    Point,
    TypedMetric,
    formula_metric,
    named_metric,
    printed_metric,
)
from stochorizon.study.schema import Study, geometry_section
from stochorizon.study.sections import GeometrySection

MAX_BRANCHES = 1000


def family_of(study: Study) -> Family:
    """Every parameter is an axis, so that rows keep their columns when a list shrinks to a number.

    Only a named metric's that has a default must be a list to count.
    """
    section = geometry_section(study)
    values = {name: v if isinstance(v, tuple) else (v,) for name, v in section.values.items()}
    if (count := math.prod(map(len, values.values()))) > MAX_BRANCHES:
        raise InputError(
            f"the sweep has {count:,} geometries, and the limit is {MAX_BRANCHES:,}; "
            "split it into several studies"
        )
    metric = _metric(section)
    if not isinstance(metric, TypedMetric):
        return Family(metric, values, tuple(values))
    metric.check(values)
    optional = metric.defaults if section.kind in CATALOGUE else {}
    axes = tuple(k for k, v in section.values.items() if isinstance(v, tuple) or k not in optional)
    if section.kind not in CATALOGUE:
        values |= {name: (value,) for name, value in metric.defaults.items() if name not in values}
    return Family(metric, values, axes, follows_mass="M" in metric.names)


def reading_of(study: Study) -> str:
    """A, B and R, if the metric is a line element or has an areal radius as a formula."""
    metric = study.geometry and _metric(study.geometry)
    return str(metric.element or "") if isinstance(metric, TypedMetric) else ""


def scaled_family(study: Study) -> Family:
    """The family with the powers of `time.scaling`, which win over an M in its formulas."""
    family, scaling, kind = family_of(study), study.time.scaling, geometry_section(study).kind
    if scaling is None:
        return family
    if kind in CATALOGUE:
        raise InputError(f"the {kind} geometry has its own time.scaling; remove it")
    for name in scaling:
        family.require(name, "time.scaling")
    return replace(family, powers=scaling, follows_mass=False)


def family_in_time(study: Study) -> Family:
    """The family at `time.mass`, or at each M from which it is to evaporate."""
    masses = _first_masses(study)
    return replace(scaled_family(study), first_mass=None if masses else study.time.mass)


def with_first_mass(study: Study) -> Study:
    """If evaporation starts from a parameter M, the least of them stands for `time.mass`."""
    if not (masses := _first_masses(study)):
        return study
    if study.time.mass not in (1, min(masses)):
        raise InputError("the parameter M and time.mass each give the first mass; keep one")
    return study.replace(time={"mass": min(masses)})


def shrinking_family(study: Study) -> Family:
    """The family in units of the mass from which it evaporates."""
    family = scaled_family(study)
    return replace(family, first_mass=None if family.follows_mass and "M" in family.values else 1.0)


def advise_on_scaling(study: Study, *, evaporates: bool) -> None:
    is_unscaled = study.time.scaling is None and not family_of(study).follows_mass
    if is_unscaled and (evaporates or study.time.mass != 1):
        warn(
            "this geometry keeps its shape at every mass, so it leaves no remnant; write its mass "
            "as M, or if a parameter q is a fixed length or charge, set time.scaling = { q = 1 }, "
            "and otherwise {}"
        )


def _first_masses(study: Study) -> tuple[float, ...]:
    family = scaled_family(study)
    masses = family.values.get("M", ()) if study.time.evaporates and family.follows_mass else ()
    return () if masses == (1,) else masses


def _metric(section: GeometrySection) -> Callable[[Point], Geometry]:
    if section.kind in CATALOGUE:
        return named_metric(section.kind)
    if (file := section.file) is not None:
        return lambda point: table_geometry(file)
    if section.metric is not None:
        return printed_metric(section.metric, section.values)
    given = {key: getattr(section, key) for key in ("lapse", "density", "redshift", "areal_radius")}
    given = {key: value for key, value in given.items() if value is not None}
    if not any(map(callable, given.values())):
        return formula_metric(section.values, **given)
    if "density" in given or not all(map(callable, given.values())):
        raise InputError(
            "a density must be a formula, and a lapse, its redshift and its areal radius must be "
            "all formulas or all Python functions; rewrite one of them"
        )
    return partial(function_geometry, given.pop("lapse"), given.pop("redshift", None), **given)
