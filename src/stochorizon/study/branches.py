"""The mean geometries of a study: one branch for each combination of the swept parameters."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.errors import InputError, note, warn
from stochorizon.geometry import builtin
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.critical import find_critical_point
from stochorizon.geometry.formula import advise_on_central_mass, formula_geometry
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.roots import DoubleRootError, NoHorizonError, find_horizon, find_landmarks
from stochorizon.geometry.table import table_geometry
from stochorizon.study.definition.schema import Study, check_is_study
from stochorizon.study.definition.sections import GeometrySection
from stochorizon.study.definition.values import MAX_SWEEP_POINTS

MAX_BRANCHES = 1000

_BUILT_IN: dict[str, Callable[..., Geometry]] = {
    "schwarzschild": builtin.Schwarzschild,
    "dressed": builtin.Dressed,
    "reissner-nordstrom": builtin.ReissnerNordstrom,
    "hayward": builtin.Hayward,
    "bardeen": builtin.Bardeen,
}

Axes = dict[str, tuple[float, ...]]
Point = dict[str, float]
T = TypeVar("T")


@dataclass(frozen=True)
class Branches:
    """The members of a sweep that have a result. In row order, the last axis changes fastest.

    `places` are their numbers in the whole sweep. `extremal` holds, by place, the radius of each
    horizon that is a double root.
    """

    axes: Axes
    places: tuple[int, ...]
    points: tuple[Point, ...]
    geometries: tuple[Geometry, ...]
    extremal: Mapping[int, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.places)

    def label(self, index: int) -> str:
        return describe({name: self.points[index][name] for name in self.axes})

    def at(self, badness: ArrayLike) -> str:
        """ " at epsilon = 100", for the branch at which this is largest."""
        label = self.label(int(np.argmax(badness)))
        return f" at {label}" if label else ""

    def row_label(self, badness: ArrayLike, strengths: Sequence[float]) -> str:
        """The branch and strength at which this is largest."""
        branch, strength = divmod(int(np.argmax(badness)), len(strengths))
        own = describe({"strength": strengths[strength]})
        return ", ".join(filter(None, [self.label(branch), own]))

    def map(self, compute: Callable[[int], T]) -> tuple["Branches", list[T]]:
        """The branches for which `compute(index)` succeeds, and what it gives."""
        found, failures = attempt(compute, len(self))
        report(failures, self.label, len(self))
        places, points, geometries = (
            tuple(values[index] for index in found)
            for values in (self.places, self.points, self.geometries)
        )
        kept = replace(self, places=places, points=points, geometries=geometries)  # type: ignore[arg-type]
        return kept, list(found.values())


def attempt(
    compute: Callable[[int], T], count: int, expected: type[InputError] = InputError
) -> tuple[dict[int, T], dict[int, InputError]]:
    """What `compute` gives for each index, and apart from that, the errors that it raises."""
    found, failures = {}, {}
    for index in range(count):
        try:
            found[index] = compute(index)
        except expected as error:
            failures[index] = error
    return found, failures


def report(
    failures: Mapping[int, InputError],
    label: Callable[[int], str],
    count: int,
    lacking: str = "no result, and NaN wherever a value has no meaning",
) -> None:
    """One warning for the bad members of a sweep, or a refusal if it has no good one."""
    if len(failures) == count:
        with naming(label(0)):
            raise failures[0]
    alike: dict[type, list[int]] = {}
    for index, error in failures.items():
        alike.setdefault(type(error), []).append(index)
    causes = [
        f"At {label(first)}{f' (and {len(others)} more)' * bool(others)}: {failures[first]}"
        for first, *others in alike.values()
    ]
    if causes:
        warn(
            f"{len(failures)} of the sweep's {count} geometries have {lacking}. {'. '.join(causes)}"
        )


def geometry_section(study: Study) -> GeometrySection:
    check_is_study(study)
    if study.geometry is None:
        raise InputError('the study has no geometry; add a [geometry] table or preset = "paper"')
    return study.geometry


def parameter_points(section: GeometrySection) -> tuple[Axes, tuple[Point, ...]]:
    """The axes of the sweep, and all parameters of every branch.

    Every parameter is an axis, so that rows keep their columns when a list shrinks to one number.
    Only the dressing's power n must be a list to count.
    """
    lists = {name: v if isinstance(v, tuple) else (v,) for name, v in section.values.items()}
    count = math.prod(map(len, lists.values()))
    if count > MAX_BRANCHES:
        raise InputError(
            f"the sweep has {count:,} geometries, and the limit is {MAX_BRANCHES:,}; "
            "split it into several studies"
        )
    points = tuple(dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values()))
    if isinstance(section.n, float):
        del lists["n"]
    return lists, points


def make_geometry(section: GeometrySection, point: Mapping[str, float]) -> Geometry:
    """The section's geometry at these parameter values."""
    if section.kind in _BUILT_IN:
        return _BUILT_IN[section.kind](**point)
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


def black_hole(section: GeometrySection, point: Point) -> Geometry:
    """The geometry, if it has a horizon. If not, the message names the critical value."""
    geometry = make_geometry(section, point)
    try:
        find_horizon(geometry)
    except NoHorizonError as error:
        with naming(describe(point)):
            raise NoHorizonError(f"{error}{_critical_hint(section, point)}") from None
    return geometry


def study_branches(study: Study) -> Branches:
    """The black holes of the sweep. Any other member is reported."""
    section = geometry_section(study)
    axes, points = parameter_points(section)
    extremal = {}

    def member(place: int) -> Geometry:
        geometry = make_geometry(section, points[place])
        advise_on_central_mass(geometry)
        try:
            horizon = find_horizon(geometry)
        except DoubleRootError:
            radius = find_landmarks(geometry).double_roots[-1]
            if geometry.lapse(radius, 2) > 0:
                extremal[place] = radius
            raise
        for start, stop in find_landmarks(geometry).gaps:
            if horizon.radius < start and stop < geometry.domain[1]:
                warn(
                    f"the lapse is undefined from r = {start:.4g} to {stop:.4g}, outside the "
                    f"horizon at r = {horizon.radius:.6g}, and may hide another there; make it real"
                )
        return geometry

    def label(place: int) -> str:
        return describe({name: points[place][name] for name in axes})

    found, failures = attempt(member, len(points))
    rootless = [place for place, error in failures.items() if type(error) is NoHorizonError]
    for place in rootless[:1]:
        hint = _critical_hint(section, points[place])
        failures[place] = NoHorizonError(f"{failures[place]}{hint}")
    report(failures, label, len(points))
    kept = tuple(points[place] for place in found)
    return Branches(axes, tuple(found), kept, tuple(found.values()), extremal)


def reference_geometry(study: Study, branches: Branches) -> Geometry:
    """The geometry of the calibration: the first branch, changed by `source.reference`."""
    changes = study.source.reference or {}
    known = geometry_section(study).values
    for name in changes.keys() - known.keys():
        raise InputError(
            f"source.reference names {name!r}, which is no parameter of the geometry; "
            f"its parameters are: {', '.join(known) or 'none'}"
        )
    point = {**branches.points[0], **changes}
    implied = {k: point[k] for k, v in branches.axes.items() if len(v) > 1 and k not in changes}
    if implied and study.source.amplitude is None:
        note(
            f"the noise is calibrated at {describe(implied)}, the sweep's first black hole, and "
            "has that amplitude on all; set source.reference to choose"
        )
    with naming("source.reference"):
        return black_hole(geometry_section(study), point)


def check_sweep_size(study: Study) -> None:
    count = len(parameter_points(geometry_section(study))[1]) * len(study.source.strength)
    if count > MAX_SWEEP_POINTS:
        raise InputError(
            f"the sweep has {count:,} points, and the limit is {MAX_SWEEP_POINTS:,}; "
            "split it into several studies"
        )


def describe(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in point.items())


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Say in front of any `InputError` which part of the study it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"at {label}: {error}" if label else str(error)) from None


def _critical_hint(section: GeometrySection, point: Point) -> str:
    if not point:
        return ""
    name = max(point, key=lambda name: np.size(section.values[name]))
    try:
        critical = find_critical_point(
            lambda value: make_geometry(section, {**point, name: value}), point[name]
        )
    except InputError:
        return ""
    return f" (the roots merge at the critical {name} = {critical.value:.10g})"
