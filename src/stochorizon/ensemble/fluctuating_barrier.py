"""The fluctuating barrier: each realisation radiates through its own lapse."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from stochorizon.arrays import Flags, Floats
from stochorizon.ensemble.luminosity_table import hottest_killing_temperature
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.sweep import Fate, Outcomes
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.fluctuating_barrier import RoughBarrier, rough_barrier
from stochorizon.source.constraint import lapse_change
from stochorizon.source.field import Field


@dataclass(frozen=True, eq=False)
class Scatterers:
    """The kept realisations of one parameter point, as lapses on the whole grid."""

    point: tuple[int, int]
    kept: Flags
    change: Floats
    change_slope: Floats


@dataclass(frozen=True, eq=False)
class Scattering:
    """What each branch needs to turn white noise into barriers."""

    field: Field
    profiles: Floats
    mean_lapses: Floats
    barriers: tuple[RoughBarrier, ...]

    @classmethod
    def of(cls, model: Model, emitters: Sequence[Emitter]) -> Self:
        source = model.source
        return cls(
            source.field,
            np.array([source.profile(branch.geometry) for branch in model.branches]),
            np.array([branch.geometry.lapse(source.radii) for branch in model.branches]),
            tuple(
                rough_barrier(emitter, source.radii, hottest_killing_temperature(branch))
                for emitter, branch in zip(emitters, model.branches, strict=True)
            ),
        )

    def scatterers(self, white: Floats, gains: Floats, found: Outcomes) -> Iterator[Scatterers]:
        """Every parameter point that has kept realisations."""
        field = self.field.colour(white).T
        for branch, profile in enumerate(self.profiles):
            change, slope = lapse_change(self.field.radii, profile * field)
            for strength, gain in enumerate(gains):
                kept = found.fate[branch, strength] == Fate.KEPT
                if kept.any():
                    yield Scatterers(
                        (branch, strength), kept, gain * change[kept], gain * slope[kept]
                    )

    def has_root_beyond(self, lapses: Scatterers, tracked: Floats) -> Flags:
        """Whether the lapse changes sign again outside the cell of the tracked root."""
        trapped = self.mean_lapses[lapses.point[0]] + lapses.change <= 0
        beyond = self.field.radii[:-1] > tracked[:, None]
        return np.asarray((beyond & (trapped[:, :-1] != trapped[:, 1:])).any(axis=1))
