"""Standard normals such that those of realisation i depend on the seed and on i alone.

NumPy's Philox, keyed by the seed, turns the counter i into the 256-bit state of an SFC64
generator that belongs to that realisation. The generators of many realisations advance side by
side in vector registers, and Box–Muller turns their words into normals.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled, inlined, inner
from stochorizon.lanes.functions import COSINE, SINE, log
from stochorizon.lanes.memory import load, store
from stochorizon.lanes.vector import LANES, Vector, convert, polynomial, reinterpret, where
from stochorizon.scratch import Scratch

Generators = NDArray[np.uint64]


class Purpose(IntEnum):
    """Independent uses of one seed. The numbers are part of what a seed means: never change one."""

    FIELD = 0
    REST_OF_FIELD = 1
    BOOTSTRAP = 2
    HISTORY = 3
    LOSS = 4
    BATH = 5
    HAWKING = 6


def seed_sequence(seed: int, *purpose: int) -> np.random.SeedSequence:
    """The entropy for one use of a seed."""
    return np.random.SeedSequence(seed, spawn_key=tuple(map(int, purpose)))


class Stream:
    """The normals of consecutive realisations, from number `first` on."""

    def __init__(self, seed: int, *purpose: int, first: int = 0) -> None:
        self._states = np.random.Philox(seed_sequence(seed, *purpose), counter=first)

    def generators(self, count: int) -> Generators:
        """The states of the next `count` realisations' generators, one per column."""
        return np.asarray(self._states.random_raw((count, 4))).T.copy()

    def normals(self, per_realisation: int, count: int, scratch: Scratch | None = None) -> Floats:
        """The next `count` realisations, one per column."""
        shape = per_realisation + per_realisation % 2, count
        pairs = (scratch or Scratch()).array("normals", shape)
        _fill_normals(self.generators(count), pairs)
        return pairs[:per_realisation]


@compiled
def _fill_normals(generators: Generators, normals: Floats) -> None:
    for start in range(0, normals.shape[1], LANES):
        draw_lanes(generators, start, normals, start)


@inner
def draw_lanes(generators: Generators, start: int, normals: Floats, column: int) -> None:
    """From the generators at `start` on, fill `LANES` columns of an even number of rows."""
    a, b, c = load(generators, 0, start), load(generators, 1, start), load(generators, 2, start)
    counter = load(generators, 3, start)
    for row in range(0, len(normals), 2):
        for_length, a, b, c = _advance(a, b, c, counter)
        for_angle, a, b, c = _advance(a, b, c, counter + 1)
        counter += 2
        first, second = _box_muller(for_length, for_angle)
        store(first, normals, row, column)
        store(second, normals, row + 1, column)


@inlined
def _advance(a: Vector, b: Vector, c: Vector, counter: Vector) -> tuple[Vector, ...]:
    """One step of Chris Doty-Humphrey's SFC64: its word, and the new a, b and c."""
    word = a + b + counter
    return word, b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word


@inlined
def _box_muller(for_length: Vector, for_angle: Vector) -> tuple[Vector, Vector]:
    uniform = convert(reinterpret(for_length >> 11, np.int64) + 1, np.float64) * 2.0**-53
    length = math.sqrt(-2 * log(uniform))
    # The high bits give an angle within ±π/4. Two low bits mirror it into the other quadrants.
    bits = reinterpret(for_angle, np.int64)
    angle = convert(bits >> 11, np.float64) * (2.0**-52 * math.pi / 4)
    signed, swapped = where(bits & 1 != 0, -length, length), bits & 2 != 0
    x = signed * polynomial(COSINE, angle * angle)
    y = signed * angle * polynomial(SINE, angle * angle)
    return where(swapped, y, x), where(swapped, x, y)
