import math

import numpy as np
import pytest
from named import Bardeen, Dressed, Hayward, ReissnerNordstrom, formula_geometry
from reference import reference_rows

from stochorizon.errors import InputError
from stochorizon.geometry.critical import find_critical_point
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.roots import NoHorizonError, find_horizon, find_landmarks

CRITICAL = reference_rows("critical")


def lapse(text, **parameters):
    return formula_geometry(lapse=text, parameters=parameters)


@pytest.fixture(params=["built-in", "formula", "density", "function", "table"])
def charged(request, tabulate):
    """The Reissner–Nordström family, given in each way."""
    r = np.linspace(0.2, 10, 60)
    return {
        "built-in": ReissnerNordstrom,
        "formula": lambda q: lapse("1 - 2/r + q^2/r^2", q=q),
        "density": lambda q: formula_geometry(density="q^2/(8 pi r^4)", parameters={"q": q}),
        "function": lambda q: function_geometry(lambda r: 1 - 2 / r + q * q / r**2),
        "table": lambda q: tabulate(r, 1 - 2 / r + q * q / r**2),
    }[request.param]


def test_below_at_and_above_extremality(charged):
    assert find_horizon(charged(0.999)).temperature == pytest.approx(0.00651981, abs=5e-9)
    with pytest.raises(NoHorizonError, match=r"double root at r = (1|0\.99999)"):
        find_horizon(charged(1.0))
    with pytest.raises(NoHorizonError, match="no horizon"):
        find_horizon(charged(1.001))


def test_roots_a_millionth_apart(charged):
    charge = math.sqrt(1 - 0.25e-12)
    half = math.sqrt((1 - charge) * (1 + charge))
    horizon = find_horizon(charged(charge))
    assert horizon.radius - 1 == pytest.approx(half, rel=5e-3)
    assert 1 - horizon.inner_radius == pytest.approx(half, rel=5e-3)
    assert horizon.slope == pytest.approx(2 * half, rel=5e-3)


@pytest.mark.slow
def test_the_critical_charge(charged):
    point = find_critical_point(charged, 0.9)
    assert (point.value, point.radius) == pytest.approx((1, 1), rel=1e-11)


@pytest.mark.parametrize(
    "roots", [(0.5, 1, 2), (1, 1.0001, 1.0002), (0.1, 0.2, 1, 1.000001), (1e-3, 1, 2, 3, 1e5)]
)
def test_many_roots(roots):
    geometry = lapse(" ".join(f"(1 - {root}/r)" for root in roots))
    assert find_landmarks(geometry).roots == pytest.approx(roots, rel=1e-12)
    horizon = find_horizon(geometry)
    assert (horizon.inner_radius, horizon.radius) == pytest.approx(roots[-2:], rel=1e-12)


@pytest.mark.parametrize("constant", [1e-12, 0.01, 0.1111])
def test_a_cosmological_horizon_is_not_the_black_holes(constant):
    horizon = find_horizon(lapse("1 - 2/r - Λ r^2/3", Lambda=constant))
    expected = np.sort(np.roots([-constant / 3, 0, 1, -2]))[1:]
    assert (horizon.radius, horizon.cosmological_radius) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        ("1 - 1/(r - 1)", [2]),
        ("(r - 2)/(r - 3)", [2]),
        ("(r - 2.0001)/(r - 2)", [2.0001]),
        ("1 - 1e-8/(r - 2)^2", [1.9999, 2.0001]),
        ("(1 - 2/r) sign(5 - r)", [2]),
        ("|r - 2| - 1e-5", [1.99999, 2.00001]),
        ("1 - 1/sqrt(r - 1)", [2]),
        ("1 - 2/r + sin(pi r)/(9 r^2)", [2]),
    ],
)
def test_poles_jumps_kinks_and_ripples(text, roots):
    assert find_landmarks(lapse(text)).roots == pytest.approx(roots, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(1 - 1/r)^3", "double root"),
        ("1 - 3/r + 3/r^2 - 1/r^3", "double root"),
        ("1 - 2/r - r^2/27", "double root at r = 3"),
        ("1 - r^2", "no horizon"),
        ("1", "no horizon"),
        ("0", "no horizon"),
        ("sqrt(-r)", "no horizon"),
    ],
)
def test_lapses_without_a_simple_horizon(text, message):
    with pytest.raises(NoHorizonError, match=message):
        find_horizon(lapse(text))


@pytest.mark.parametrize(
    ("row", "family"),
    list(zip(CRITICAL, [Dressed, ReissnerNordstrom, Hayward, Bardeen], strict=True)),
)
def test_critical_points_match_the_reference(row, family):
    expected = pytest.approx((row["critical_value"], row["critical_radius"]), rel=1e-10)
    for each in (family, lambda p: lapse(row["lapse"], p=p)):
        point = find_critical_point(each, 0.5)
        assert (point.value, point.radius) == expected


@pytest.mark.parametrize("n", [3.01, 3.5, 4, 7.3, 40, 2000])
def test_the_critical_dressing_at_any_power(n):
    radius = 2 * (n - 3) / (n - 2)
    epsilon = (8 * math.pi) ** 3 * (n - 3) / (4 * (n - 2)) * (radius / 2) ** (n - 3)
    point = find_critical_point(lambda value: Dressed(value, n), 1000.0)
    assert (point.value, point.radius) == pytest.approx((epsilon, radius), rel=1e-10)


@pytest.mark.parametrize(
    ("text", "start", "expected"),
    [
        ("1 - 2/r - p r^2/3", 0.05, (1 / 9, 3)),
        ("1 - 2/r - p r^2/3", 0.5, (1 / 9, 3)),
        ("1 - 2/r + p^2/r^2", 0.0, (1, 1)),
        ("1 - 2/r + p^2/r^2", 1.0, (1, 1)),
        ("(1 - 1/r)^2 + p/r^2", -0.1, (0, 1)),
    ],
)
@pytest.mark.slow
def test_mergers_from_any_start(text, start, expected):
    point = find_critical_point(lambda p: lapse(text, p=p), start)
    assert (point.value, point.radius) == pytest.approx(expected, rel=1e-10, abs=1e-14)


def test_a_family_without_a_merger_is_named():
    with pytest.raises(InputError, match="no value of mass"):
        find_critical_point(lambda p: lapse("1 - 2p/r", p=p), 1.0, "mass")


@pytest.mark.parametrize("n", [3, -1, math.nan, math.inf])
def test_a_dressing_without_a_finite_mass_is_refused(n):
    with pytest.raises(InputError, match=r"n > 3|finite number"):
        Dressed(1, n)


def test_a_lapse_that_jitters_with_its_parameter_keeps_its_own_merger():
    def family(charge):
        return ReissnerNordstrom(round(charge, 8) + 3e-9)

    assert find_critical_point(family, 0.5).value == pytest.approx(1, abs=1e-7)
