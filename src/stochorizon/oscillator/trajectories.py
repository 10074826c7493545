"""Time series with any spectrum, such as that of an oscillator in a bath."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.oscillator.even_spectrum import EvenSpectrum
from stochorizon.scratch import thread_scratch
from stochorizon.source.streams import Stream
from stochorizon.source.time_series import CHUNK, Clock, Series

MOST_DENSE_SLICES = 1025
MOST_TAPS = 1 << 16
# The largest error that a filter may leave in the correlation, at any lag.
TOLERANCE = 1e-5
_MOST_FREQUENCIES = 1 << 25


@dataclass(frozen=True, eq=False)
class DenseSeries(Series):
    """A short series, all at once, from the symmetric square root of its covariance matrix."""

    root: Floats

    def draw(self, stream: Stream, count: int) -> Iterator[Floats]:
        values = stream.normals(count, self.clock.slices) @ self.root
        for chunk in self.clock.chunks():
            yield values[:, slice(*chunk)]


@dataclass(frozen=True, eq=False)
class FilteredSeries(Series):
    """A moving average of white noise that begins before the first slice."""

    taps: Floats

    def draw(self, stream: Stream, count: int) -> Iterator[Floats]:
        """By overlap-save, in single precision, whose rounding is far below `TOLERANCE`."""
        reach = self.taps.size
        # Longer transforms spend less on the overlap, until they outgrow the history or the cache.
        fresh = CHUNK * math.ceil(min(max(reach, 3 * min(reach, 4096)), self.clock.slices) / CHUNK)
        size = fft.next_fast_len(reach + fresh, real=True)
        response = fft.rfft(self.taps, size).astype(np.complex64)
        white = np.zeros((count, size), np.float32)
        _fill(white[:, :reach], stream)
        for batch in self.clock.chunks(fresh):
            _fill(white[:, reach : reach + batch.size], stream)
            spectrum = fft.rfft(white)
            spectrum *= response
            values = fft.irfft(spectrum, size)[:, reach : reach + batch.size]
            for first in range(0, batch.size, CHUNK):
                yield values[:, first : first + CHUNK].astype(float)
            white[:, :reach] = white[:, fresh : fresh + reach]


def _fill(white: NDArray[np.float32], stream: Stream) -> None:
    """A chunk at a time, so that the normals stay in the cache."""
    for first in range(0, white.shape[1], CHUNK):
        columns = white[:, first : first + CHUNK]
        columns[:] = stream.normals(len(columns), columns.shape[1], scratch=thread_scratch())


def coloured_series(spectrum: EvenSpectrum, clock: Clock) -> Series:
    """Series whose correlation is the spectrum's, over its variance."""
    if clock.slices > MOST_DENSE_SLICES:
        return FilteredSeries(clock, _taps(spectrum, clock))
    correlation = spectrum.correlation(np.arange(clock.slices) * clock.step) / spectrum.variance
    values, vectors = linalg.eigh(linalg.toeplitz(correlation), driver="evd")
    # The spectrum is positive, so a negative eigenvalue is rounding.
    return DenseSeries(clock, (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _taps(spectrum: EvenSpectrum, clock: Clock) -> Floats:
    """The shortest filter, of a power of two, whose square is the spectrum that the slices see."""
    lags = np.unique(np.geomspace(1, clock.slices, 200).astype(int)) - 1
    wanted = spectrum.correlation(lags * clock.step) / spectrum.variance
    bands = math.ceil(spectrum.bandwidth(TOLERANCE / 100) * clock.step / (2 * math.pi))
    size = 16
    while size <= MOST_TAPS and size * bands <= _MOST_FREQUENCIES:
        # Sampling folds every band of frequencies onto the first.
        cycles = fft.rfftfreq(size)
        folded = sum(
            spectrum(2 * math.pi * (cycles + band) / clock.step) for band in range(-bands, bands)
        )
        power = np.maximum(folded, 0) / (clock.step * spectrum.variance)
        taps: Floats = fft.fftshift(fft.irfft(np.sqrt(power)))
        given = np.append(fft.irfft(np.abs(fft.rfft(taps, 2 * size)) ** 2)[:size], 0)
        if np.abs(given[np.minimum(lags, size)] - wanted).max() < TOLERANCE:
            return taps
        size *= 2
    raise InputError(
        f"the bath's correlation outlasts {size // 2:,} steps of {clock.step:g}; raise the damping "
        f"or time.step, or take at most {MOST_DENSE_SLICES - 1:,} steps"
    )
