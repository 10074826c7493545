"""A metric given as a formula: for its lapse, for the density that dresses it, or by name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.geometry.density import MassFunction, integrate_density
from stochorizon.geometry.differences import differentiate
from stochorizon.geometry.metric import Geometry
from stochorizon.parsing.derivatives import Function, as_function, derivative, substituted
from stochorizon.parsing.formula import Formula, parse_formula
from stochorizon.parsing.operations import Node
from stochorizon.parsing.rounding import Scale

Parameters = tuple[tuple[str, float], ...]


def _metric_scale(r: Floats) -> Floats:
    """The size of the terms of Schwarzschild's lapse."""
    return 1 + 1 / r


def _density_scale(r: Floats) -> Floats:
    """A density counts by the mass r³ρ, and its far tail must be good enough to be continued."""
    return 1e-10 / r**3


@dataclass(frozen=True)
class FormulaGeometry(Geometry):
    """f and ψ from formulas in r."""

    formula: Formula
    redshift_formula: Formula | None
    parameters: Parameters

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        return _evaluate(self.formula, self.parameters, r, order)

    def redshift(self, r: ArrayLike, order: int = 0) -> Floats:
        if self.redshift_formula is None:
            return super().redshift(r, order)
        return _evaluate(self.redshift_formula, self.parameters, r, order)


@dataclass(frozen=True)
class DensityGeometry(FormulaGeometry):
    """f = 1 − 2m/r, where the formula is the density ρ = m′/4πr² and m → 1 far away."""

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
        density = _evaluate(self.formula, self.parameters, r, order, _density_scale)
        return np.where(r > self.mass.stop, 0.0, density)


@dataclass(frozen=True)
class NamedGeometry(Geometry):
    """An entry of the catalogue, whose formula is written so that doubles suffice."""

    kind: str
    parameters: Parameters

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(_named_lapse(self, order)[1]({"r": np.asarray(r, dtype=float)}))


def named_geometry(kind: str, /, **point: float) -> Geometry:
    known = CATALOGUE[kind].parameters
    values = {name: known[name].default or 0.0 for name in known} | point
    for name, value in values.items():
        known[name].check(name, value)
    return NamedGeometry(kind, tuple((name, float(value)) for name, value in values.items()))


@lru_cache(maxsize=4096)
def _named_lapse(geometry: NamedGeometry, order: int) -> tuple[Node, Function]:
    if order:
        tree = derivative(_named_lapse(geometry, order - 1)[0], "r")
    else:
        values = dict(geometry.parameters)
        tree = parse_formula(CATALOGUE[geometry.kind].lapse, ["r"], values).tree
        tree = substituted(tree, values)
    return tree, as_function(tree)


def formula_geometry(
    *,
    lapse: str | None = None,
    density: str | None = None,
    redshift: str | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Geometry:
    """The metric of a lapse f(r) or a density ρ(r), with an optional redshift ψ(r)."""
    text = density if lapse is None else lapse
    if text is None or (lapse is not None and density is not None):
        raise InputError("a formula geometry needs either a lapse or a density; give exactly one")
    values = {name: float(value) for name, value in sorted((parameters or {}).items())}
    formula = parse_formula(text, ["r"], values, "density" if lapse is None else "lapse")
    psi = None if redshift is None else parse_formula(redshift, ["r"], values, "redshift")
    for name, value in values.items():
        if name not in formula.names and not (psi and name in psi.names):
            raise InputError(
                f"no formula uses the parameter {name}; check its spelling, or remove it"
            )
        if not math.isfinite(value):
            raise InputError(f"the parameter {name} is {value}; give a finite number")
    pairs = tuple(values.items())
    if lapse is not None:
        return FormulaGeometry(formula, psi, pairs)
    mass = integrate_density(partial(_evaluate, formula, pairs, scale=_density_scale))
    return DensityGeometry(formula, psi, pairs, mass)


def advise_on_central_mass(geometry: Geometry) -> None:
    """Warn if a density leaves part of the total mass to a point at the centre."""
    if isinstance(geometry, DensityGeometry) and (central := geometry.mass.central):
        warn(
            f"the density holds a mass of {1 - central:.6g} and the total is 1, so a point mass of "
            f"{central:.3g} sits at the centre; for none, divide the density by {1 - central:.9g}"
        )


def _evaluate(
    formula: Formula,
    parameters: Parameters,
    r: ArrayLike,
    order: int = 0,
    scale: Scale = _metric_scale,
) -> Floats:
    radius = np.asarray(r, dtype=float)
    values = formula.evaluate({"r": radius, **dict(parameters)}, order, scale)
    if order and not np.isfinite(values).all():
        # The slope of max(0, 1 − r)^1.5 is 0/0 beyond r = 1, with any number of digits.
        function = partial(_evaluate, formula, parameters, scale=scale)
        lost = np.array(~np.isfinite(values))
        lost[lost] = np.isfinite(function(radius[lost]))
        values[~np.isfinite(values)] = np.nan
        values[lost] = differentiate(function, radius[lost], order)
    return values
