"""Modes whose passage through the far zone is solved once, for many barriers that share it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.radiation import thermal
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.potential import term_weights
from stochorizon.radiation.scattering import far_amplitudes
from stochorizon.radiation.species import Species
from stochorizon.radiation.stepping import Complexes, carry
from stochorizon.radiation.steps import Steps

# In the variable of `thermal.luminosity`.
SPACING = 1 / 6
# In bT, and against the mean temperature: the range that the modes cover.
HOTTEST, COLDEST = 0.9, 1 / 30
FURTHER_MULTIPOLES = 7
# A mode is left out if, through the mean barrier, it would carry less than this of the tolerance.
NEGLIGIBLE, NEGLIGIBLE_WHEN_THINNED = 5e-6, 1e-3
# All of those may carry this much of it, if noise boosts them no more than any mode that counts.
LEFT_OUT = 0.25
# Measured: where the power-weighted roughness is S, the sum over ω is off by up to about S²/7.
SMOOTH = 2.5
# A deeper well, in ln(A/r²), can have narrow resonances among modes that seem not to count.
DEEP = 0.3


class Meshes(NamedTuple):
    """The steps of several barriers. Barrier n has those from `firsts[n]` up to `firsts[n + 1]`."""

    steps: Steps
    firsts: Integers


@dataclass(frozen=True, eq=False)
class ModeLattice:
    """Modes in the order of l. Each has the frequency `omega[node]`, and a weight in the sum.

    With u and u′ where the far zone starts, its incoming amplitude is `far`·(u, u′).
    """

    species: Species
    tolerance: float
    negligible: float
    omega: Floats
    # One entry for each mode, along the last axis. Multipoles are counted from the lowest.
    node: Integers
    multipole: Integers
    weights: Floats
    mean_factors: Floats
    far: Complexes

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
        multipole, node = np.nonzero(multipoles <= highest)
        l, own = multipoles[multipole, 0], omega[node]
        # The far zone is real, so what goes out from a wave tells what comes in to its conjugate.
        incoming, outgoing, scale = far_amplitudes(far_zone, species, l, own, tolerance / 1000)
        far = np.array([incoming + outgoing.conj(), 1j * (incoming - outgoing.conj()) / own])
        weights = species.polarisations * (2 * l + 1) * (omega * steps)[node] / (2 * math.pi)
        factors, far = waves.transmission(l, own)[0], np.asarray(far / (2 * scale), complex)
        return cls(species, tolerance, NEGLIGIBLE, omega, node, multipole, weights, factors, far)

    def thinned(self) -> Self:
        """Every other frequency, and fewer faint modes. That is enough for most barriers."""
        kept = self.node % 2 == 0
        return replace(
            self,
            negligible=NEGLIGIBLE_WHEN_THINNED,
            omega=self.omega[::2],
            node=self.node[kept] // 2,
            multipole=self.multipole[kept],
            weights=2 * self.weights[kept],
            mean_factors=self.mean_factors[kept],
            far=self.far.compress(kept, axis=1),
        )

    def luminosity(self, meshes: Iterator[Meshes], temperature: Floats) -> Floats:
        """Through ever finer meshes of the near zones; NaN where these modes do not suffice."""
        count, power = len(temperature), np.full(len(temperature), np.nan)
        row, mode, weights, left_out = self._modes_at(temperature)
        is_open = np.bincount(row, minlength=count) > 0
        is_open[row[(self.node[mode] == 0) | (self.node[mode] == len(self.omega) - 1)]] = False
        for coarse, finer in pairwise(meshes):
            is_open &= finer.steps.well_depths(finer.firsts) < DEEP
            goes_on = is_open[row]
            row, mode, weights = row[goes_on], mode[goes_on], weights[goes_on]
            node, factors = self.node[mode], self._factors(coarse, row, mode)
            # A third of the modes measure what a finer mesh changes. They can misjudge how much
            # of it cancels, so the changes must be small even if none does.
            third = np.flatnonzero(node % 3 == 0)
            changes = self._factors(finer, row[third], mode[third]) - factors[third]
            changes *= 3 * weights[third]
            found = np.bincount(row, weights * factors, count)
            found = found + np.bincount(row[third], changes, count)
            allowed, boost = self.tolerance * found, np.zeros(count)
            np.maximum.at(boost, row, factors / self.mean_factors[mode])
            is_settled = is_open & (np.bincount(row[third], abs(changes), count) < allowed / 2)
            roughness = np.bincount(row, weights * factors * _roughness(node, factors), count)
            is_smooth = roughness < SMOOTH * math.sqrt(self.tolerance) * found
            is_complete = left_out * boost < LEFT_OUT * allowed
            np.copyto(power, found, where=is_settled & is_smooth & is_complete)
            is_open &= ~is_settled
            if not is_open.any():
                break
        return power

    def _modes_at(self, temperature: Floats) -> tuple[Integers, Integers, Floats, Floats]:
        """The rows, numbers and weights of the modes that count, and the mean power of the rest."""
        occupation = self.species.occupation(self.omega, temperature[:, None])
        expected = occupation.take(self.node, axis=1) * (self.weights * self.mean_factors)
        whole = expected.sum(axis=1)
        counts = expected > self.negligible * self.tolerance * whole[:, None]
        # Noise boosts each multipole more than the last, so the next one's best mode counts too.
        is_beyond = self.multipole > (counts * self.multipole).max(axis=1, keepdims=True)
        counts[range(len(counts)), (expected * is_beyond).argmax(axis=1)] |= is_beyond[:, -1]
        row, mode = np.nonzero(counts)
        left_out = whole - np.bincount(row, expected[row, mode], len(temperature))
        return row, mode, self.weights[mode] * occupation[row, self.node[mode]], left_out

    def _factors(self, meshes: Meshes, row: Integers, mode: Integers) -> Floats:
        """Γ of each of these modes, through the barrier of its row."""
        omega, far = self.omega[self.node[mode]], self.far.take(mode, axis=1)
        terms = term_weights(
            self.species, self.multipole[mode].astype(float) + self.species.lowest_l
        )
        span = meshes.firsts[row], meshes.firsts[row + 1]
        wave, rate, scale = carry(meshes.steps, terms.T, omega, *span)
        with np.errstate(all="ignore"):
            return np.asarray(omega * (scale / np.abs(far[0] * wave + far[1] * rate)) ** 2)


def _roughness(node: Integers, factors: Floats) -> Floats:
    """The square of the sixth difference of ln Γ in ω, or 0 near the ends of a multipole.

    It shows the resonances that a dip in f makes, even faint ones, which a comparison with a sum
    over fewer frequencies misses.
    """
    squares, is_inside = np.zeros(len(node)), node[6:] - node[:-6] == 6
    with np.errstate(all="ignore"):
        squares[3:-3] = np.where(is_inside, np.diff(np.log(factors), 6), 0) ** 2
    return squares
