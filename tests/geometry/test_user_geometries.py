import math

import numpy as np
import pytest
from named import Bardeen, Dressed, Hayward, ReissnerNordstrom, Schwarzschild, formula_geometry
from scipy.special import expit, gammainc

from stochorizon.errors import InputError, ResultWarning
from stochorizon.geometry.function import function_geometry
from stochorizon.geometry.roots import find_horizon

WIDE = np.geomspace(0.5, 1e7, 200)
ROWS = np.linspace(0.5, 12, 231)


def assert_same_lapse(geometry, expected, r, tolerances):
    """Compare r^k·f⁽ᵏ⁾, which is of order one wherever f is."""
    for order, tolerance in enumerate(tolerances):
        assert geometry.lapse(r, order) * r**order == pytest.approx(
            expected.lapse(r, order) * r**order, rel=tolerance, abs=tolerance
        )


def test_one_metric_given_in_every_way(tabulate):
    def dressed(r, epsilon):
        return 1 - 2 / r + epsilon / (32 * math.pi**3 * math.pow(r, 3))

    built_in, values = Dressed(1100), {"epsilon": 1100}
    exact = [1e-14, 1e-13, 1e-13, 1e-13]
    for geometry, tolerances in [
        (formula_geometry(lapse="1 - 2M/r + ε/(32 π³ r³)", parameters=values), exact),
        (formula_geometry(density="ε (2/r)^5/(8π)^4", parameters=values), exact),
        (function_geometry(dressed, parameters=values), [1e-14, 1e-12, 1e-9, 1e-7]),
        (tabulate(ROWS, built_in.lapse(ROWS)), [1e-13, 1e-11, 1e-9, 1e-6]),
    ]:
        assert_same_lapse(geometry, built_in, WIDE, tolerances)
        ours, theirs = find_horizon(geometry), find_horizon(built_in)
        assert (ours.radius, ours.inner_radius, ours.slope) == pytest.approx(
            (theirs.radius, theirs.inner_radius, theirs.slope), rel=1e-11
        )


@pytest.mark.parametrize("n", [3.01, 3.5, 12, 60])
def test_power_law_densities(n):
    geometry = formula_geometry(density="10 (2/r)^n/(8π)^4", parameters={"n": n})
    assert_same_lapse(geometry, Dressed(10, n), np.append(WIDE, 1e40), [1e-12] * 4)


@pytest.mark.parametrize(
    ("density", "mass"),
    [
        ("exp(-r^2/0.4)/(0.4 pi)^1.5", lambda r: gammainc(1.5, r**2 / 0.4)),
        ("3 Heaviside(1.7 - r)/(4 pi * 1.7^3)", lambda r: np.minimum(1, (r / 1.7) ** 3)),
        ("3/(8 pi (r^3 + 0.5)^2)", lambda r: r**3 / (r**3 + 0.5)),
        ("exp(r - 3)/(1 + exp(r - 3))^2/(4 pi r^2)", lambda r: expit(r - 3)),
        ("25 sech(100(r - 3))^2/(4 pi r^2)", lambda r: 0.5 + expit(200 * (r - 3)) / 2),
    ],
)
def test_densities_with_a_known_mass(density, mass):
    r = np.append(WIDE, np.linspace(1.6, 3.1, 301))
    geometry = formula_geometry(density=density)
    assert geometry.lapse(r) == pytest.approx(1 - 2 * mass(r) / r, abs=3e-14)
    assert np.isfinite(geometry.lapse(r, 3)).all()


def test_a_density_ends_at_a_pole():
    geometry = formula_geometry(density="1e-4/((r - 1)^2 r^2)")
    assert geometry.domain[0] == pytest.approx(1, abs=1e-3)
    assert geometry.lapse(3.0) == pytest.approx(1 - 2 * (1 - 2e-4 * math.pi) / 3, abs=1e-14)
    assert np.isnan(geometry.lapse(0.9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"density": "1/r^3"}, "does not converge"),
        ({"density": "0.01"}, "does not converge"),
        ({"density": "1/(r^3 log(2 + r))"}, "does not converge"),
        ({"density": "exp(r)"}, "not finite"),
        ({"density": "sqrt(3 - r)"}, "not finite and real beyond"),
        ({"density": "1/((r - 5) r^4)"}, "cannot be integrated near r = 5"),
        ({"lapse": "1 - 2/r", "parameters": {"q": 1}}, "no formula uses the parameter q"),
        ({"lapse": "1 - q/r", "parameters": {"q": math.nan}}, "finite"),
    ],
)
def test_bad_formula_geometries(arguments, message):
    with pytest.raises(InputError, match=message):
        formula_geometry(**arguments)


def test_derivatives_survive_overflow():
    geometry = formula_geometry(lapse="1 - 2/r + 1/(1 + exp(r))")
    assert_same_lapse(geometry, Schwarzschild(), WIDE[WIDE > 60], [1e-14, 1e-12, 1e-10, 1e-8])


def test_the_redshift_sets_the_killing_temperature(tabulate):
    for geometry in (
        formula_geometry(lapse="1 - 2/r", redshift="-a/r", parameters={"a": 1}),
        function_geometry(lambda r: 1 - 2 / r, lambda r, a: -a / r, {"a": 1}),
        tabulate(ROWS, 1 - 2 / ROWS, -1 / ROWS),
    ):
        temperature = find_horizon(geometry).killing_temperature
        assert temperature == pytest.approx(math.exp(-0.5) / (8 * math.pi), rel=1e-11)


def test_numerical_derivatives_see_a_narrow_feature():
    geometry = function_geometry(lambda r: 1 - 2 / r + 0.01 * np.exp(-(((r - 3) / 0.003) ** 2)))
    expected = formula_geometry(lapse="1 - 2/r + 0.01 exp(-((r - 3)/0.003)^2)")
    assert_same_lapse(geometry, expected, np.linspace(2.9, 3.1, 201), [1e-14, 1e-9])


def test_a_function_may_branch_and_be_undefined_in_places():
    geometry = function_geometry(lambda r: 1 - 1 / math.sqrt(r - 1) if r < 50 else 1j)
    assert find_horizon(geometry).slope == pytest.approx(0.5, rel=1e-11)
    assert np.isnan(geometry.lapse([0.5, 60])).all()


def test_a_function_that_has_changed_is_not_served_from_a_cache():
    state = {}

    def lapse(r):
        return 1 - 2 * state["mass"] / r

    for state["mass"] in (1, 2):
        assert find_horizon(function_geometry(lapse)).radius == pytest.approx(2 * state["mass"])


@pytest.mark.parametrize(
    ("function", "parameters", "message"),
    [
        (lambda r: 1, {"q": 1}, "no function takes the parameter q"),
        (lambda r, q: 1, {}, "cannot be called with .*'q'"),
        (lambda r: None, {}, "fails at"),
        (lambda r: {}["key"], {}, "KeyError"),
        ("1 - 2/r", {}, "give a Python function"),
    ],
)
def test_bad_functions(function, parameters, message):
    with pytest.raises(InputError, match=message):
        function_geometry(function, parameters=parameters).lapse(2.0)


@pytest.mark.parametrize("metric", [Schwarzschild(), ReissnerNordstrom(0.9), Dressed(700)])
def test_a_dozen_rows_give_powers_of_the_radius_exactly(tabulate, metric):
    r = np.linspace(1, 4, 12)
    geometry = tabulate(r, metric.lapse(r))
    assert_same_lapse(geometry, metric, WIDE[WIDE > 1], [1e-11, 1e-10, 1e-9])
    assert geometry.domain[0] == 1
    assert np.isnan(geometry.lapse(0.99))


@pytest.mark.parametrize("metric", [Hayward(0.5), Bardeen(0.5)])
@pytest.mark.parametrize("start", [0, 1e-6, 0.5])
def test_tables_of_regular_metrics(tabulate, metric, start):
    r = np.linspace(start, 20, 1001)
    geometry = tabulate(r, metric.lapse(r))
    assert_same_lapse(geometry, metric, WIDE[WIDE > 0.6], [1e-7, 1e-6, 1e-4])
    assert find_horizon(geometry).slope == pytest.approx(find_horizon(metric).slope, rel=1e-9)


def test_rounding_is_not_magnified_past_the_last_row(tabulate):
    metric = ReissnerNordstrom(0.9)
    geometry = tabulate(ROWS, metric.lapse(ROWS), fmt="%.6g")
    assert_same_lapse(geometry, metric, np.geomspace(11, 1e6, 2000), [2e-6, 1e-3])


@pytest.mark.parametrize(
    "columns",
    [
        [1 - 2 / ROWS - 1e-4 * ROWS**2],
        [1 - 2 / ROWS + ROWS**2],
        [1 - 2 / ROWS, 0.1 * np.log(ROWS)],
    ],
)
def test_a_table_that_is_not_flat_is_not_continued(tabulate, columns):
    with pytest.warns(ResultWarning, match="ends at r = 12"):
        geometry = tabulate(ROWS, *columns)
    assert geometry.domain == (0.5, 12)
    assert np.isnan(geometry.lapse(12.1) + geometry.redshift(12.1))
    assert find_horizon(geometry).radius < 2.1


def test_different_tables_are_different_geometries(tabulate):
    first, again, other = (tabulate(ROWS, 1 - mass / ROWS) for mass in (2, 2, 3))
    assert first == again != other


def test_bad_tables(tabulate):
    with pytest.raises(InputError, match="none negative"):
        tabulate(1 - 2 / ROWS, ROWS)
    with pytest.raises(InputError, match="at least 8"):
        tabulate(ROWS[:7], ROWS[:7])
