"""Vectors do in every lane what NumPy does, and touch nothing past the end of a row."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from stochorizon.lanes.functions import even_and_odd, log
from stochorizon.lanes.memory import load, pick, pick_four, store
from stochorizon.lanes.vector import LANES, any_lane, convert, polynomial, sum_lanes, where

RNG = np.random.default_rng(16)


def in_lanes(function, *arrays):
    """The results of a function of two vectors, as rows of the first array's type."""
    inner = numba.njit(function)

    @numba.njit
    def loop(a, b, results):
        for start in range(0, a.size, LANES):
            for row, result in enumerate(inner(load(a, start), load(b, start))):
                store(result, results, row, start)
        return row + 1

    results = np.zeros((20, arrays[0].size), arrays[0].dtype)
    return results[: loop(*arrays, results)]


def test_floats_follow_ieee_even_with_nan_and_infinity():
    def both(a, b):
        truth = where(a < b, 1.0, 0.0) + where(a >= b, 2.0, 0.0) + where(a != b, 4.0, 0.0)
        return a + b, 2 - a, -a * b, a / b, abs(a), math.sqrt(a), math.floor(a), max(a, b), truth

    special = [0, 1.5, -2.5, np.inf, -np.inf, np.nan]
    a, b = (np.append(grid, RNG.normal(size=23)) for grid in np.meshgrid(special, special))
    with np.errstate(all="ignore"):
        truth = (a < b) + 2 * (a >= b) + 4 * (a != b)
        expected = a + b, 2 - a, -a * b, a / b, abs(a), np.sqrt(a), np.floor(a)
    np.testing.assert_array_equal(in_lanes(both, a, b), [*expected, [*map(max, a, b)], truth])


@pytest.mark.parametrize("dtype", [np.int32, np.uint32, np.uint64])
def test_integers_wrap_and_keep_their_sign(dtype):
    def both(a, b):
        return a + b, a - b, a * b, a >> 3, a << 5, a ^ b, a | b & 77, min(a, b)

    a, b = RNG.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, (2, 37), dtype)
    expected = a + b, a - b, a * b, a >> 3, a << 5, a ^ b, a | b & 77, np.minimum(a, b)
    np.testing.assert_array_equal(in_lanes(both, a, b), expected)


def test_vectors_of_two_types_do_not_mix():
    with pytest.raises(numba.TypingError):
        in_lanes(lambda a, b: (a + b,), np.ones(3), np.ones(3, np.int64))


def test_the_series_agree_with_the_c_library():
    def both(x, small):
        return (*even_and_odd(x, x >= 0), *even_and_odd(small, x < 0), log(x))

    x, small = 10 ** RNG.uniform(-3, 12, 5000), RNG.uniform(0, 700, 5000)
    cosine, sine, cosh, sinh, logarithm = in_lanes(both, x, small)
    assert (abs(cosine + 1j * sine - np.exp(1j * x)) < 4e-16 * (1 + x)).all()
    np.testing.assert_allclose(np.hypot(cosine, sine), 1, rtol=5e-16)
    assert (abs([cosh - np.cosh(small), sinh - np.sinh(small)] / cosh) < 4e-16 * (1 + small)).all()
    np.testing.assert_allclose(logarithm, np.log(x), rtol=1e-15, atol=1e-16)

    cosine, sine, cosh, *_ = in_lanes(both, np.array([1e17, 1e300]), np.array([711, 1e9]))
    np.testing.assert_allclose(np.hypot(cosine, sine), 1, rtol=1e-12)
    assert not np.isfinite(cosh).any()


@numba.njit
def copy_and_sum(source, target, row, start):
    store(load(source, row, start), target, row, start)
    return sum_lanes(load(source, row, start)), any_lane(load(source, row, start) == 0)


@pytest.mark.parametrize("length", [1, LANES - 1, LANES, LANES + 1])
def test_past_the_end_of_a_row_nothing_is_read_or_written(length):
    source = 1 + np.arange(3.0 * (length + 2)).reshape(3, -1)
    target, expected = np.zeros((2, *source.shape))
    expected[1, 2 : 2 + LANES] = source[1, 2 : 2 + LANES]
    assert copy_and_sum(source, target, 1, 2) == (expected.sum(), length < LANES)
    np.testing.assert_array_equal(target, expected)


def test_each_lane_picks_its_own_numbers():
    @numba.njit
    def picked(table, places, x, results):
        own = convert(load(places, 0), np.int32)
        store(pick(table, own, 3), results, 0)
        store(polynomial(pick_four(table, own, 5), load(x, 0)), results, 1)

    table, places, x = RNG.normal(size=(30, 7)), RNG.integers(200, size=LANES), RNG.random(LANES)
    results = np.empty((2, LANES))
    picked(table, places, x, results)
    cubics = table.ravel()[places + np.arange(5, 9)[:, None]]
    np.testing.assert_array_equal(results, [table.ravel()[places + 3], np.polyval(cubics, x)])


@pytest.mark.slow
def test_a_processor_with_the_narrowest_registers_gives_the_same_bits(tmp_path):
    script = (
        "import hashlib, stochorizon as sh\n"
        "study = sh.Study(preset='paper', radiation={'method': 'exact', 'l_max': None})\n"
        "for values in sh.run(study, samples=333, keep_samples=True).values():\n"
        "    print(values.name, hashlib.sha256(values.values.tobytes()).hexdigest())"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": tmp_path}
    own, generic = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | variables)
        for variables in ({}, plain)
    )
    assert own.splitlines() == generic.splitlines()
    assert b"luminosity" in own
