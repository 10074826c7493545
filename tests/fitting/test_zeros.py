import math

import numpy as np
import pytest
from scipy.optimize import brentq

from stochorizon.fitting.zeros import zero_between


def counted(function):
    def counting(x):
        counting.calls += 1
        return function(x)

    counting.calls = 0
    return counting


def test_it_finds_what_brent_does_in_about_as_many_calls():
    rng, ours, brents = np.random.default_rng(16), 0, 0
    for _ in range(300):
        zero, scale, bend = 10 ** rng.uniform([-8, -100, -2], [8, 100, 1])
        ends = zero * rng.uniform([0.1, 1], [1, 3])[:: rng.choice([-1, 1])]
        function = counted(lambda x, z=zero, s=scale, b=bend: s * math.expm1(b * (x / z - 1)))
        found = zero_between(function, *ends)
        own_calls = function.calls
        assert found == pytest.approx(brentq(function, *ends, xtol=1e-300), rel=2e-15, abs=0)
        assert function(found) == 0
        ours, brents = ours + own_calls, brents + function.calls - own_calls
    assert ours < 1.1 * brents


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (x - 0.3) ** 9,
        lambda x: math.cbrt(x - 0.3),
        lambda x: -1 if x < 0.3 else 2,
        lambda x: math.inf if x == 0.3 else 1 / (x - 0.3),
        lambda x: math.copysign(math.inf, x - 0.3),
    ],
    ids=["flat", "steep", "jump", "pole", "infinite"],
)
def test_any_change_of_sign_is_found_to_the_last_bit(function):
    function = counted(function)
    assert abs(zero_between(function, 0, 1) - 0.3) <= math.ulp(0.3)
    assert function.calls < 100


def test_a_tolerance_ends_the_search_early():
    rough = counted(lambda x: math.copysign(1, x - 0.3))
    assert zero_between(rough, 0, 1, 1e-3) == pytest.approx(0.3, abs=1e-3)
    assert rough.calls == 12


def test_without_a_change_of_sign_it_is_the_nearer_end_and_without_a_value_nan():
    assert zero_between(lambda x: 3 - x, 1, 2) == 2
    assert math.isnan(zero_between(lambda x: math.nan if 0 < x < 1 else x - 0.5, 0, 1))
