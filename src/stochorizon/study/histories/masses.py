"""How a study's hole changes with its mass.

A study states its parameters at M = 1 in Planck units. One of dimension Mᵖ keeps its value as the
hole shrinks, and so acts as value/Mᵖ in units of the mass.
"""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from stochorizon.dynamics.track import Family
from stochorizon.errors import InputError, warn
from stochorizon.geometry.critical import find_critical_point
from stochorizon.radiation.emitter import Emitter
from stochorizon.study.branches import (
    Branches,
    Point,
    geometry_section,
    make_geometry,
    parameter_points,
)
from stochorizon.study.definition.schema import Study
from stochorizon.study.emitters import study_emitters

_POWERS = {
    "schwarzschild": {},
    "dressed": {"epsilon": 2.0},
    "reissner-nordstrom": {"charge": 1.0},
    "hayward": {"length": 1.0},
    "bardeen": {"charge": 1.0},
}


def mass_powers(study: Study) -> dict[str, float]:
    """The parameter that changes the shape, if there is one, with its power of the mass."""
    section, given = geometry_section(study), study.time.scaling
    if section.kind in _POWERS:
        if given is not None:
            raise InputError(f"the {section.kind} geometry has its own time.scaling; remove it")
        return _POWERS[section.kind]
    for name in (given or {}).keys() - section.values.keys():
        raise InputError(
            f"time.scaling names {name!r}, which is no parameter of the geometry; "
            f"its parameters are: {', '.join(section.values) or 'none'}"
        )
    powers = {name: power for name, power in (given or {}).items() if power}
    if len(powers) > 1:
        raise InputError(
            "time.scaling takes one parameter; for more, multiply them in the formula by powers of "
            "a new parameter s = 1, and set time.scaling = { s = 1 }"
        )
    return powers


def advise_on_scaling(study: Study) -> None:
    time = study.time
    unscaled = geometry_section(study).kind not in _POWERS and time.scaling is None
    if unscaled and (time.evaporate or time.mass != 1):
        warn(
            "this geometry keeps its shape at every mass, so it leaves no remnant; if a parameter "
            "q is a fixed length or charge, set time.scaling = { q = 1 }, and otherwise {}"
        )


def at_first_mass(study: Study) -> Study:
    """The study in units of `time.mass`."""
    mass, powers = study.time.mass, mass_powers(study)
    values = geometry_section(study).values
    reference = study.source.reference or {}
    changed = {name: np.divide(values[name], mass**power) for name, power in powers.items()}
    return with_parameters(study, changed).replace(
        source={"reference": {k: v / mass ** powers.get(k, 0) for k, v in reference.items()}},
        radiation={"field_mass": study.radiation.field_mass * mass},
    )


def with_parameters(study: Study, values: Mapping[str, object]) -> Study:
    is_formula = geometry_section(study).kind == "formula"
    return study.replace(geometry={"parameters": values} if is_formula else values)


def point_at(study: Study, point: Point, mass: float) -> Point:
    powers = mass_powers(study)
    return {name: value / mass ** powers.get(name, 0) for name, value in point.items()}


def branch_family(study: Study, point: Point, first: Emitter) -> Family:
    """The branch with these parameters at M = 1. `first` is its emitter at `time.mass`."""
    section = geometry_section(study)
    powers = {name: power for name, power in mass_powers(study).items() if point[name]}
    if not powers:
        return Family(lambda _: first, remnant=0.0, keeps_shape=True)

    def emitter(mass: float) -> Emitter:
        geometry = make_geometry(section, point_at(study, point, mass))
        return Emitter(geometry, first.species, first.method, first.l_max, first.tolerance)

    ((name, power),) = powers.items()
    start, remnant = point_at(study, point, study.time.mass), 0.0
    with suppress(InputError):  # The roots never merge.
        critical = find_critical_point(
            lambda value: make_geometry(section, {**start, name: value}), start[name]
        ).value
        if critical * point[name] > 0:
            remnant = (point[name] / critical) ** (1 / power)
    return Family(emitter, remnant if remnant < study.time.mass else 0.0, keeps_shape=False)


def evaporating_branches(study: Study, branches: Branches) -> Branches:
    """Those of the branches for which dM/dv = −L has a meaning, with one barrier for each shape."""
    if study.radiation.field_mass:
        raise InputError(
            "evaporation takes a massless field only; set radiation.field_mass = 0, or "
            "time.evaporate = false"
        )
    section = geometry_section(study)
    points = parameter_points(section)[1]

    def check(index: int) -> None:
        for factor in 1, 1.2:  # A second mass shows a scaled parameter that is part of the mass.
            point = point_at(study, points[branches.places[index]], factor * study.time.mass)
            geometry = make_geometry(section, point)
            far = min(1e7, geometry.domain[1])
            mass = far * (1 - float(geometry.lapse(far))) / 2
            if not math.isclose(mass, 1, abs_tol=1e-2):
                raise InputError(
                    f"evaporation needs f → 1 − 2/r far away, but r(1 − f)/2 is {mass:.6g} at "
                    f"r = {far:g}; give an asymptotically flat lapse in units of its mass, and "
                    "that mass as time.mass"
                )

    return study_emitters(study, branches.map(check)[0])[0]
