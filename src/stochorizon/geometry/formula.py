"""A metric given as a formula in the areal radius: for its lapse, or for its density."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import warn
from stochorizon.geometry.density import MassFunction, integrate_density
from stochorizon.geometry.differences import differentiate
from stochorizon.geometry.metric import Geometry
from stochorizon.parsing.algebra import power, substituted, times
from stochorizon.parsing.derivatives import Function, as_function, derivative
from stochorizon.parsing.formula import Formula
from stochorizon.parsing.operations import Node
from stochorizon.parsing.rounding import Scale

# Among the parameters, the length in which the geometry is to be measured. No user can type it.
UNIT = "unit of length"


def _metric_scale(r: Floats) -> Floats:
    """The size of the terms of Schwarzschild's lapse."""
    return 1 + 1 / np.abs(r)


def _density_scale(r: Floats) -> Floats:
    """A density counts by the mass r³ρ, and its far tail must be good enough to be continued."""
    return 1e-10 / r**3


@dataclass(frozen=True)
class FormulaCurve:
    """A formula in one variable, with its derivatives. If it `is_stable`, doubles suffice."""

    formula: Formula
    parameters: tuple[tuple[str, float], ...]
    is_stable: bool = False
    scale: Scale = _metric_scale

    def __call__(self, x: ArrayLike, order: int = 0) -> Floats:
        place = np.asarray(x, dtype=float)
        arguments = {self.formula.variables[0]: place}
        if self.is_stable:
            with np.errstate(all="ignore"):
                values = np.full(place.shape, _with_numbers(self, order)[1](arguments))
        else:
            values = self.formula.evaluate(arguments | dict(self.parameters), order, self.scale)
        if order and not np.isfinite(values).all():
            # The slope of max(0, 1 − r)^1.5 is 0/0 beyond r = 1, with any number of digits.
            lost = np.array(~np.isfinite(values))
            lost[lost] = np.isfinite(self(place[lost]))
            values[~np.isfinite(values)] = np.nan
            values[lost] = differentiate(self, place[lost], order)
        return values


def curve_of(
    formula: Formula,
    point: Mapping[str, float],
    dimension: int = 0,
    *,
    is_stable: bool = False,
    scale: Scale = _metric_scale,
) -> FormulaCurve:
    """The formula at these parameters. Its values are lengths to the power `dimension`."""
    if point.get(UNIT, 1) != 1:
        formula = _in_another_unit(formula, dimension)
    values = tuple((name, float(point[name])) for name in sorted(formula.names & set(point)))
    return FormulaCurve(formula, values, is_stable, scale)


@dataclass(frozen=True)
class FormulaGeometry(Geometry):
    """f and ψ from formulas in r."""

    curve: FormulaCurve
    psi: FormulaCurve | None

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        return self.curve(r, order)

    def redshift(self, r: ArrayLike, order: int = 0) -> Floats:
        return self.psi(r, order) if self.psi else super().redshift(r, order)


@dataclass(frozen=True)
class DensityGeometry(FormulaGeometry):
    """f = 1 − 2m/r, where the curve is the density ρ = m′/4πr² and m → `total` far away."""

    total: float
    mass: MassFunction = field(compare=False, repr=False)

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        radius = np.asarray(r, dtype=float)
        with np.errstate(all="ignore"):
            # From (2m/r)′ = 8πrρ − (2m/r)/r, differentiated again and again.
            value = -2 * self.mass(radius) / radius * (-1 / radius) ** order * math.factorial(order)
            for k, weight in enumerate(((), (1,), (0, 1), (2, 1, 1))[order]):
                if weight:
                    value -= 8 * math.pi * weight * radius ** (k + 2 - order) * self._rho(radius, k)
        return np.asarray(value + (order == 0))

    @property
    def domain(self) -> tuple[float, float]:
        low, high = super().domain
        return max(low, self.mass.start), high

    def _rho(self, r: Floats, order: int) -> Floats:
        # Past the last panel the density has died away, though its formula may overflow.
        return np.where(r > self.mass.stop, 0.0, self.curve(r, order))


def density_geometry(
    density: Formula, psi: FormulaCurve | None, point: Mapping[str, float]
) -> Geometry:
    """The total mass is M."""
    curve = curve_of(density, point, -2, scale=_density_scale)
    total = point.get("M", 1.0) / point.get(UNIT, 1.0)
    return DensityGeometry(curve, psi, total, integrate_density(curve, total))


def advise_on_central_mass(geometry: Geometry) -> None:
    """Warn if a density leaves part of the total mass to a point at the centre."""
    if isinstance(geometry, DensityGeometry) and (central := geometry.mass.central):
        total = geometry.total
        warn(
            f"the density holds a mass of {total - central:.6g} and the total is {total:g}, so a "
            f"point mass of {central:.3g} sits at the centre; for none, divide the density by "
            f"{1 - central / total:.9g}"
        )


@lru_cache(maxsize=256)
def _in_another_unit(formula: Formula, dimension: int) -> Formula:
    (x,) = formula.variables
    tree = times(substituted(formula.tree, {x: times(x, UNIT)}), power(UNIT, -float(dimension)))
    return Formula(
        f"{formula.text} as length^{dimension}",
        (x,),
        (*formula.parameters, UNIT),
        formula.what,
        tree,
    )


@lru_cache(maxsize=4096)
def _with_numbers(curve: FormulaCurve, order: int) -> tuple[Node, Function]:
    if order:
        tree = derivative(_with_numbers(curve, order - 1)[0], curve.formula.variables[0])
    else:
        tree = substituted(curve.formula.tree, dict(curve.parameters))
    return tree, as_function(tree)
