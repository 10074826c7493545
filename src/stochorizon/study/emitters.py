"""The radiation that a study asks for, on each of its branches."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.luminosity import LuminosityTable
from stochorizon.ensemble.model import Branch, Model
from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.errors import BarrierError
from stochorizon.radiation.species import Species
from stochorizon.study.branches import Branches, attempt, report
from stochorizon.study.definition.schema import Study

# The error of an approximate rule is measured on this many branches at most, and this finely.
MEASURED_BRANCHES, MEASURING_TOLERANCE = 5, 1e-4
NEGLIGIBLE_TRUNCATION = 1e-3


def study_emitters(study: Study, branches: Branches) -> tuple[Branches, list[Emitter]]:
    """The branches that can radiate, and the emitter of each."""
    emitter = _emitter_of(study)
    return branches.map(lambda index: emitter(branches.geometries[index]))


def optional_emitters(study: Study, branches: Branches) -> list[Emitter | None]:
    """Each branch's emitter, or None, for a result that stands without radiation."""
    section, count = study.radiation, len(branches)
    if section.method == "none" and section.barrier == "mean":
        return [None] * count
    emitter = _emitter_of(study)

    def probed(index: int) -> Emitter:
        own = emitter(branches.geometries[index])
        if own.method == "wkb":  # Its barriers are checked as they are solved.
            mean_luminosity(own)
        return own

    found, failures = attempt(probed, count, BarrierError)
    if not found and section.method is None and section.barrier == "mean":
        warn(f'the luminosity is undefined, as with radiation.method = "none": {failures[0]}')
    else:
        report(failures, branches.label, count, "no radiation, so their luminosity is undefined")
    note_approximation(list(found.values()))
    return [found.get(index) for index in range(count)]


def mean_luminosity(emitter: Emitter) -> Floats:
    return emitter.luminosity(find_horizon(emitter.geometry).killing_temperature)


def note_approximation(
    emitters: Sequence[Emitter],
    subject: str = "the luminosity",
    compute: Callable[[Emitter], Floats] = mean_luminosity,
) -> None:
    """Say how far the WKB rule, or a sum that stops at l_max, is from the exact result."""
    if not emitters or (emitters[0].method == "exact" and emitters[0].l_max is None):
        return
    is_wkb, l_max = emitters[0].method == "wkb", emitters[0].highest_l
    errors = []
    for index in np.unique(np.linspace(0, len(emitters) - 1, MEASURED_BRANCHES).astype(int)):
        own = emitters[index]
        with suppress(InputError):  # There is no exact result.
            exact = compute(Emitter(own.geometry, own.species, tolerance=MEASURING_TOLERANCE))
            if exact.any():
                errors.append(np.abs(compute(own) - exact).max() / exact.max())
    if is_wkb or max(errors, default=0) > NEGLIGIBLE_TRUNCATION:
        rule = "the WKB rule" if is_wkb else "a sum"
        rule += "" if l_max is None else f" with l ≤ {l_max:g}"
        fix = ['set radiation.method = "exact"'] * is_wkb + ["raise radiation.l_max"] * (
            l_max is not None
        )
        note(
            f"the radiation is from {rule}, which misses {subject} by up to "
            f"{100 * max(errors):.3g} %; {' and '.join(fix)} for the exact result"
            if errors
            else f"the radiation is from {rule}, whose error cannot be measured on this metric; "
            "on Schwarzschild, it puts the scalar luminosity 36 % too low"
        )


def _emitter_of(study: Study) -> Callable[[Geometry], Emitter]:
    section = study.radiation
    if section.method == "none":
        raise InputError('radiation.method is "none"; set it to "exact" or "wkb" for this result')
    species = Species(section.spin, section.field_mass, section.coupling)
    method = section.method or "exact"

    def emitter(geometry: Geometry) -> Emitter:
        own = Emitter(geometry, species, method, section.l_max, section.tolerance)
        _ = own.impact_parameter  # A barrier that is singular somewhere shows here.
        return own

    return emitter


def luminosity_tables(
    model: Model, emitters: Sequence[Emitter | None]
) -> tuple[LuminosityTable, ...]:
    """Each branch's luminosity through its mean barrier. Without an emitter, it is NaN."""
    return tuple(map(_table, model.branches, emitters))


@lru_cache(maxsize=64)
def _table(branch: Branch, emitter: Emitter | None) -> LuminosityTable:
    return LuminosityTable.of(branch, emitter.luminosity if emitter else None)
