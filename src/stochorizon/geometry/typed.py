"""A metric that is given as text: by name, as a line element, or as formulas for its functions."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

from stochorizon.errors import InputError
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.geometry.formula import FormulaGeometry, curve_of, density_geometry
from stochorizon.geometry.general import general_geometry
from stochorizon.geometry.line_element import WHAT, LineElement, read_line_element
from stochorizon.geometry.metric import Geometry
from stochorizon.parsing.algebra import call, times
from stochorizon.parsing.formula import parse_formula

Point = Mapping[str, float]


@dataclass(frozen=True)
class TypedMetric:
    """Makes the geometry of any values of the `names`. Those with `defaults` may be left out."""

    build: Callable[[Point], Geometry]
    names: frozenset[str]
    defaults: Point = field(default_factory=dict)
    element: LineElement | None = None

    def __call__(self, point: Point) -> Geometry:
        for name, value in point.items():
            if not math.isfinite(value):
                raise InputError(f"the parameter {name} is {value}; give a finite number")
        return self.build({"M": 1.0, **self.defaults, **point})

    @property
    def free_names(self) -> list[str]:
        return sorted(self.names - {"M", *self.defaults})

    def check(self, given: Iterable[str]) -> None:
        """Refuse values for other names than those that need one."""
        for name in sorted(set(given) - self.names):
            raise InputError(
                f"no formula uses the parameter {name}; check its spelling, or remove it"
            )
        if missing := [name for name in self.free_names if name not in given]:
            raise InputError(
                f"{WHAT} has no value or definition for {', '.join(missing)}; add "
                f"--param {missing[0]}=VALUE or geometry.parameters, or define it after a comma"
            )


def named_metric(kind: str) -> TypedMetric:
    entry = CATALOGUE[kind]
    element = read_line_element(entry.line_element, tuple(entry.parameters))

    def build(point: Point) -> Geometry:
        for name, parameter in entry.parameters.items():
            parameter.check(name, point[name])
        return general_geometry(element, point, is_stable=True)

    defaults = {k: one.default for k, one in entry.parameters.items() if one.default is not None}
    return TypedMetric(build, element.parameters, defaults, element)


def printed_metric(text: str, parameters: Iterable[str] = ()) -> TypedMetric:
    return _of_element(read_line_element(text, tuple(sorted(parameters))))


def formula_metric(
    parameters: Iterable[str] = (),
    *,
    lapse: str | None = None,
    density: str | None = None,
    redshift: str | None = None,
    areal_radius: str | None = None,
) -> TypedMetric:
    """A lapse B(r) or a density ρ(r), perhaps with a redshift ψ(r) and an areal radius R(r)."""
    texts = {"lapse": lapse, "density": density, "redshift": redshift, "areal radius": areal_radius}
    formulas = {
        what: parse_formula(text, ["r"], {"M", *parameters}, what)
        for what, text in texts.items()
        if text is not None
    }
    psi = formulas.get("redshift")
    if areal_radius is not None:
        b = formulas["lapse"].tree
        a = times(call("exp", times(2.0, psi.tree)), b) if psi else b
        return _of_element(LineElement("r", a, b, formulas["areal radius"].tree))

    def build(point: Point) -> Geometry:
        shift = curve_of(psi, point) if psi else None
        if density is not None:
            return density_geometry(formulas["density"], shift, point)
        return FormulaGeometry(curve_of(formulas["lapse"], point), shift)

    return TypedMetric(build, frozenset().union(*(one.names for one in formulas.values())) - {"r"})


def _of_element(element: LineElement) -> TypedMetric:
    defaults = {name: value for name, value in element.defaults if name in element.parameters}
    return TypedMetric(partial(general_geometry, element), element.parameters, defaults, element)
