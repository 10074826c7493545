"""Carry waves across the steps of a barrier, with the propagator of each step."""

import math

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, inner
from stochorizon.lanes.functions import even_and_odd
from stochorizon.lanes.memory import load, on_stack, store
from stochorizon.lanes.vector import (
    LANES,
    Mask,
    Vector,
    any_lane,
    polynomial,
    spread,
    where,
)
from stochorizon.radiation.propagator import ETA_COUNT, MOST_FACTORS, propagator_series
from stochorizon.radiation.steps import DEGREE, Steps

# Below this |Z| the upward recurrence for η loses digits, and the power series takes over.
SERIES_BELOW = 4.0
# ηₘ = Σ Z^q/(2^q q! (2m + 2q + 1)!!), for the two highest m.
_LAST_BUT_ONE, _LAST = (
    tuple(
        1 / (2**q * math.factorial(q) * math.prod(range(1, 2 * (m + q) + 2, 2)))
        for q in reversed(range(9))
    )
    for m in (ETA_COUNT - 3, ETA_COUNT - 2)
)
_RESCALE = 2.0**166
# The rows of the table of waves: u and du/dr* by real and imaginary part, and then these.
WAVE, RATE, SCALE, ENERGY, STOP, _ROWS = 0, 2, 4, 5, 6, 7

Complexes = NDArray[np.complex128]


def carry(
    steps: Steps, weights: Floats, omega: Floats, first: Integers, stop: Integers
) -> tuple[Complexes, Complexes, Floats]:
    """u and du/dr* after the steps from `first` up to `stop`, both times the third array.

    A wave starts with u = 1 and du/dr* = −iω, and has V = weights[0]·V₀ + weights[1]·V₁. Neighbours
    that start together with one weights[0] share weights[1], and all that does not depend on ω.
    """
    is_head = np.ones(len(omega), bool)
    is_head[1:] = (first[1:] != first[:-1]) | (weights[0, 1:] != weights[0, :-1])
    heads = np.flatnonzero(is_head)
    # Each such group fills vectors of its own, whose spare lanes stop at once.
    sizes = np.diff(heads, append=len(omega))
    vectors = np.append(0, np.cumsum(-(-sizes // LANES)))
    lanes = np.arange(len(omega)) + np.repeat(vectors[:-1] * LANES - heads, sizes)
    table = np.zeros((_ROWS, vectors[-1] * LANES))
    table[WAVE] = table[SCALE] = 1
    table[RATE + 1][lanes], table[ENERGY][lanes], table[STOP][lanes] = -omega, omega * omega, stop
    angular, rest = weights.take(heads, axis=1)
    groups = vectors, first[heads], np.maximum.reduceat(stop, heads), angular, rest
    work = np.ones(DEGREE + 1), np.empty(4 * ETA_COUNT), table.reshape(_ROWS, vectors[-1], LANES)
    factors, contributions = propagator_series()
    _carry(steps.widths, steps.series, factors, contributions, *groups, *work)
    ends = table[: SCALE + 1].take(lanes, axis=1)
    wave, rate = ends[:SCALE].T.copy().view(complex).T
    return wave, rate, ends[SCALE]


@compiled
def _carry(
    widths: Floats,
    series: Floats,
    factors: NDArray[np.uint64],
    contributions: Floats,
    vectors: Integers,
    first: Integers,
    stop: Integers,
    angular: Floats,
    rest: Floats,
    v: Floats,
    corrections: Floats,
    waves: Floats,
) -> None:
    for group in range(len(first)):
        a, b = angular[group], rest[group]
        for step in range(first[group], stop[group]):
            i = np.uint64(step)  # Unsigned, it needs no test for wrapping.
            h, height = widths[i], a * series[0, i, 0] + b * series[1, i, 0]
            for n in range(1, DEGREE + 1):
                v[n] = (a * series[0, i, n] + b * series[1, i, n]) * (h * h)
            _correct(v, factors, contributions, corrections)
            for at in range(vectors[group], vectors[group + 1]):
                moves = load(waves, STOP, at) > step
                if any_lane(moves):
                    z = where(moves, (height - load(waves, ENERGY, at)) * h * h, 0.0)
                    _apply(_propagator(z, h, corrections), moves, waves, at)


@inner
def _correct(
    v: Floats, factors: NDArray[np.uint64], contributions: Floats, corrections: Floats
) -> None:
    """Sum the perturbation series of a step into one coefficient for each η and matrix entry.

    The η of u and v fill one vector, and those of u′ and v′ another.
    """
    values = slopes = spread(0.0)
    for row in range(len(factors)):
        product = 1.0
        for factor in range(MOST_FACTORS):
            product *= v[factors[row, factor]]
        values += product * load(contributions, row, 0)
        slopes += product * load(contributions, row, 1)
    store(values, corrections, 0)
    store(slopes, corrections, LANES)


@inner
def _propagator(z: Vector, h: float, corrections: Floats) -> tuple[Vector, ...]:
    """The matrix that takes u and du/dr* across a step, row by row.

    eta[m + 1] = ηₘ(z) comes down from two power series, or for a large |z|, up from η₋₁ and η₀.
    """
    eta, is_large = on_stack(ETA_COUNT), abs(z) >= SERIES_BELOW
    lower, upper = polynomial(_LAST_BUT_ONE, z), polynomial(_LAST, z)
    for at in range(ETA_COUNT - 1, -1, -1):
        eta[at] = upper
        lower, upper = z * upper + (2 * at - 3) * lower, lower
    if any_lane(is_large):
        root = math.sqrt(abs(z))
        even, odd = even_and_odd(root, z < 0)
        inverse = 1 / z
        odd *= root * abs(inverse)
        for at in range(ETA_COUNT):
            eta[at] = where(is_large, even, eta[at])
            even, odd = odd, (even - (2 * at + 1) * odd) * inverse
    u = v = du = dv = spread(0.0)
    for m in range(ETA_COUNT):
        u += corrections[m] * eta[m]
        v += corrections[ETA_COUNT + m] * eta[m]
        du += corrections[2 * ETA_COUNT + m] * eta[m]
        dv += corrections[3 * ETA_COUNT + m] * eta[m]
    return eta[0] + u, (eta[1] + v) * h, (z * eta[1] + du) * (1 / h), eta[0] + dv


@inner
def _apply(matrix: tuple[Vector, ...], moves: Mask, waves: Floats, at: int) -> None:
    """A wave grows outward under the barrier, so a tiny transmission keeps all its digits."""
    u, v, du, dv = matrix
    size = abs(load(waves, WAVE, at)) + abs(load(waves, WAVE + 1, at))
    scale = where(moves & (size > _RESCALE), 1 / _RESCALE, 1.0)
    store(scale * load(waves, SCALE, at), waves, SCALE, at)
    for part in range(2):
        wave, rate = scale * load(waves, WAVE + part, at), scale * load(waves, RATE + part, at)
        store(where(moves, u * wave + v * rate, wave), waves, WAVE + part, at)
        store(where(moves, du * wave + dv * rate, rate), waves, RATE + part, at)
