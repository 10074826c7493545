"""What `spectrum`, `luminosity` and `noise` share: the holes, and their physical size."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from stochorizon.geometry.branches import Branches, black_holes
from stochorizon.geometry.family import Family
from stochorizon.geometry.far_field import total_masses
from stochorizon.geometry.metric import Geometry
from stochorizon.parsing.quantities import PLANCK_MASS
from stochorizon.radiation.mixture import Mixture
from stochorizon.radiation.request import Radiation
from stochorizon.results.units import parse_mass
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.radiation import AMBIENT, SPECIES, radiation_of
from stochorizon.study.schema import Study


@dataclass(frozen=True, eq=False)
class Emission:
    branches: Branches
    radiation: Radiation
    kilograms: float | None
    masses: Mapping[Geometry, float]

    @classmethod
    def of(
        cls, study: Study, mass: str | None, takes: tuple[str, ...] = (SPECIES, AMBIENT)
    ) -> Self:
        kilograms = None if mass is None else parse_mass(str(mass)).kilograms
        radiation = radiation_of(study, takes=takes, has_scale=mass is not None)
        branches = radiation.emitters(black_holes(family_of(study)))[0]
        return cls(branches, radiation, kilograms, total_masses(branches) if kilograms else {})

    def unit(self, member: Family) -> float:
        """The given mass in the metric's own unit of length."""
        return self.masses.get(member.geometry, 1.0)

    def mixture(self, member: Family) -> Mixture:
        planck_masses = (self.kilograms or PLANCK_MASS) / PLANCK_MASS
        return self.radiation.emitter(member.geometry, planck_masses / self.unit(member))

    def ambient(self, member: Family) -> float:
        return self.radiation.ambient_of(self.mixture(member))

    def at_double_root(self, columns: Iterable[str]) -> dict[str, float] | None:
        """A hole at T = 0 emits nothing, but it does absorb from a bath."""
        return None if self.radiation.ambient not in (0, "hawking") else dict.fromkeys(columns, 0)
