"""Counts that fill as realisations stream past: of fates, of (r, T) jointly, and of luminosity."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled
from stochorizon.ensemble.sweep import Fate, Fates
from stochorizon.lanes.memory import load, store
from stochorizon.lanes.vector import LANES, convert, where

JOINT_BINS = 48
LUMINOSITY_BINS = 128
# A point's counts lie in one row: the joint bins, the luminosity bins, one for each fate,
# and a last one for whatever needs no counting.
_LUMINOSITY_START = JOINT_BINS**2
_FATES_START = _LUMINOSITY_START + LUMINOSITY_BINS
_UNCOUNTED = _FATES_START + len(Fate)

Counts = NDArray[np.integer]


@dataclass(frozen=True, eq=False)
class Bins:
    """Equal bins in r, T and L^¼. Both arrays are branch × strength × these three."""

    low: Floats
    high: Floats

    @classmethod
    def around(cls, radius: Floats, temperature: Floats, luminosity: Floats, fate: Fates) -> Self:
        """Bins over the range of a pilot sample, with some to spare on each side."""
        values = np.stack([radius, temperature, np.abs(luminosity) ** 0.25], axis=-2)
        kept = np.ma.masked_invalid(np.where(fate[..., None, :] == Fate.KEPT, values, np.nan))
        low, high = kept.min(axis=-1).filled(np.nan), kept.max(axis=-1).filled(np.nan)
        spare = 0.27 * (high - low)  # A round share would put the extremes on edges of bins.
        return cls(np.maximum(low - spare, 0), high + spare)

    def empty_counts(self) -> Counts:
        return np.zeros((*self.low.shape[:-1], _UNCOUNTED + 1), np.int32)

    def add(
        self, counts: Counts, radius: Floats, temperature: Floats, luminosity: Floats, fate: Fates
    ) -> None:
        """Count the kept realisations. A range without width puts all into its first bin."""
        width = self.high - self.low
        bins = np.array([JOINT_BINS, JOINT_BINS, LUMINOSITY_BINS])
        per_unit = bins / np.where(width > 0, width, np.inf)
        arrays: tuple[Any, ...] = (
            self.low,
            per_unit,
            radius,
            temperature,
            luminosity,
            fate,
            counts,
            np.empty((2, fate.shape[-1]), np.uint32),
        )
        _count(*(array.reshape(-1, array.shape[-1]) for array in arrays))

    def edges(self) -> tuple[Floats, Floats, Floats]:
        """The bin edges of radius, temperature and luminosity."""
        radius, temperature, fourth_root = (
            self.low[..., axis, None] + (self.high - self.low)[..., axis, None] * shares
            for axis, bins in enumerate([JOINT_BINS, JOINT_BINS, LUMINOSITY_BINS])
            for shares in [np.linspace(0, 1, bins + 1)]
        )
        return radius, temperature, fourth_root**4


def split_counts(counts: Counts) -> tuple[Counts, Counts, Counts]:
    """The joint counts (radius bin × temperature bin), and those by luminosity bin and by fate."""
    joint = counts[..., :_LUMINOSITY_START].reshape(*counts.shape[:-1], JOINT_BINS, JOINT_BINS)
    fates = counts[..., _FATES_START:_UNCOUNTED].copy()
    fates[..., Fate.KEPT] += joint.sum(axis=(-2, -1))
    return joint, counts[..., _LUMINOSITY_START:_FATES_START], fates


@compiled
def _count(
    low: Floats,
    per_unit: Floats,
    radius: Floats,
    temperature: Floats,
    luminosity: Floats,
    fate: Fates,
    counts: Counts,
    places: NDArray[np.uint32],
) -> None:
    for row in range(radius.shape[0]):
        r0, t0, l0 = low[row, 0], low[row, 1], low[row, 2]
        per_r, per_t, per_l = per_unit[row, 0], per_unit[row, 1], per_unit[row, 2]
        for i in range(0, radius.shape[1], LANES):
            fates = convert(load(fate, row, i), np.int32)
            x, y = (load(radius, row, i) - r0) * per_r, (load(temperature, row, i) - t0) * per_t
            z = (math.sqrt(math.sqrt(load(luminosity, row, i))) - l0) * per_l
            kept = fates == Fate.KEPT.value
            in_joint = kept & (x >= 0) & (x < JOINT_BINS) & (y >= 0) & (y < JOINT_BINS)
            in_single = kept & (z >= 0) & (z < LUMINOSITY_BINS)
            joint = convert(x, np.int32) * JOINT_BINS + convert(y, np.int32)
            single = _LUMINOSITY_START + convert(z, np.int32)
            store(where(in_joint, joint, _FATES_START + fates), places, 0, i)
            store(where(in_single, single, _UNCOUNTED), places, 1, i)
        for i in range(radius.shape[1]):
            counts[row, places[0, i]] += 1
            counts[row, places[1, i]] += 1
