"""One block of a run, from random numbers to mergeable statistics.

The classes here hold numbers only, so that threads can share them and Dask can ship them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Flags, Floats, Integers
from stochorizon.ensemble.draws import Draws
from stochorizon.ensemble.field_lanes import last_row
from stochorizon.ensemble.fluctuating_barrier import Scattering
from stochorizon.ensemble.histograms import Bins, Counts
from stochorizon.ensemble.luminosity_table import LuminosityTable
from stochorizon.ensemble.moments import Moments, pool
from stochorizon.ensemble.sweep import Fates, Outcomes, sweep
from stochorizon.ensemble.sweep_tables import Tables
from stochorizon.execution.blocks import Block
from stochorizon.lanes.vector import LANES
from stochorizon.scratch import Scratch, thread_scratch

# A piece of a block is large enough to hide Python's share, and fits the last-level cache.
_VALUES_PER_PIECE = 1 << 19
_NORMALS_PER_PIECE = 1 << 20
_LARGEST_PIECE = 6000
_PIECES_PER_POOLING = 32


class Samples(NamedTuple):
    """Arrays of branch × strength × realisation. Only kept ones have a luminosity."""

    radius: Floats
    temperature: Floats
    luminosity: Floats
    fate: Fates


class Tally(NamedTuple):
    """What is left of a block. `samples` is None unless they are held."""

    moments: Moments
    counts: Counts
    not_outermost: Integers
    samples: Samples | None


@dataclass(frozen=True, eq=False)
class Calibrator:
    """Σδf and Σδf² over a block, at the reference's horizon node. The mean of δf is zero."""

    draws: Draws

    def __call__(self, block: Block) -> Floats:
        projection = self.draws.projection
        sums = np.zeros(2)
        for piece in block.pieces(_piece_size(projection.normal_count)):
            change = last_row(projection, self.draws.normals(piece))
            sums += change.sum(), (change * change).sum()
        return sums


@dataclass(frozen=True, eq=False)
class Sampler:
    """The realisations of a run. Without `scattering`, they radiate through the mean barrier."""

    tables: Tables
    gains: Floats
    draws: Draws
    luminosities: tuple[LuminosityTable, ...]
    scattering: Scattering | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.tables.branches.size, self.gains.size

    @property
    def piece_size(self) -> int:
        return _piece_size(self.draws.projection.normal_count, self.shape[0] * self.shape[1])

    def __call__(self, piece: Block) -> Samples:
        return self.draw(piece, Scratch())[0]

    def outcomes(self, piece: Block, scratch: Scratch) -> Outcomes:
        return sweep(self.tables, self.gains, self.draws.normals(piece), scratch)

    def draw(self, piece: Block, scratch: Scratch) -> tuple[Samples, Flags | None]:
        """The samples, and with scattering, which of them have a root beyond the tracked one."""
        found = self.outcomes(piece, scratch)
        samples = Samples(
            found.radius,
            found.temperature,
            scratch.array("luminosity", found.fate.shape),
            found.fate,
        )
        if self.scattering is not None:
            return samples, self._scatter(self.scattering, piece, found, samples.luminosity)
        for branch, table in enumerate(self.luminosities):
            table.fill(found.radius[branch], found.temperature[branch], samples.luminosity[branch])
        return samples, None

    def _scatter(
        self, scattering: Scattering, piece: Block, found: Outcomes, luminosity: Floats
    ) -> Flags:
        luminosity.fill(np.nan)
        not_outermost = np.zeros(luminosity.shape, bool)
        for lapses in scattering.scatterers(self.draws.white_noise(piece), self.gains, found):
            where, branch = (*lapses.point, lapses.kept), lapses.point[0]
            radius = found.radius[where]
            killing = self.luminosities[branch].killing_temperature(
                radius, found.temperature[where]
            )
            barrier = scattering.barriers[branch]
            luminosity[where] = barrier.luminosity(lapses.change, lapses.change_slope, killing)
            not_outermost[where] = scattering.has_root_beyond(lapses, radius)
        return not_outermost


@dataclass(frozen=True, eq=False)
class Tallier:
    """Reduces a block piece by piece, in memory that does not grow with the block."""

    sampler: Sampler
    bins: Bins
    hold_samples: bool = False

    def __call__(self, block: Block) -> Tally:
        moments, held, scratch = [], [], thread_scratch()
        counts = self.bins.empty_counts()
        not_outermost = np.zeros(self.sampler.shape, np.int64)
        for piece in block.pieces(self.sampler.piece_size):
            samples, flagged = self.sampler.draw(piece, Scratch() if self.hold_samples else scratch)
            moments.append(Moments.of(*samples))
            self.bins.add(counts, *samples)
            if flagged is not None:
                not_outermost += flagged.sum(axis=-1)
            if self.hold_samples:
                held.append(samples)
            if len(moments) == _PIECES_PER_POOLING:
                moments = [pool(moments)]
        return Tally(pool(moments), counts, not_outermost, joined(held) if held else None)


def joined(pieces: list[Samples]) -> Samples:
    """Consecutive samples as one."""
    return Samples(*(np.concatenate(arrays, axis=-1) for arrays in zip(*pieces, strict=True)))


def _piece_size(normal_count: int, points: int = 1) -> int:
    """An odd number of vectors, so that the rows of an array fall into different cache sets."""
    most = _NORMALS_PER_PIECE // max(normal_count, 1), _VALUES_PER_PIECE // points, _LARGEST_PIECE
    return (min(most) // LANES | 1) * LANES
