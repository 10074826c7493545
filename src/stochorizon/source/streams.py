"""Standard normals such that those of realisation i depend on the seed and on i alone.

NumPy's Philox, keyed by the seed, turns the counter i into the 256-bit state of an SFC64
generator that belongs to that realisation. The generators of many realisations advance side by
side in vector registers, and Box–Muller turns their words into normals. Its logarithm, sine and
cosine are series, because calls to the C library would neither vectorise nor agree across machines.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled, inlined, inner
from stochorizon.scratch import Scratch

Words = NDArray[np.uint64]

_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(9)))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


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

    def normals(self, per_realisation: int, count: int, scratch: Scratch | None = None) -> Floats:
        """The next `count` realisations, one per column."""
        states = np.asarray(self._states.random_raw((count, 4)))
        pairs = (scratch or Scratch()).array(
            "normals", (per_realisation + per_realisation % 2, count)
        )
        _fill_normals(states.T.copy(), np.empty((2, count), np.uint64), pairs)
        return pairs[:per_realisation]


@compiled
def _fill_normals(state: Words, words: Words, normals: Floats) -> None:
    for row in range(0, normals.shape[0], 2):
        _advance(state[0], state[1], state[2], state[3], words[0])
        _advance(state[0], state[1], state[2], state[3], words[1])
        _box_muller(words[0], words[1], normals[row], normals[row + 1])


@inner
def _advance(a: Words, b: Words, c: Words, counter: Words, words: Words) -> None:
    """One step of Chris Doty-Humphrey's SFC64 in every lane."""
    for lane in range(words.size):
        old_b, old_c = b[lane], c[lane]
        word = a[lane] + old_b + counter[lane]
        counter[lane] += np.uint64(1)
        a[lane] = old_b ^ (old_b >> np.uint64(11))
        b[lane] = old_c + (old_c << np.uint64(3))
        c[lane] = ((old_c << np.uint64(24)) | (old_c >> np.uint64(40))) + word
        words[lane] = word


@inlined
def _box_muller(for_length: Words, for_angle: Words, first: Floats, second: Floats) -> None:
    for lane in range(first.size):
        uniform = (np.int64(for_length[lane] >> np.uint64(11)) + 1) * 2.0**-53
        length = math.sqrt(-2 * _log(uniform))
        # The high bits give an angle within ±π/4. Two low bits mirror it into the other quadrants.
        bits = np.int64(for_angle[lane])
        angle = (bits >> 11) * (2.0**-52 * math.pi / 4)
        signed = -length if bits & 1 else length
        x = signed * _series(_COSINE, angle * angle)
        y = signed * angle * _series(_SINE, angle * angle)
        first[lane] = y if bits & 2 else x
        second[lane] = x if bits & 2 else y


@compiled
def _log(x: float) -> float:
    """ln x = e·ln 2 + 2·atanh((m − 1)/(m + 1)), for x = m·2^e with √½ ≤ m < √2."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return float(exponent * math.log(2) + ratio * _series(_ATANH, ratio * ratio))


@inner
def _series(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total
