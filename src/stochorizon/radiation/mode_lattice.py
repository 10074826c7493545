"""Modes whose passage through the far zone is solved once, for many barriers that share it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.radiation import thermal
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.potential import term_weights
from stochorizon.radiation.scattering import Complexes, carry, far_amplitudes
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import Steps

# In the variable of `thermal.luminosity`. The error of the sum falls as e^{−2π/spacing}.
SPACING = 1 / 3
# In bT, and against the mean temperature: the range that the modes cover.
HOTTEST, COLDEST = 0.9, 1 / 30
FURTHER_MULTIPOLES = 7
# A mode is left out if, through the mean barrier, it would carry less than this of the tolerance.
NEGLIGIBLE = 5e-3
# In ln T.
_SAME_CHOICE = 0.04


class _Choice(NamedTuple):
    """The modes that count at one temperature, and at each node, the mean weight of the others."""

    node: Integers
    terms: Floats
    weights: Floats
    mean_factors: Floats
    far: Complexes
    left_out: Floats


@dataclass(frozen=True, eq=False)
class ModeLattice:
    """Modes in the order of l. Each has the frequency `omega[node]`, and a weight in the sum.

    With u and u′ where the far zone starts, its incoming amplitude is `far`·(u, u′).
    """

    species: Species
    omega: Floats
    node: Integers
    terms: Floats
    weights: Floats
    mean_factors: Floats
    far: Complexes
    _choices: dict[tuple[int, float], _Choice | None] = field(default_factory=dict)

    @classmethod
    def of(cls, emitter: Emitter, far_zone: Steps, hottest: float, tolerance: float) -> Self:
        species, waves, b = emitter.species, emitter.waves(1e-2), emitter.impact_parameter
        reach = thermal.momentum_reach(waves, min(hottest, HOTTEST / b), tolerance)
        u = np.arange(
            math.log(min(b * emitter.temperature, 1) * COLDEST / 100),
            reach / thermal.KNEE + 1,
            SPACING,
        )
        omega = thermal.KNEE * np.logaddexp(0, u) / b
        steps = SPACING * thermal.KNEE / b / (1 + np.exp(-u))
        multipoles = species.lowest_l + np.arange(reach + FURTHER_MULTIPOLES)[:, None]
        highest = np.minimum(
            b * omega + FURTHER_MULTIPOLES, math.inf if waves.l_max is None else waves.l_max
        )
        row, node = np.nonzero(multipoles <= highest)
        l, own = multipoles[row, 0], omega[node]
        far = []
        for start in [1.0, 0, 0, 0], [0, 0, 1.0, 0]:
            incoming, _, scale = far_amplitudes(
                far_zone, species, l, own, np.array(start), tolerance / 1000
            )
            far.append(incoming / scale)
        weights = species.polarisations * (2 * l + 1) * (omega * steps)[node] / (2 * math.pi)
        factors = waves.transmission(l, own)[0]
        return cls(
            species, omega, node, term_weights(species, l), weights, factors, np.transpose(far)
        )

    def luminosity(self, meshes: Iterator[Steps], temperature: float, tolerance: float) -> float:
        """Through ever finer meshes of the near zone; NaN if these modes do not suffice."""
        own = self._choice(round(math.log(temperature) / _SAME_CHOICE), tolerance)
        if own is None:
            return math.nan
        occupation = self.species.occupation(self.omega, np.array(temperature))
        weights, third = own.weights * occupation[own.node], np.flatnonzero(own.node % 3 == 0)

        def through(steps: Steps, some: Integers | slice = slice(None)) -> Floats:
            omega, far = self.omega[own.node[some]], own.far[some]
            with np.errstate(all="ignore"):
                waves = carry(steps, own.terms[some], omega) * far
                return np.asarray(omega / np.abs(waves[:, 0] + waves[:, 1]) ** 2)

        factors = through(next(meshes))
        for finer in meshes:
            # What a finer mesh changes is smooth in ω, so a third of the modes measure it.
            change = 3 * weights[third] @ (through(finer, third) - factors[third])
            even, odd = np.bincount(own.node % 2, weights * factors, 2)
            power = float(even + odd + change)
            if abs(change) < tolerance * power:
                # The error at twice the spacing is about the root of that at this one.
                is_smooth = abs(even - odd) < math.sqrt(tolerance) * power
                left_out = own.left_out @ occupation * (factors / own.mean_factors).max()
                return power if is_smooth and left_out < 0.8 * tolerance * power else math.nan
            factors = through(finer)
        return math.nan

    def _choice(self, step: int, tolerance: float) -> _Choice | None:
        if (step, tolerance) not in self._choices:
            temperature = np.array(math.exp(step * _SAME_CHOICE))
            mean = self.weights * self.mean_factors
            expected = mean * self.species.occupation(self.omega, temperature)[self.node]
            used = expected > NEGLIGIBLE * tolerance * expected.sum()
            parts = self.node, self.terms, self.weights, self.mean_factors, self.far
            chosen: list[Any] = [part[used] for part in parts]
            chosen.append(np.bincount(self.node, mean * ~used))
            is_covered = used.any() and 0 < chosen[0].min() <= chosen[0].max() < len(self.omega) - 1
            self._choices[step, tolerance] = _Choice(*chosen) if is_covered else None
        return self._choices[step, tolerance]
