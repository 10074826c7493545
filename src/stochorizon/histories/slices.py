"""A black hole through time: each slice is one realisation of the equal-time ensemble."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.luminosity_table import LuminosityTable
from stochorizon.ensemble.sweep import Fates, sweep
from stochorizon.ensemble.sweep_tables import Tables
from stochorizon.source.field import Projection
from stochorizon.source.streams import Purpose, Stream
from stochorizon.source.time_series import Series

# The fate of a slice that comes after the end of an evaporating history.
ENDED = -1


class Slices(NamedTuple):
    """Arrays of point × slice. The first three are in units of each slice's own mass.

    The last two have one entry per point. `noiseless` sums, over an evaporating history so far,
    the mean hole's luminosity at each slice's mass. `finish` is the time of the last mass, or inf.
    """

    radius: Floats
    temperature: Floats
    luminosity: Floats
    mass: Floats
    fate: Fates
    noiseless: Floats
    finish: Floats


@dataclass(frozen=True, eq=False)
class Hole(ABC):
    """Points that share one source. Subclasses hold numbers only."""

    projection: Projection
    gains: Floats
    mass: float

    @property
    @abstractmethod
    def centres(self) -> Floats:
        """The mean horizon's radius and temperature at the start, for every point."""

    @abstractmethod
    def follow(self, normals: Iterable[Floats], step: float) -> Iterator[Slices]:
        """The slices of each chunk of normals, until every point has ended."""


@dataclass(frozen=True, eq=False)
class SteadyHole(Hole):
    """Every branch and gain at a fixed mass. The source goes on after a loss, and so do slices."""

    tables: Tables
    luminosities: tuple[LuminosityTable, ...]
    horizons: Floats

    @property
    def centres(self) -> Floats:
        return np.repeat(self.horizons, self.gains.size, axis=0)

    def follow(self, normals: Iterable[Floats], step: float) -> Iterator[Slices]:
        points = len(self.luminosities) * self.gains.size
        noiseless, finish = np.zeros(points), np.full(points, np.inf)
        for chunk in normals:
            radius, temperature, fate = sweep(self.tables, self.gains, chunk)
            luminosity = np.empty(fate.shape)
            for branch, table in enumerate(self.luminosities):
                table.fill(radius[branch], temperature[branch], luminosity[branch])
            shape = points, chunk.shape[1]
            yield Slices(
                radius.reshape(shape),
                temperature.reshape(shape),
                luminosity.reshape(shape),
                np.full(shape, self.mass),
                fate.reshape(shape),
                noiseless,
                finish,
            )


@dataclass(frozen=True, eq=False)
class Histories:
    """History i depends on the seed and on i alone."""

    hole: Hole
    series: Series
    seed: int

    def normals(self, index: int) -> Iterator[Floats]:
        stream = Stream(self.seed, Purpose.HISTORY, index)
        return self.series.draw(stream, self.hole.projection.normal_count)

    def slices(self, index: int) -> Iterator[Slices]:
        return self.hole.follow(self.normals(index), self.series.clock.step)
