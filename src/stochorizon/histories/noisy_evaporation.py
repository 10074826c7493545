"""Adiabatic evaporation with noise.

A history moves along the noiseless track at the pace da/dv = L/L̄, where L̄ is the luminosity of
the mean hole at the same mass. Without noise the pace is 1, and no step is too long.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled
from stochorizon.ensemble.sweep import Fate, Fates
from stochorizon.histories.mass_ladder import STAIRS_PER_FLIGHT, Departures, Flight
from stochorizon.histories.mean_evaporation import Track
from stochorizon.histories.slices import ENDED, Hole, Slices


@dataclass(frozen=True, eq=False)
class EvaporatingHole(Hole):
    """One branch at every gain. A history ends at its first `no_root`, or on the last rung.

    If that rung is `at_remnant`, a fluctuation alone holds the horizon up, and it counts as lost.
    """

    track: Track
    rung_ages: Floats
    flights: tuple[Flight, ...]
    at_remnant: bool

    @property
    def centres(self) -> Floats:
        start = self.track.at(np.zeros(self.gains.size))
        return np.column_stack([start.radius, start.temperature])

    def follow(self, normals: Iterable[Floats], step: float) -> Iterator[Slices]:
        points = self.gains.size
        next_age, noiseless, finish = np.zeros(points), np.zeros(points), np.full(points, np.inf)
        running, first = list(range(points)), 0
        for chunk in normals:
            shape = points, chunk.shape[1]
            age = np.repeat(next_age[:, None], shape[1] + 1, axis=1)
            radius, temperature, pace = np.zeros(shape), np.ones(shape), np.ones(shape)
            fate = np.full(shape, ENDED, np.int8)
            swept: dict[int, Departures] = {}
            for point in list(running):
                found = Departures(radius[point], temperature[point], pace[point], fate[point])
                end = self._advance(point, chunk, step, swept, age[point], found)
                finish[point] = first * step + end
                if math.isfinite(end) or Fate.NO_ROOT.value in found.fate:
                    running.remove(point)
            next_age, mean = age[:, -1], self.track.at(age[:, :-1])
            rooted = np.where((fate == ENDED) | (fate == Fate.NO_ROOT), np.nan, 1)
            noiseless = noiseless + np.nansum(rooted * mean.luminosity, axis=1)
            yield Slices(
                rooted * (mean.radius + radius),
                rooted * mean.temperature * temperature,
                np.where(fate == Fate.KEPT, mean.luminosity * pace, np.nan),
                mean.mass,
                fate,
                noiseless,
                finish,
            )
            if (fate[:, -1] == ENDED).all():
                return
            first += shape[1]

    def _advance(
        self,
        point: int,
        normals: Floats,
        step: float,
        swept: dict[int, Departures],
        age: Floats,
        found: Departures,
    ) -> float:
        """Fill in one point's slices, and its ages from `age[0]` to that of the next chunk.

        Returns how long it takes to reach the smallest mass, or inf if that is later.
        """
        size, noisy = found.fate.size, self.gains[point] > 0
        last_age = self.rung_ages[-1] if noisy else self.track.last_age
        count = 0
        if not noisy:
            age += step * np.arange(age.size)
            count = int(np.searchsorted(age[:size], last_age))
            found.fate[:count] = Fate.KEPT
        while count < size and age[count] < last_age:
            stair = int(np.searchsorted(self.rung_ages, age[count], side="right")) - 1
            flight = stair // STAIRS_PER_FLIGHT
            if flight not in swept:
                swept[flight] = self.flights[flight].departures(self.gains, normals)
            rung_ages = self.rung_ages[flight * STAIRS_PER_FLIGHT :][: STAIRS_PER_FLIGHT + 1]
            count = _descend(rung_ages, *swept[flight], point, count, step, age, *found)
            if found.fate[count - 1] == Fate.NO_ROOT:
                age[count:] = age[count - 1]
                return math.inf
        if age[count] < last_age:
            return math.inf
        age[count:] = last_age
        if not (noisy and self.at_remnant):
            return float(
                (count - 1) * step + (last_age - age[count - 1]) / found.luminosity[count - 1]
            )
        if count == size:
            return math.inf  # The next chunk's first slice records the loss.
        found.fate[count] = Fate.NO_ROOT
        return count * step


@compiled
def _descend(
    rung_ages: Floats,
    rung_radius: Floats,
    rung_temperature: Floats,
    rung_pace: Floats,
    rung_fate: Fates,
    point: int,
    first: int,
    step: float,
    age: Floats,
    radius: Floats,
    temperature: Floats,
    pace: Floats,
    fate: Fates,
) -> int:
    """Step from slice `first` while the age is on this flight, and return the next slice.

    The nearer rung decides the fate. Departures are linear between two rungs that agree on it.
    """
    upper = 0
    for j in range(first, fate.size):
        if age[j] >= rung_ages[-1]:
            return j
        while age[j] >= rung_ages[upper + 1]:
            upper += 1
        share = (age[j] - rung_ages[upper]) / (rung_ages[upper + 1] - rung_ages[upper])
        lower = min(upper + 1, rung_fate.shape[0] - 1)
        near, far, weight = (upper, lower, share) if share < 0.5 else (lower, upper, 1 - share)
        fate[j] = rung_fate[near, point, j]
        if fate[j] == Fate.NO_ROOT.value:
            return j + 1
        if rung_fate[far, point, j] != fate[j]:
            far = near
        a, b = (near, point, j), (far, point, j)
        radius[j] = rung_radius[a] + weight * (rung_radius[b] - rung_radius[a])
        temperature[j] = rung_temperature[a] + weight * (rung_temperature[b] - rung_temperature[a])
        pace[j] = 0.0
        if fate[j] == Fate.KEPT.value:
            pace[j] = rung_pace[a] + weight * (rung_pace[b] - rung_pace[a])
        age[j + 1] = age[j] + step * pace[j]
    return fate.size
