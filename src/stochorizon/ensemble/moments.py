"""Moments of the kept realisations that can be merged without losing digits.

Powers are always summed about a centre that lies inside the distribution, never about zero.
"""

from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled
from stochorizon.ensemble.sweep import Fate, Fates
from stochorizon.lanes.memory import load, on_stack
from stochorizon.lanes.vector import LANES, lane_numbers, spread, sum_lanes, where


class Variable(IntEnum):
    RADIUS = 0
    TEMPERATURE = 1
    UNFILTERED = 2  # r²T⁴
    LUMINOSITY = 3


# The last axis of `Moments.sums`. Each slice runs over the variables.
COUNT, FIRST, SECOND, THIRD, CROSS = 0, slice(1, 5), slice(5, 9), slice(9, 13), 13
SUM_COUNT = 14


class Moments(NamedTuple):
    """The count, Σd, Σd², Σd³ of each variable's distance d from `centre`, and Σ d_r·d_T."""

    centre: Floats
    sums: Floats

    @classmethod
    def empty(cls, *shape: int) -> Self:
        return cls(np.zeros((*shape, len(Variable))), np.zeros((*shape, SUM_COUNT)))

    @classmethod
    def of(cls, radius: Floats, temperature: Floats, luminosity: Floats, fate: Fates) -> Self:
        """The moments over the last axis."""
        moments = cls.empty(*radius.shape[:-1])
        rows = [np.ascontiguousarray(a) for a in (radius, temperature, luminosity, fate, *moments)]
        flat: list[Any] = [row.reshape(moments.centre.size // len(Variable), -1) for row in rows]
        _sum_powers(*flat)
        return moments

    def about(self, centre: Floats) -> "Moments":
        """The same moments about another centre."""
        count = self.sums[..., COUNT, None]
        first, second, third = (self.sums[..., power] for power in (FIRST, SECOND, THIRD))
        shift = np.where(count > 0, self.centre - centre, 0)
        moved = first + count * shift
        cross = (
            self.sums[..., CROSS] + shift[..., 0] * moved[..., 1] + shift[..., 1] * first[..., 0]
        )
        parts = [
            count,
            moved,
            second + shift * (first + moved),
            third + shift * (3 * second + shift * (2 * first + moved)),
            cross[..., None],
        ]
        return Moments(np.broadcast_to(centre, shift.shape), np.concatenate(parts, axis=-1))

    def centred(self) -> "Moments":
        """The same moments about their mean."""
        count = np.maximum(self.sums[..., COUNT, None], 1)
        return self.about(self.centre + self.sums[..., FIRST] / count)

    def pooled(self) -> "Moments":
        """The centred moments of all the groups along the first axis together."""
        fullest = np.argmax(self.sums[..., COUNT], axis=0)
        centre = np.take_along_axis(self.centre, fullest[None, ..., None], axis=0)[0]
        return Moments(centre, self.about(centre).sums.sum(axis=0)).centred()


def pool(groups: list[Moments]) -> Moments:
    """The centred moments of these groups together."""
    return Moments(*map(np.stack, zip(*groups, strict=True))).pooled()


@compiled
def _sum_powers(
    radius: Floats,
    temperature: Floats,
    luminosity: Floats,
    fate: Fates,
    centre: Floats,
    sums: Floats,
) -> None:
    """Sum each row about its first kept realisation, so that constant data give exact zeros."""
    size, partial = radius.shape[1], on_stack(SUM_COUNT)
    for row in range(radius.shape[0]):
        first = 0
        while first < size and fate[row, first] != Fate.KEPT.value:
            first += 1
        if first == size:
            continue
        r0, t0, l0 = radius[row, first], temperature[row, first], luminosity[row, first]
        u0 = (r0 * t0 * t0) * (r0 * t0 * t0)
        centre[row, 0], centre[row, 1], centre[row, 2], centre[row, 3] = r0, t0, u0, l0
        for place in range(SUM_COUNT):
            partial[place] = spread(0.0)
        for i in range(0, size, LANES):
            kept = (load(fate, row, i) == Fate.KEPT.value) & (lane_numbers() < size - i)
            r, t, l = load(radius, row, i), load(temperature, row, i), load(luminosity, row, i)
            distances = (r - r0, t - t0, (r * t * t) * (r * t * t) - u0, l - l0)
            partial[COUNT] += where(kept, 1.0, 0.0)
            partial[CROSS] += where(kept, distances[0] * distances[1], 0.0)
            for variable in range(4):
                d = where(kept, distances[variable], 0.0)
                partial[1 + variable] += d
                partial[5 + variable] += d * d
                partial[9 + variable] += d * d * d
        for place in range(SUM_COUNT):
            sums[row, place] = sum_lanes(partial[place])
