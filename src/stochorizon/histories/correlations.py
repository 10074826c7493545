"""Autocorrelations and spectra of r_h, T and L, over the pairs of slices that are both kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from stochorizon.arrays import Floats
from stochorizon.ensemble.sweep import Fate
from stochorizon.histories.slices import Slices
from stochorizon.source.time_series import Clock

MOST_HISTORIES = 512
_MOST_VALUES = 1024
_MOST_LAGS = 200
_VALUES_PER_CORRELATION_TIME = 10


@dataclass(frozen=True)
class Correlator:
    """Reads `count` values from the start of a history, one every `stride` slices."""

    stride: int
    count: int
    spacing: float

    @classmethod
    def of(cls, clock: Clock, correlation_time: float) -> Self:
        wanted = correlation_time / (_VALUES_PER_CORRELATION_TIME * clock.step)
        stride = max(1, min(round(wanted), clock.steps // _MOST_LAGS))
        return cls(stride, min(1 + clock.steps // stride, _MOST_VALUES), stride * clock.step)

    @property
    def lags(self) -> Floats:
        return self.spacing * np.arange(min(self.count // 2, _MOST_LAGS) + 1.0)

    @property
    def frequencies(self) -> Floats:
        return np.linspace(0, math.pi / self.spacing, self.lags.size)

    def empty_sums(self, points: int) -> Floats:
        return np.zeros((3, 3, points, self._size // 2 + 1))

    def pick(self, slices: Slices, first: int, centres: Floats) -> Floats:
        """This chunk's values less their `centres`, and then a row that marks the kept ones."""
        chosen = np.s_[
            :, -first % self.stride : max(self.count * self.stride - first, 0) : self.stride
        ]
        kept = slices.fate[chosen] == Fate.KEPT
        values = (
            slices.radius[chosen] - centres[:, :1],
            slices.temperature[chosen] - centres[:, 1:],
            slices.luminosity[chosen],
        )
        return np.stack([*(np.where(kept, row, 0) for row in values), kept])

    def add(self, sums: Floats, picked: Sequence[Floats]) -> None:
        """Add the transforms of Σ x·x′, Σ x·kept′ and Σ kept·kept′ over one history."""
        waves = fft.rfft(np.concatenate(picked, axis=-1), self._size)
        values, kept = waves[:3], waves[3]
        sums[0] += (values * values.conj()).real
        sums[1] += (values * kept.conj()).real
        sums[2] += (kept * kept.conj()).real

    def covariances(self, sums: Floats) -> Floats:
        """Variable × point × lag. NaN where no pair of slices was kept."""
        squares, mixed, pairs = fft.irfft(sums, self._size)[..., : self.lags.size]
        pairs = np.where(pairs > 0.5, pairs, np.nan)
        mean = mixed[..., :1] / pairs[..., :1]
        return np.asarray((squares - 2 * mean * mixed) / pairs + mean**2)

    def spectra(self, covariances: Floats) -> Floats:
        """S(ω) = ∫ C e^{iωv} dv, with the far half of the lags tapered to zero."""
        taper = np.sin(math.pi * np.linspace(1, 0, self.lags.size).clip(max=0.5)) ** 2
        return np.asarray(self.spacing * fft.dct(covariances * taper, type=1))

    @property
    def _size(self) -> int:
        return int(fft.next_fast_len(self.count + self.lags.size, real=True))
