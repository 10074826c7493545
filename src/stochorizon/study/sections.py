"""The tables of a study file. A key that is None is derived from the others."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationError, create_model, model_validator

from stochorizon.errors import InputError
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.parsing.formula import check_parameter_name
from stochorizon.source.grid import MAX_POINTS
from stochorizon.source.kernels import NAMED_KERNELS
from stochorizon.study.values import (
    Ambient,
    Energy,
    Expression,
    File,
    NonNegative,
    Number,
    Numbers,
    Positive,
    Section,
    Sweep,
    Time,
    Whole,
    Window,
    within,
)

MAX_SAMPLES, MAX_PARTICLES = 10**12, 200


# The keys that each kind of geometry needs, and those that it may have.
GEOMETRY_KEYS: dict[str, tuple[list[str], list[str]]] = {
    **{
        kind: (
            [name for name, one in entry.parameters.items() if one.default is None],
            [*entry.parameters, "M"],
        )
        for kind, entry in CATALOGUE.items()
    },
    "formula": ([], ["metric", "lapse", "density", "redshift", "areal_radius", "parameters"]),
    "table": (["file"], []),
}
_NAMED_KEYS: dict[str, Any] = {
    name: (Sweep | None, None) for entry in CATALOGUE.values() for name in entry.parameters
} | {"M": (Sweep | None, None)}
KERNEL_KEYS = {"formula": "covariance", "table": "file"}


if TYPE_CHECKING:
    Kind = str
    KernelName = str
    _NamedParameters = Section
else:
    Kind, KernelName = Literal[*GEOMETRY_KEYS], Literal[*NAMED_KERNELS, *KERNEL_KEYS]
    _NamedParameters = create_model("NamedParameters", __base__=Section, **_NAMED_KEYS)


class GeometrySection(_NamedParameters):
    kind: Kind
    metric: str | None = None
    lapse: Expression | None = None
    density: Expression | None = None
    redshift: Expression | None = None
    areal_radius: Expression | None = None
    parameters: dict[str, Sweep] | None = None
    file: File | None = None

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        needed, optional = GEOMETRY_KEYS[self.kind]
        for name in (self.parameters or ()) if self.kind in CATALOGUE else ():
            raise InputError(
                f"the {self.kind} geometry has no parameter {name!r}; use {', '.join(optional)}"
            )
        for key, value in self:
            if value is None and key in needed:
                fix = "add it" if key == "file" else f"add it, or --param {key}=VALUE"
                raise InputError(f"the {self.kind} geometry needs geometry.{key}; {fix}")
            if value is not None and key not in ["kind", *needed, *optional]:
                raise InputError(
                    f"geometry.{key} does not apply to the {self.kind} geometry; remove it, or "
                    "change geometry.kind"
                )
        if self.kind == "formula" and [self.metric, self.lapse, self.density].count(None) != 2:
            raise InputError(
                "a formula geometry needs geometry.metric, geometry.lapse or geometry.density; "
                "give one"
            )
        if self.areal_radius is not None and self.lapse is None:
            raise InputError("geometry.areal_radius goes with geometry.lapse alone; remove it")
        if self.redshift is not None and self.metric is not None:
            raise InputError("geometry.metric has its own redshift; remove geometry.redshift")
        for name in self.parameters or ():
            check_parameter_name(name)
        for name, one in CATALOGUE[self.kind].parameters.items() if self.kind in CATALOGUE else ():
            # A sweep goes on without its bad members, so only its best must be in range.
            one.check(name, np.max(self.values.get(name, one.mild)))
        return self

    @property
    def values(self) -> dict[str, float | tuple[float, ...]]:
        """The geometry's parameters by name. A tuple is a sweep."""
        named = {name: value for name, value in self if name in _NAMED_KEYS and value is not None}
        return self.parameters or named


class SourceSection(Section):
    kernel: KernelName = "exponential"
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


class ParticleSection(Section):
    name: str
    spin: Number
    states: Positive
    threshold: Energy = 0.0

    @classmethod
    def of(cls, keys: Any) -> Self:
        try:
            own = keys if isinstance(keys, cls) else cls.model_validate(keys)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(
                f"a particle's {'.'.join(map(str, first['loc'])) or 'entry'} is wrong "
                f"({first.get('ctx', {}).get('error', first['msg'].lower())}); give its name, "
                "spin, states and threshold"
            ) from None
        if own.spin not in (0, 0.5, 1, 2):
            raise InputError(f"the spin {own.spin:g} is not covered; use 0, 0.5, 1 or 2")
        if not (own.name[:1].isalpha() and own.name.isprintable() and len(own.name) <= 40):
            raise InputError(
                f"{own.name[:40]!r} cannot name a particle; start with a letter, and use 40 at most"
            )
        return own


def _species(value: Any) -> tuple[str | ParticleSection, ...]:
    items = value.split(",") if isinstance(value, str) else value
    items = items if isinstance(items, list | tuple) else [items]
    if not 0 < len(items) <= MAX_PARTICLES:
        raise ValueError(f"must hold between 1 and {MAX_PARTICLES} entries")
    return tuple(
        str(one).strip() if isinstance(one, str | Path) else ParticleSection.of(one)
        for one in items
    )


def _stored_species(items: tuple[str | ParticleSection, ...]) -> list[Any]:
    return [item if isinstance(item, str) else dict(item) for item in items]


Particles = Annotated[
    tuple[str | ParticleSection, ...], PlainValidator(_species), PlainSerializer(_stored_species)
]


class RadiationSection(Section):
    species: Particles | None = None
    ambient_temperature: Ambient = 0.0
    method: Literal["exact", "wkb", "none"] | None = None
    l_max: NonNegative | None = None
    spin: Number = 0.0
    field_mass: NonNegative = 0.0
    coupling: Number = 0.0
    barrier: Literal["mean", "fluctuating"] = "mean"
    tolerance: Annotated[Positive, within(0, 0.1)] = 1e-9


Scale = Annotated[Positive, within(1e-12, 1e12)]


class TimeSection(Section):
    noise: Literal["source", "hawking"] = "source"
    kernel: Literal["gaussian", "exponential", "matern32", "matern52", "bath"] = "gaussian"
    correlation_time: Time | None = None
    duration: Time | None = None
    step: Time | None = None
    evaporate: bool = False
    mass: Annotated[Positive, within(1e-6, 1e45)] = 1.0
    smallest_mass: Positive | None = None
    scaling: dict[str, Annotated[Number, within(-10, 10)]] | None = None

    @property
    def evaporates(self) -> bool:
        return self.evaporate or self.noise == "hawking"

    @model_validator(mode="after")
    def _ends_below_start(self) -> Self:
        smallest = self.smallest_mass
        if smallest is not None and not self.mass / 1000 <= smallest < self.mass:
            raise InputError(
                f"time.smallest_mass = {smallest:g} is out of range; give one from a thousandth "
                f"of time.mass = {self.mass:g} up to, but below, that mass"
            )
        return self


class BathSection(Section):
    density: Literal["drude", "table"] = "drude"
    file: File | None = None
    damping: Scale = 0.5
    cutoff: Scale = 10.0
    temperature: Annotated[NonNegative, within(0, 1e12)] = 0.1
    frequency: Scale = 1.0
    mass: Scale = 1.0

    @model_validator(mode="after")
    def _file_suits_density(self) -> Self:
        if self.density == "table" and self.file is None:
            raise InputError("the table density needs bath.file; add it")
        if self.density != "table" and self.file is not None:
            raise InputError(
                "bath.file does not apply to the drude density; remove it, or set "
                'bath.density = "table"'
            )
        return self
