"""Stationary Gaussian time series of unit variance, drawn a few slices at a time.

Each has its true covariance from the first slice on, in memory that does not grow with time.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import factorial, gammainc

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled
from stochorizon.execution.blocks import Block
from stochorizon.lanes.memory import load, pick_four, store
from stochorizon.lanes.vector import LANES, lane_numbers, spread
from stochorizon.scratch import thread_scratch
from stochorizon.source.streams import Stream

# Part of what a seed means. With rows of 512, a slice's values would share one cache set.
CHUNK = 504

# The Gaussian kernel's impulses, in correlation times. The correlation is right to 1e-10.
_SPACING = 0.4
_IMPULSES = 24
_FACTOR_FALL = math.exp(-2 * _SPACING**2)
# Slices this many correlation times apart share less than e^−50.
_INDEPENDENT = 10.0


@dataclass(frozen=True)
class Clock:
    """Slices at v = 0, step, ..., duration."""

    duration: float
    steps: int

    @property
    def step(self) -> float:
        return self.duration / self.steps

    @property
    def slices(self) -> int:
        return self.steps + 1

    def chunks(self, size: int = CHUNK) -> Iterator[Block]:
        """Consecutive runs of slices."""
        for first in range(0, self.slices, size):
            yield Block(first, min(first + size, self.slices))

    def frames(self, most: int) -> Integers:
        """At most this many slices, evenly spaced but for the last."""
        return np.append(np.arange(0, self.steps, -(-self.steps // (most - 1))), self.steps)


@dataclass(frozen=True, eq=False)
class Series(ABC):
    """Independent series with one correlation k(v − v′). Subclasses hold numbers only."""

    clock: Clock

    @abstractmethod
    def draw(self, stream: Stream, count: int) -> Iterator[Floats]:
        """`count` series, one per row, for each of the clock's chunks."""


@dataclass(frozen=True, eq=False)
class MaternSeries(Series):
    """White noise through `order` equal low-pass stages, which is Matérn of ν = order − ½.

    The stages form a Markov process, whose transition over any step is known exactly.
    """

    correlation_time: float
    order: int

    def draw(self, stream: Stream, count: int) -> Iterator[Floats]:
        start, carry, kick = self._matrices
        state = np.einsum("ij,jk->ik", start, stream.normals(self.order, count))
        for chunk in self.clock.chunks():
            values = np.empty((count, chunk.size))
            normals = stream.normals(chunk.size * self.order, count, scratch=thread_scratch())
            _relax(carry, kick, normals, state, values)
            yield values

    @cached_property
    def _matrices(self) -> tuple[Floats, Floats, Floats]:
        """Stage i answers an impulse with xⁱe^−x/i!, and products of those integrate to gammas."""
        x = math.sqrt(2 * self.order - 1) * self.clock.step / self.correlation_time
        i, j = np.indices((self.order, self.order))
        stationary = factorial(i + j) / (factorial(i) * factorial(j) * 2.0 ** (i + j))
        stationary /= stationary[-1, -1]
        carry = np.tril(math.exp(-x) * x ** np.abs(i - j) / factorial(np.abs(i - j)))
        fresh = stationary * gammainc(i + j + 1, 2 * x)
        return np.linalg.cholesky(stationary), carry, np.linalg.cholesky(fresh)


@dataclass(frozen=True, eq=False)
class GaussianSeries(Series):
    """Σⱼ zⱼ exp(−(v − vⱼ)²/τ²) over evenly spaced impulses, which has k = exp(−Δv²/2τ²).

    The impulses do not depend on the step, so a finer step samples the same history.
    """

    correlation_time: float

    def draw(self, stream: Stream, count: int) -> Iterator[Floats]:
        stride = min(self.clock.step / self.correlation_time, _INDEPENDENT) / _SPACING
        vectors = -(-count // LANES)
        impulses, oldest = np.empty((0, vectors * LANES)), 0
        for chunk in self.clock.chunks():
            places = np.arange(*chunk) * stride
            missing = int(places[-1]) + _IMPULSES - oldest - len(impulses)
            impulses = np.vstack([impulses, np.zeros((missing, vectors * LANES))])
            impulses[len(impulses) - missing :, :count] = stream.normals(count, missing).T
            values = np.empty((vectors * LANES, chunk.size))
            work = np.empty(_IMPULSES), np.zeros((LANES, vectors, LANES))
            _blur(impulses.reshape(-1, vectors, LANES), places - oldest, values, *work)
            impulses, oldest = impulses[-_IMPULSES:], int(places[-1])
            yield values[:count]


@compiled
def _relax(carry: Floats, kick: Floats, normals: Floats, state: Floats, values: Floats) -> None:
    """state ← carry·state + kick·normals. Both are lower triangular, so the last goes first."""
    order, count = state.shape
    for time in range(values.shape[1]):
        for row in range(count):
            values[row, time] = state[order - 1, row]
        for i in range(order - 1, -1, -1):
            stage, fresh, a, b = state[i], normals[time * order + i], carry[i, i], kick[i, i]
            for row in range(count):
                stage[row] = a * stage[row] + b * fresh[row]
            for j in range(i):
                earlier, fresh, a, b = state[j], normals[time * order + j], carry[i, j], kick[i, j]
                for row in range(count):
                    stage[row] += a * earlier[row] + b * fresh[row]


@compiled
def _blur(impulses: Floats, places: Floats, values: Floats, w: Floats, slices: Floats) -> None:
    """Each slice from the impulses around it. `places` is in spacings, from the first of them."""
    scale, width = math.sqrt(_SPACING * math.sqrt(2 / math.pi)), len(values)
    for start in range(0, len(places), LANES):
        for time in range(start, min(start + LANES, len(places))):
            first = int(places[time])
            distance = _SPACING * (places[time] - first + _IMPULSES / 2 - 1)
            # From one impulse to the next, a Gaussian changes by a factor that itself falls evenly.
            weight = scale * math.exp(-distance * distance)
            factor = math.exp(_SPACING * (2 * distance - _SPACING))
            for j in range(_IMPULSES):
                w[j], weight, factor = weight, weight * factor, factor * _FACTOR_FALL
            for series in range(impulses.shape[1]):
                even = odd = spread(0.0)
                for j in range(0, _IMPULSES, 2):
                    even += w[j] * load(impulses, first + j, series)
                    odd += w[j + 1] * load(impulses, first + j + 1, series)
                store(even + odd, slices, time - start, series)
        for row in range(0, width, 4):
            for offset, one in enumerate(pick_four(slices, lane_numbers() * width, row)):
                store(one, values, row + offset, start)
