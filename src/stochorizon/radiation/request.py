"""The radiation that is asked for, on each branch of a sweep."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.family import Family
from stochorizon.geometry.metric import Geometry
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.exterior import BarrierError
from stochorizon.radiation.mixture import Mixture
from stochorizon.radiation.particles import Particle
from stochorizon.radiation.species import Species

# The error of an approximate rule is measured on this many branches at most, and this finely.
MEASURED_BRANCHES, MEASURING_TOLERANCE = 5, 1e-4
NEGLIGIBLE_TRUNCATION = 1e-3


@dataclass(frozen=True)
class Radiation:
    """A `method` of None is the exact one, for as long as the metric allows it."""

    species: Species
    method: Literal["exact", "wkb", "none"] | None
    l_max: float | None
    tolerance: float
    fluctuates: bool
    ambient: float | Literal["hawking"] = 0.0
    particles: tuple[Particle, ...] = ()

    def emitter(self, geometry: Geometry, planck_masses: float = 1.0) -> Mixture:
        if self.method == "none":
            raise InputError(
                'radiation.method is "none"; set it to "exact" or "wkb" for this result'
            )
        rule = self.method or "exact", self.l_max, self.tolerance
        return Mixture(geometry, self.species, *rule, self.particles, planck_masses)

    def ambient_of(self, emitter: Emitter, unit: float = 1.0) -> float:
        """The bath's temperature, if the geometry's unit of length is `unit` of the study's."""
        return emitter.temperature if self.ambient == "hawking" else self.ambient * unit

    def require_mean_barrier(self) -> None:
        if self.fluctuates:
            raise InputError(
                'histories radiate through the mean barrier; set radiation.barrier = "mean"'
            )

    def require_massless_particle(self) -> None:
        if self.particles and all(particle.threshold for particle in self.particles):
            raise InputError(
                "every particle has a threshold, so a large hole would never evaporate; add a "
                "massless one, such as photon"
            )

    def emitters(self, branches: Branches) -> tuple[Branches, list[Emitter]]:
        """The branches that can radiate, and the emitter of each."""
        return branches.map(lambda member: self.emitter(member.geometry, member.mass))

    def optional_emitters(self, branches: Branches) -> list[Emitter | None]:
        """Each branch's emitter, or None, for a result that stands without radiation."""
        if self.method == "none" and not self.fluctuates:
            return [None] * len(branches)

        def probed(member: Family) -> Emitter:
            emitter = self.emitter(member.geometry, member.mass)
            if emitter.method == "wkb":  # Its barriers are checked as they are solved.
                emitter.own_luminosity()
            return emitter

        found, failures = branches.attempt(probed, BarrierError)
        if not found and self.method is None and not self.fluctuates:
            warn(f'the luminosity is undefined, as with radiation.method = "none": {failures[0]}')
        else:
            branches.report(failures, "no radiation, so their luminosity is undefined")
        note_approximation(list(found.values()))
        return [found.get(index) for index in range(len(branches))]


def note_approximation(
    emitters: Sequence[Emitter],
    subject: str = "the luminosity",
    compute: Callable[[Emitter], Floats] = Emitter.own_luminosity,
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
    rule, fixes = ("the WKB rule", ['set radiation.method = "exact"']) if is_wkb else ("a sum", [])
    if l_max is not None:
        rule, fixes = f"{rule} with l ≤ {l_max:g}", [*fixes, "raise radiation.l_max"]
    if errors and (is_wkb or max(errors) > NEGLIGIBLE_TRUNCATION):
        note(
            f"the radiation is from {rule}, which misses {subject} by up to "
            f"{100 * max(errors):.3g} %; {' and '.join(fixes)} for the exact result"
        )
    elif is_wkb:
        note(
            f"the radiation is from {rule}, whose error cannot be measured on this metric; "
            "on Schwarzschild, it puts the scalar luminosity 36 % too low"
        )
