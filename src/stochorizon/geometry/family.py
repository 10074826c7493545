"""A family of metrics: its parameters, its mass, and how it changes as that mass falls."""

import itertools
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.geometry.critical import CriticalPoint, find_critical_point, find_smallest_hole
from stochorizon.geometry.formula import UNIT
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import NoHorizonError, find_horizon
from stochorizon.geometry.typed import Point

# Where two shapes are compared, in units of the mass.
_PROBES = np.geomspace(0.53, 170, 12)


@dataclass(frozen=True, eq=False)
class Family:
    """`metric` makes the geometry of one point.

    `values` lists each parameter's values, and `axes` names those that have a column. As the hole
    shrinks they stay. If the metric `follows_mass`, its M falls. If not, a parameter of dimension
    Mᵖ, with p in `powers`, acts as value/Mᵖ. A `first_mass` of None is each member's own M.
    """

    metric: Callable[[Point], Geometry]
    values: Mapping[str, tuple[float, ...]]
    axes: tuple[str, ...]
    powers: Mapping[str, float] = field(default_factory=dict)
    follows_mass: bool = False
    first_mass: float | None = 1.0
    # The mass at which the parameters are stated.
    unit: float = 1.0
    # Whether what it radiates has no scale of its own, as thresholds would give it.
    is_scale_free: bool = True

    @property
    def mass(self) -> float:
        return self.first_mass or self.point["M"]

    @property
    def point(self) -> dict[str, float]:
        """The parameters; of a sweep, the last."""
        return {name: values[-1] for name, values in self.values.items()}

    @property
    def label(self) -> str:
        return describe({name: self.values[name][-1] for name in self.axes})

    @property
    def where(self) -> str:
        """Words like " at charge = 0.5" for a message, if there is a parameter to name."""
        return f" at {self.label}" if self.label else ""

    def with_values(self, point: Point) -> Self:
        """The family with each of these parameters at one value."""
        return replace(self, values={**self.values, **{k: (v,) for k, v in point.items()}})

    def members(self) -> list[Self]:
        """Every combination of the values, with the last parameter changing fastest."""
        rows = itertools.product(*self.values.values())
        return [self.with_values(dict(zip(self.values, row, strict=True))) for row in rows]

    def require(self, name: str, owner: str = "") -> None:
        if name not in self.values:
            cause = f"the geometry has no parameter {name!r} (a formula's needs a value)"
            if owner:
                cause = f"{owner} names {name!r}, which is no parameter of the geometry"
            raise InputError(f"{cause}; its parameters are: {', '.join(self.values) or 'none'}")

    @cached_property
    def geometry(self) -> Geometry:
        return self.metric(self._in_units_of(self.mass))

    def at_mass(self, mass: float) -> Geometry:
        """The geometry in units of that mass."""
        return self.geometry if self.is_rigid else self.metric(self._in_units_of(mass))

    def black_hole(self, moving: str | None = None) -> Geometry:
        """The geometry, if it has a horizon. If not, the message names the critical value."""
        try:
            find_horizon(self.geometry)
        except NoHorizonError as error:
            raise self.with_hint(error, moving or next(iter(self.values), "")) from None
        return self.geometry

    def with_hint(self, error: NoHorizonError, moving: str) -> NoHorizonError:
        with suppress(InputError):
            if moving:
                value = self.critical_point(moving).value
                return type(error)(
                    f"{error} (the roots merge at the critical {moving} = {value:.10g})"
                )
        return error

    def along(self, name: str) -> Callable[[float], Geometry]:
        """The geometry against one parameter."""
        return lambda value: self.metric({**self._in_units_of(self.mass), name: value})

    def critical_point(self, name: str, reach: float = 1e13) -> CriticalPoint:
        """The double root that this parameter meets first."""
        return find_critical_point(
            self.along(name), self._in_units_of(self.mass)[name], name, reach
        )

    @property
    def keeps_shape(self) -> bool:
        """Whether one solution serves every mass."""
        return self.is_scale_free and self.is_rigid

    @cached_property
    def is_rigid(self) -> bool:
        """Whether the metric, in units of its mass, is the same at every mass."""
        if not self.follows_mass:
            return not any(power and self.point[name] for name, power in self.powers.items())
        try:
            pair = self.geometry, self.metric(self._in_units_of(min(self.mass, self.unit) / 1024))
        except InputError:
            return False
        first, last = ([one.lapse(_PROBES), one.redshift(_PROBES)] for one in pair)
        return np.allclose(first, last, rtol=1e-13, atol=1e-13, equal_nan=True)

    @property
    def remnant(self) -> float:
        """The smaller mass at which the horizon ends, or zero if there is none."""
        return self._end[0]

    @property
    def closest_approach(self) -> float:
        """How near to its remnant a hole can be followed, in M/remnant − 1."""
        return 1e-8 if self._end[1] else 1e-4

    def masses(self, last: float, spacing: float, fewest: int = 2) -> Floats:
        """Masses that fall from the first to `last`, evenly spaced in ln(M − remnant)."""
        gaps = self.mass - self.remnant, last - self.remnant
        count = max(fewest, 1 + math.ceil(math.log(gaps[0] / gaps[1]) / spacing))
        between = self.remnant + np.geomspace(*gaps, count)[1:-1]
        return np.concatenate([[self.mass], between, [last]])

    def depth(self, mass: Floats | float) -> Floats:
        """−ln(M − remnant), which grows as the hole evaporates."""
        return np.asarray(-np.log(mass - self.remnant))

    @cached_property
    def _end(self) -> tuple[float, bool]:
        if self.is_rigid:
            return 0.0, False
        return find_smallest_hole(self.at_mass, self.mass, 1e-9 * min(self.mass, self.unit))

    def _in_units_of(self, mass: float) -> dict[str, float]:
        mass /= self.unit
        if self.follows_mass:
            factor = self.point.get("M", 1.0) if self.first_mass else 1.0
            return {**self.point, "M": factor * mass, UNIT: mass}
        return {k: value / mass ** self.powers.get(k, 0) for k, value in self.point.items()}


def describe(point: Point) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in point.items())
