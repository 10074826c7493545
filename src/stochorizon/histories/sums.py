"""A block of histories, reduced to sums in memory that does not grow with their duration."""

import math
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple, Self

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled
from stochorizon.ensemble.sweep import Fate, Fates
from stochorizon.execution.blocks import Block
from stochorizon.histories.correlations import MOST_HISTORIES, Correlator
from stochorizon.histories.slices import ENDED, Histories

MOST_FRAMES = 1001

# A float's exponent and first three mantissa bits number its bin: eight to each octave.
_DROPPED_BITS = 52 - 3
_FIRST_BIN = int(np.float64(2.0**-232).view(np.int64)) >> _DROPPED_BITS
_BINS = 256 * 8
# The first bin reaches down to zero, and the last takes everything above it.
ADIABATICITY_EDGES = np.append(
    0, ((_FIRST_BIN + 1 + np.arange(_BINS)) << _DROPPED_BITS).view(float)
)


class Total(IntEnum):
    """What one history adds up to. Radii and temperatures count from the mean horizon's."""

    HISTORIES = 0
    SLICES = auto()
    KEPT = auto()
    REJECTED = auto()  # not_outer or too_hot
    RADIUS = auto()
    RADIUS_SQUARED = auto()
    TEMPERATURE = auto()
    TEMPERATURE_SQUARED = auto()
    LUMINOSITY = auto()
    STEPS = auto()  # from one kept slice to the next
    FAST_STEPS = auto()  # with |dκ/dv|/κ² > 1
    LOST = auto()
    LOST_LATER = auto()  # after the first slice
    FINISHED = auto()  # at the smallest mass, or at the remnant
    LIFETIME = auto()
    LOSS_TIME = auto()
    SHED = auto()  # the share of the mass that is radiated
    SHED_BEFORE_LOSS = auto()
    NOISELESS_LUMINOSITY = auto()


class HistoryTally(NamedTuple):
    """Every array but `correlations` starts with the point. `losses` and `shed` run over frames.

    `witness` is a history whose loss suits a picture, and `witness_rank` is the higher the better.
    """

    totals: Floats
    products: Floats
    losses: Floats
    shed: Floats
    adiabaticity: Integers
    correlations: Floats
    max_adiabaticity: Floats
    witness: Integers
    witness_rank: Floats

    def merged(self, later: "HistoryTally") -> Self:
        better = later.witness_rank > self.witness_rank
        return self._replace(
            **{name: getattr(self, name) + getattr(later, name) for name in self._fields[:6]},
            max_adiabaticity=np.maximum(self.max_adiabaticity, later.max_adiabaticity),
            witness=np.where(better, later.witness, self.witness),
            witness_rank=np.maximum(self.witness_rank, later.witness_rank),
        )


@dataclass(frozen=True, eq=False)
class HistoryTallier:
    """Without a `correlator`, the tally's correlations are empty."""

    histories: Histories
    correlator: Correlator | None

    def empty(self) -> HistoryTally:
        points = len(self.histories.hole.centres)
        frames = self.histories.series.clock.frames(MOST_FRAMES).size
        return HistoryTally(
            totals=np.zeros((points, len(Total))),
            products=np.zeros((points, len(Total), len(Total))),
            losses=np.zeros((points, frames)),
            shed=np.zeros((points, frames)),
            adiabaticity=np.zeros((points, _BINS), np.int64),
            correlations=self.correlator.empty_sums(points) if self.correlator else np.zeros(0),
            max_adiabaticity=np.zeros(points),
            witness=np.zeros(points, np.int64),
            witness_rank=np.zeros(points),
        )

    def __call__(self, block: Block) -> HistoryTally:
        tally, hole, clock = self.empty(), self.histories.hole, self.histories.series.clock
        frames, centres = clock.frames(MOST_FRAMES), hole.centres
        totals = np.zeros((block.size, *tally.totals.shape))
        loss, mass, finish = np.full((3, *totals.shape[:2]), np.inf)
        for row, index in enumerate(range(*block)):
            correlator = self.correlator if index < MOST_HISTORIES else None
            picked, previous, first = [], np.full(len(centres), np.nan), 0
            sums = totals[row], loss[row], tally.adiabaticity, tally.max_adiabaticity
            for slices in self.histories.slices(index):
                _add_slices(*slices[:5], first, clock.step, centres, previous, *sums)
                _add_shed(slices.mass, hole.mass, first, frames, tally.shed)
                if correlator and first < correlator.count * correlator.stride:
                    picked.append(correlator.pick(slices, first, centres))
                first += slices.fate.shape[1]
            mass[row], finish[row] = slices.mass[:, -1], slices.finish
            totals[row, :, Total.NOISELESS_LUMINOSITY] = slices.noiseless
            if first < clock.slices:
                tally.shed[:, frames >= first] += 1 - mass[row, :, None] / hole.mass
            if correlator:
                correlator.add(tally.correlations, picked)

        lost, shed = np.isfinite(loss), 1 - mass / hole.mass
        lifetime = np.minimum(np.minimum(loss * clock.step, finish), clock.duration)
        for total, values in {
            Total.HISTORIES: 1,
            Total.LOST: lost,
            Total.LOST_LATER: lost & (loss > 0),
            Total.FINISHED: finish <= clock.duration,
            Total.LIFETIME: lifetime,
            Total.LOSS_TIME: lost * lifetime,
            Total.SHED: shed,
            Total.SHED_BEFORE_LOSS: lost * shed,
        }.items():
            totals[..., total] = values
        np.add.at(tally.losses, (np.nonzero(lost)[1], np.searchsorted(frames, loss[lost])), 1)
        rank = np.where(lost & (loss > 0), 1 / (1 + np.abs(loss - clock.steps / 2)), 0)
        return tally._replace(
            totals=totals.sum(axis=0),
            products=np.einsum("hpi,hpj->pij", totals, totals),
            witness=block.first + rank.argmax(axis=0),
            witness_rank=rank.max(axis=0),
        )


@compiled
def _add_slices(
    radius: Floats,
    temperature: Floats,
    luminosity: Floats,
    mass: Floats,
    fate: Fates,
    first: int,
    step: float,
    centres: Floats,
    previous: Floats,
    totals: Floats,
    loss: Floats,
    histogram: Integers,
    largest: Floats,
) -> None:
    """|dκ/dv|/κ² is the change of 1/κ over a step. `previous` carries 1/κ between chunks."""
    for point in range(fate.shape[0]):
        followed = kept = rejected = steps = fast = 0
        r1 = r2 = t1 = t2 = power = 0.0
        before, most = previous[point], largest[point]
        for j in range(fate.shape[1]):
            if fate[point, j] == ENDED:
                break
            followed += 1
            if fate[point, j] != Fate.KEPT.value:
                before = np.nan
                if fate[point, j] == Fate.NO_ROOT.value:
                    loss[point] = min(loss[point], first + j)
                else:
                    rejected += 1
                continue
            r, t = radius[point, j] - centres[point, 0], temperature[point, j] - centres[point, 1]
            kept, power = kept + 1, power + luminosity[point, j]
            r1, r2, t1, t2 = r1 + r, r2 + r * r, t1 + t, t2 + t * t
            now = mass[point, j] / (2 * math.pi * step * temperature[point, j])
            change, before = abs(now - before), now
            if change == change:
                steps, fast, most = steps + 1, fast + (change > 1), max(most, change)
                place = int(np.float64(change).view(np.int64) >> _DROPPED_BITS) - _FIRST_BIN
                histogram[point, min(max(place, 0), _BINS - 1)] += 1
        previous[point], largest[point] = before, most
        own = totals[point]
        own[Total.SLICES.value] += followed
        own[Total.KEPT.value] += kept
        own[Total.REJECTED.value] += rejected
        own[Total.RADIUS.value] += r1
        own[Total.RADIUS_SQUARED.value] += r2
        own[Total.TEMPERATURE.value] += t1
        own[Total.TEMPERATURE_SQUARED.value] += t2
        own[Total.LUMINOSITY.value] += power
        own[Total.STEPS.value] += steps
        own[Total.FAST_STEPS.value] += fast


def _add_shed(mass: Floats, start: float, first: int, frames: Integers, shed: Floats) -> None:
    inside = slice(*np.searchsorted(frames, [first, first + mass.shape[1]]))
    shed[:, inside] += 1 - mass[:, frames[inside] - first] / start
