"""The tables of a study file. A key that is None is derived from the others."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from stochorizon.errors import InputError
from stochorizon.parsing.formula import check_parameter_name
from stochorizon.source.grid import MAX_POINTS
from stochorizon.study.definition.values import (
    Expression,
    File,
    NonNegative,
    Number,
    Numbers,
    Positive,
    Section,
    Sweep,
    Whole,
    Window,
    within,
)

MAX_SAMPLES = 10**12


# The keys that each kind of geometry needs, and those that it may have.
GEOMETRY_KEYS: dict[str, tuple[list[str], list[str]]] = {
    "schwarzschild": ([], []),
    "dressed": (["epsilon"], ["n"]),
    "reissner-nordstrom": (["charge"], []),
    "hayward": (["length"], []),
    "bardeen": (["charge"], []),
    "formula": ([], ["lapse", "density", "redshift", "parameters"]),
    "table": (["file"], []),
}
KERNEL_KEYS = {"formula": "covariance", "table": "file"}


class GeometrySection(Section):
    kind: Literal[
        "schwarzschild", "dressed", "reissner-nordstrom", "hayward", "bardeen", "formula", "table"
    ]
    epsilon: Sweep | None = None
    n: Sweep | None = None
    charge: Sweep | None = None
    length: Annotated[Sweep, within(0)] | None = None
    lapse: Expression | None = None
    density: Expression | None = None
    redshift: Expression | None = None
    parameters: dict[str, Sweep] | None = None
    file: File | None = None

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        needed, optional = GEOMETRY_KEYS[self.kind]
        for key, value in self:
            if value is None and key in needed:
                raise InputError(f"the {self.kind} geometry needs geometry.{key}; add it")
            if value is not None and key not in ["kind", *needed, *optional]:
                raise InputError(
                    f"geometry.{key} does not apply to the {self.kind} geometry; remove it, or "
                    "change geometry.kind"
                )
        if self.kind == "formula" and (self.lapse is None) == (self.density is None):
            raise InputError(
                "a formula geometry needs geometry.lapse or geometry.density; give one"
            )
        for name in self.parameters or ():
            check_parameter_name(name)
        return self

    @property
    def values(self) -> dict[str, float | tuple[float, ...]]:
        """The geometry's parameters by name. A tuple is a sweep."""
        if self.kind == "formula":
            return dict(self.parameters or {})
        named = {"epsilon": self.epsilon, "n": self.n, "charge": self.charge, "length": self.length}
        return {name: value for name, value in named.items() if value is not None}


class SourceSection(Section):
    kernel: Literal["exponential", "gaussian", "matern32", "matern52", "formula", "table"] = (
        "exponential"
    )
    length: Annotated[Positive, within(1e-12)] = 0.18
    covariance: Expression | None = None
    file: File | None = None
    envelope: Expression = "smooth"
    envelope_width: Annotated[Positive, within(1e-12)] = 0.035
    envelope_power: Annotated[Number, within(-100, 100)] = 4.0
    envelope_decay: Annotated[Positive, within(1e-12)] = 1.0
    strength: Annotated[Numbers, within(0, 1e6)] = (0.25, 0.5, 0.75, 1.0)
    quadratic: Annotated[Number, within(0, 1e6)] = 0.0
    lapse_width: Annotated[Positive, within(0, 1e6)] = 0.045
    amplitude: Positive | None = None
    reference: dict[str, Number] | None = None
    calibration: Literal["sample", "exact"] = "exact"

    @model_validator(mode="after")
    def _keys_suit_kernel(self) -> Self:
        for kernel, key in KERNEL_KEYS.items():
            if self.kernel == kernel and getattr(self, key) is None:
                raise InputError(f"the {kernel} kernel needs source.{key}; add it")
            if self.kernel != kernel and getattr(self, key) is not None:
                raise InputError(
                    f"source.{key} does not apply to the {self.kernel} kernel; remove it, or set "
                    f'source.kernel = "{kernel}"'
                )
        return self


class GridSection(Section):
    start: Annotated[Positive, within(1e-12)] | None = None
    stop: Annotated[Positive, within(0, 1e12)] | None = None
    points: Annotated[Whole, within(3, MAX_POINTS)] | None = None

    @model_validator(mode="after")
    def _runs_outward(self) -> Self:
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise InputError(
                f"grid.start = {self.start:g} is not below grid.stop = {self.stop:g}; "
                "the grid must run outward"
            )
        return self


class SelectionSection(Section):
    window: Window | None = None
    max_temperature: Annotated[Positive, within(1e-12, 1e12)] | None = None
    min_valid: Annotated[Whole, within(0)] = 3


class SamplingSection(Section):
    samples: Annotated[Whole, within(1, MAX_SAMPLES)] = 10_000
    seed: Annotated[Whole, within(0)] = 12345


class RadiationSection(Section):
    method: Literal["exact", "wkb", "none"] | None = None
    l_max: NonNegative | None = None
    spin: Number = 0.0
    field_mass: NonNegative = 0.0
    coupling: Number = 0.0
    barrier: Literal["mean", "fluctuating"] = "mean"
    tolerance: Annotated[Positive, within(0, 0.1)] = 1e-9
