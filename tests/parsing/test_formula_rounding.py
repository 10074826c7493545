"""Formulas that cancel, overflow or are 0/0, against forms of them that do not."""

import math

import mpmath
import numpy as np
import pytest
from named import formula_geometry

from stochorizon.errors import InputError
from stochorizon.parsing import precise
from stochorizon.parsing.formula import parse_formula

FAR = 2 * math.exp(56)


def assert_matches(text, function, radii, orders=range(4)):
    geometry = formula_geometry(lapse=text)
    for order in orders:
        with mpmath.workdps(150):
            expected = [float(mpmath.diff(function, r, order, h=r * 2.0**-80)) for r in radii]
        assert geometry.lapse(radii, order) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("lapse", "radius", "temperature"),
    [
        ("1-2e6*r^2*log(1+1e-6/r^3)", 1.999999875, 0.0397887308),
        ("1-2/r*(exp(400r)-1)/(exp(400r)+1)", 2, 1 / (8 * math.pi)),
    ],
)
def test_horizon_and_luminosity(command, lapse, radius, temperature):
    (row,) = command("geometry", "--lapse", lapse, "--format", "csv").rows
    assert (row["r_outer"], row["temperature"]) == pytest.approx((radius, temperature), rel=1e-9)
    reply = command("luminosity", "--lapse", lapse, "--format", "csv")
    assert (reply.rows[0]["luminosity"], reply.err) == (pytest.approx(7.43868e-5, rel=2e-6), "")


@pytest.mark.parametrize(
    ("text", "function"),
    [
        (
            "1 - r^2 (sqrt(0.01 + 0.4/r^3) - 0.1)",
            lambda r: 1 - 4 / r / (1 + (1 + 40 / r**3) ** 0.5),
        ),
        ("1 - r^2 (1 - r (pi/2 - atan(r)))", lambda r: 1 - r**2 * (1 - r * mpmath.acot(r))),
        ("1 - 4r (1 - cos(1/r))", lambda r: 1 - 8 * r * mpmath.sin(0.5 / r) ** 2),
        ("1 - 2/r exp(r)/sqrt(1 + exp(2r))", lambda r: 1 - 2 / r / (1 + mpmath.exp(-2 * r)) ** 0.5),
    ],
)
def test_values_and_derivatives_out_to_the_farthest_radius(text, function):
    assert_matches(text, function, [2.0, 400.0, FAR])


def test_zero_over_zero_at_the_horizon():
    function = lambda r: (r - 2) / mpmath.expm1(r - 2) if r != 2 else 1  # noqa: E731
    assert_matches("(r - 2)/(exp(r - 2) - 1)", function, [2.0, 2 + 1e-9, 2.001], range(3))


def test_a_narrow_peak_is_not_smoothed_away():
    lapse = formula_geometry(lapse="sinh(400r)/cosh(400r) + exp(-((r - 3)/0.003)^2)").lapse
    assert lapse([2.5, 3, 3.003]) == pytest.approx([1, 2, 1 + 1 / math.e], rel=1e-12)


def test_random_cancellations_and_any_grouping_of_the_radii():
    random = np.random.default_rng(5)
    for _ in range(6):
        a, n, r = 10 ** random.uniform(-9, 0), random.integers(1, 5), 10 ** random.uniform(0, 24, 3)
        lapse = formula_geometry(lapse=f"r^{n} (1 - exp(-a/r^{n}))/a", parameters={"a": a}).lapse
        singly = [float(lapse(radius)) for radius in r]
        assert singly == pytest.approx(-np.expm1(-a / r**n) * r**n / a, rel=2e-13)
        assert lapse(r) == pytest.approx(singly, rel=1e-15)


def test_a_density_that_cancels():
    geometry = formula_geometry(density="(1 - r/sqrt(r^2 + 1))/(4 pi r^2)")
    r = np.array([0.5, 3, 1e6])
    assert geometry.lapse(r) == pytest.approx(1 - 2 * (1 - 1 / (np.hypot(r, 1) + r)) / r, abs=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "1 - 2/r + 0.01/r^2",
        "1 - 2r^2/(r^3 + 0.5)",
        "1 - 2/r*(1 - exp(-r^3))",
        "1 - 2/r + 0.01 sin(3r)/r^2",
        "sqrt(1 - 1/r) - 1/r",
    ],
)
def test_ordinary_formulas_stay_in_doubles(monkeypatch, text):
    monkeypatch.delattr(precise, "Calculator")
    geometry = formula_geometry(lapse=text)
    for order in range(3):
        assert np.isfinite(geometry.lapse(np.geomspace(1e-6, 1e8, 500), order)[-1])


def test_poles_and_undefined_values_stay():
    values = parse_formula("1/(r - 2) + log(r - 1)", ["r"]).evaluate({"r": [0.5, 2]})
    np.testing.assert_equal(values, [np.nan, np.inf])


def test_towers_end_and_endless_work_is_refused(monkeypatch):
    tower = parse_formula("exp(exp(exp(r)))/exp(exp(exp(r)))", ["r"])
    assert np.isnan(tower.evaluate({"r": 1e8}))
    monkeypatch.setattr(precise, "MAX_WORK", 1000)
    with pytest.raises(InputError, match="would take too long"):
        parse_formula("r^3 (cos(1/r) - 1)", ["r"]).evaluate({"r": np.geomspace(1, 1e20)})
