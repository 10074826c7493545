"""Sums over the particle spectra of a block's realisations."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.sampler import Sampler
from stochorizon.ensemble.sweep import Fate, Outcomes
from stochorizon.execution.blocks import Block
from stochorizon.execution.stages import Execution
from stochorizon.radiation.species import Species
from stochorizon.scratch import Scratch


@dataclass(frozen=True, eq=False)
class SpectrumSummer:
    """The count, Σd and Σd² of dN/dt dω − `centre`, as 3 × branch × strength × frequency.

    `omega`, `absorption` and `centre` are branch × frequency, and belong to the mean geometries.
    """

    sampler: Sampler
    species: Species
    omega: Floats
    absorption: Floats
    centre: Floats

    def __call__(self, block: Block) -> Floats:
        sums = np.zeros((3, *self.sampler.shape, self.omega.shape[1]))
        for piece in block.pieces(self.sampler.piece_size):
            for (branch, strength), rates in self._rates(piece):
                distance = rates - self.centre[branch]
                sums[:, branch, strength] += [(distance**power).sum(axis=0) for power in range(3)]
        return sums

    def _rates(self, piece: Block) -> Iterator[tuple[tuple[int, ...], Floats]]:
        """Each point, with the spectra of its kept realisations."""
        found, scattering = self.sampler.outcomes(piece, Scratch()), self.sampler.scattering
        if scattering is None:
            for point in np.ndindex(self.sampler.shape):
                yield point, self._mean_barrier_rates(found, point)
            return
        white = self.sampler.draws.white_noise(piece)
        for lapses in scattering.scatterers(white, self.sampler.gains, found):
            barrier, omega = scattering.barriers[lapses.point[0]], self.omega[lapses.point[0]]
            temperature = self._temperature(found, lapses.point)
            rates, _ = barrier.spectrum(lapses.change, lapses.change_slope, temperature, omega)
            yield lapses.point, rates

    def _mean_barrier_rates(self, found: Outcomes, point: tuple[int, ...]) -> Floats:
        temperature = self._temperature(found, point)[:, None]
        radiating = self.absorption[point[0]] > 0  # Leaves out ω = 0, where n is infinite.
        omega = np.where(radiating, self.omega[point[0]], 1)
        occupation = self.species.occupation(omega, temperature)
        return np.asarray(self.absorption[point[0]] * occupation / (2 * math.pi))

    def _temperature(self, found: Outcomes, point: tuple[int, ...]) -> Floats:
        kept = (*point, found.fate[point] == Fate.KEPT)
        table = self.sampler.luminosities[point[0]]
        return table.killing_temperature(found.radius[kept], found.temperature[kept])


def sampled_rates(
    execution: Execution, ensemble: Ensemble, omega: Floats, centre: Floats
) -> dict[str, Floats]:
    """The mean, standard deviation and standard error of dN/dt dω, by their columns' suffix."""
    emitters, sampler = (
        list(filter(None, ensemble.emitters)),
        ensemble.calibrated(execution).sampler,
    )
    absorption = np.array([e.absorption(own) for e, own in zip(emitters, omega, strict=True)])
    job = SpectrumSummer(sampler, emitters[0].species, omega, absorption, centre)
    shape = (3, *sampler.shape, omega.shape[1])
    count, total, squares = execution.sum("spectra", job, ensemble.blocks, shape)
    count = np.where(count >= max(ensemble.recipe.min_valid, 2), count, np.nan)
    scatter = squares - total**2 / count
    # Equal spectra, as at zero strength, leave only the rounding of their distance from the centre.
    spread = np.sqrt(np.where(scatter <= 1e-12 * squares, 0, scatter) / (count - 1))
    return {
        "": centre[:, None] + total / count,
        "_spread": spread,
        "_error": spread / np.sqrt(count),
    }
