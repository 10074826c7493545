"""The sum of (2l + 1)Γ over multipoles and polarisation states."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.radiation.species import HIGHEST_L, Species

# Γ and its absolute error, for flat arrays of l and ω.
Solver = Callable[[Floats, Floats], tuple[Floats, Floats]]
# Multipoles are solved a few at a time, to keep the calls to the solver few.
BLOCK = np.arange(4)


@dataclass(frozen=True)
class PartialWaves:
    """Γ falls from 1 to 0 within a few multipoles of l = bω, so only those are solved."""

    solve: Solver
    species: Species
    impact_parameter: float
    threshold: float
    l_max: float | None
    tolerance: float
    has_well: bool

    def transmission(self, l: Floats, omega: Floats) -> tuple[Floats, Floats]:
        """Γ and its absolute error, for flat arrays. Nothing escapes at or below the threshold."""
        factors, errors = np.zeros((2, len(l)))
        free = omega > self.threshold
        factors[free], errors[free] = self.solve(l[free], omega[free])
        return factors, errors

    def absorption(self, omega: Floats) -> tuple[Floats, Floats]:
        """The sum and its absolute error, for a flat array of frequencies."""
        (total,), error = self.moments(omega, 1)
        return total, error

    def moments(self, omega: Floats, count: int) -> tuple[Floats, Floats]:
        """The sums of Γ, Γ² and so on, and the absolute error of the first."""
        lowest = self.species.lowest_l
        highest = math.inf if self.l_max is None else self.l_max
        edge = np.clip(np.floor(self.impact_parameter * omega - lowest) + lowest, lowest, highest)
        edge[omega <= self.threshold] = lowest
        solved, error = np.zeros((count, len(omega))), np.zeros(len(omega))
        # Each frequency has one walker that goes up from the edge, and one that goes down. The
        # multipoles below that one count as fully transmitted.
        unsolved = self._states_below(edge)
        owner = np.tile(np.arange(len(omega)), 2)
        direction = np.repeat([1, -1], len(omega))
        start = np.concatenate([edge, edge - 1])
        while owner.size:
            l = start[:, None] + direction[:, None] * BLOCK
            exists = (l >= lowest) & (l <= highest)
            if (l[exists] > HIGHEST_L).any():
                raise InputError(
                    f"ω = {omega.max():g} needs multipoles past the limit l = {HIGHEST_L}; "
                    "use a lower frequency, or set l_max"
                )
            factors, errors = np.zeros((2, *l.shape))
            frequencies = omega[owner[exists.nonzero()[0]]]
            factors[exists], errors[exists] = self.transmission(l[exists], frequencies)
            states = self.species.polarisations * (2 * l + 1)
            for k in range(count):
                terms = states * factors ** (k + 1)
                solved[k] += np.bincount(owner, terms.sum(axis=1), len(omega))
            error += np.bincount(owner, (states * errors).sum(axis=1), len(omega))

            down, last = direction < 0, l[:, -1]
            unsolved[owner[down]] = self._states_below(last[down])
            at_stake = np.where(
                down, (1 - factors[:, -1]) * unsolved[owner], factors[:, -1] * states[:, -1]
            )
            going = at_stake > self.tolerance * (solved[0] + unsolved)[owner]
            owner, direction, start = owner[going], direction[going], (last + direction)[going]
        return solved + unsolved, error

    def _states_below(self, l: Floats) -> Floats:
        lowest = self.species.lowest_l
        return np.asarray(self.species.polarisations * (np.maximum(l, lowest) ** 2 - lowest**2))
