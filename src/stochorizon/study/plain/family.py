"""The family of metrics of a study's `[geometry]`."""

import math
from dataclasses import replace
from functools import partial

from stochorizon.errors import InputError, warn
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.geometry.family import Family, Point
from stochorizon.geometry.formula import formula_geometry, named_geometry
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.table import table_geometry
from stochorizon.study.schema import Study, geometry_section
from stochorizon.study.sections import GeometrySection

MAX_BRANCHES = 1000


def family_of(study: Study) -> Family:
    """Every parameter is an axis, so that rows keep their columns when a list shrinks to a number.

    Only one that has a default must be a list to count.
    """
    section = geometry_section(study)
    known = CATALOGUE[section.kind].parameters if section.kind in CATALOGUE else {}
    values = {name: v if isinstance(v, tuple) else (v,) for name, v in section.values.items()}
    if (count := math.prod(map(len, values.values()))) > MAX_BRANCHES:
        raise InputError(
            f"the sweep has {count:,} geometries, and the limit is {MAX_BRANCHES:,}; "
            "split it into several studies"
        )
    axes = tuple(
        name
        for name, value in section.values.items()
        if isinstance(value, tuple) or name not in known or known[name].default is None
    )
    return Family(
        partial(_metric, section),
        values,
        axes,
        powers={name: known[name].power for name in values if name in known},
    )


def family_in_time(study: Study) -> Family:
    """The family at `time.mass`, with the powers of `time.scaling`."""
    family, time, kind = family_of(study), study.time, geometry_section(study).kind
    if kind in CATALOGUE:
        if time.scaling is not None:
            raise InputError(f"the {kind} geometry has its own time.scaling; remove it")
        return replace(family, mass=time.mass)
    for name in time.scaling or ():
        family.require(name, "time.scaling")
    if sum(map(bool, (time.scaling or {}).values())) > 1:
        raise InputError(
            "time.scaling takes one parameter; for more, multiply them in the formula by powers of "
            "a new parameter s = 1, and set time.scaling = { s = 1 }"
        )
    return replace(family, mass=time.mass, powers=time.scaling or {})


def advise_on_scaling(study: Study) -> None:
    time = study.time
    is_unscaled = geometry_section(study).kind not in CATALOGUE and time.scaling is None
    if is_unscaled and (time.evaporate or time.mass != 1):
        warn(
            "this geometry keeps its shape at every mass, so it leaves no remnant; if a parameter "
            "q is a fixed length or charge, set time.scaling = { q = 1 }, and otherwise {}"
        )


def _metric(section: GeometrySection, point: Point) -> Geometry:
    if section.kind in CATALOGUE:
        return named_geometry(section.kind, **point)
    if section.file is not None:
        return table_geometry(section.file)
    lapse, density, redshift = section.lapse, section.density, section.redshift
    if callable(lapse) and not isinstance(redshift, str):
        return function_geometry(lapse, redshift, point)
    if callable(lapse) or callable(density) or callable(redshift):
        raise InputError(
            "a density must be a formula, and a lapse and its redshift must be both formulas or "
            "both Python functions; rewrite one of them"
        )
    return formula_geometry(lapse=lapse, density=density, redshift=redshift, parameters=point)
