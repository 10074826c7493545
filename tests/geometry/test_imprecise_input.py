"""Tables and functions that are rounded, noisy or pieced together: right, or truly bounded."""

import math
import re
import warnings

import numpy as np
import pytest
from random_metrics import random_metric
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import stochorizon as sh

ROWS, DENSE = np.linspace(1.2, 30, 145), np.linspace(1.2, 30, 3000)
COARSE, TENTHS = np.arange(1.2, 30, 0.5), np.arange(1.2, 30, 0.1)
RADIUS = 1 + math.sqrt(0.75)
TEMPERATURE = (RADIUS - 1) / (2 * math.pi * RADIUS**2)
LINEAR = ["mean_radius", "mean_temperature", "sigma_temperature", "correlation"]
STATED = [1e-3, 1e-3, 1e-2, 1e-2]


def charged(r):
    return 1 - 2 / r + 0.25 / r**2


def study(**geometry):
    return sh.Study(geometry=geometry, source={"strength": 0.01})


def caught(function, *arguments):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always", sh.ResultWarning)
        result = function(*arguments)
    return result, {str(w.message) for w in found if w.category is sh.ResultWarning}


def linear(**geometry):
    result, messages = caught(sh.predict, study(**geometry))
    return np.array([result[name].item() for name in LINEAR]), messages


def errors(found, expected):
    """Relative, except for the correlation."""
    return np.abs(found - expected) / [*expected[:3], 1]


def bounds(messages):
    """The bounds that a warning gives, or the stated accuracy if there is none."""
    for message in messages:
        if "too uncertain" in message:
            return [math.inf] * 4
        if "at the horizon r" in message or "near the horizon" in message:
            radius, temperature, curvature = map(float, re.findall(r"by (\S+) %", message))
            return np.array([radius, temperature, curvature, curvature]) / 100
    return STATED


def assert_is_charged(**geometry):
    """And quiet, since a warning is an error here."""
    found = sh.horizons(study(**geometry))
    assert found["r_outer"].item() == pytest.approx(RADIUS, rel=1e-4)
    assert found["temperature"].item() == pytest.approx(TEMPERATURE, rel=2e-4)


@pytest.fixture
def saved(tmp_path):
    def path(*columns, fmt="%.17g"):
        header = " ".join(["r", "f", "psi"][: len(columns)])
        np.savetxt(tmp_path / "table.txt", np.column_stack(columns), fmt=fmt, header=header)
        return tmp_path / "table.txt"

    return path


@pytest.fixture(scope="module")
def exact():
    return linear(lapse="1 - 2/r + 0.25/r^2")[0]


@pytest.mark.parametrize(
    ("r", "fmt"),
    [(np.arange(1.2, 20, 0.001), "%.6f"), (np.arange(1.2, 20, 0.05), "%.4f"), (DENSE, "%.4f")],
)
def test_rounded_tables_give_linear_theory(saved, exact, r, fmt):
    found, messages = linear(file=saved(r, charged(r), fmt=fmt))
    assert not messages
    assert found[3] == pytest.approx(0.2667, abs=3e-4)
    assert errors(found, exact).max() < 2e-4


@pytest.mark.parametrize(
    ("r", "spoil", "fmt"),
    [
        (ROWS, float, "%.5g"),
        (ROWS, float, "%.4e"),
        (ROWS, np.float32, "%.17g"),
        (ROWS, lambda f: f + 1e-6 * math.sin(1e9 * f), "%.17g"),
        (np.geomspace(0.1, 1e6, 400), float, "%.6f"),
        (np.geomspace(1, 50, 700), float, ["%.4f", "%.17g"]),
        (np.linspace(1, 4, 12), float, "%.6f"),
    ],
)
def test_other_kinds_of_noise(saved, r, spoil, fmt):
    assert_is_charged(file=saved(r, [spoil(f) for f in charged(r)], fmt=fmt))


def test_round_radii_are_not_taken_for_rounded_ones(saved):
    r = np.geomspace(1, 50, 300).round(2)
    found = sh.horizons(study(file=saved(r, charged(r))))
    assert found["temperature"].item() == pytest.approx(TEMPERATURE, rel=1e-11)


def test_a_rounded_table_with_a_redshift_radiates(saved):
    table = study(file=saved(DENSE, charged(DENSE), -0.3 / DENSE**2, fmt="%.4f"))
    formula = study(lapse="1 - 2/r + 0.25/r^2", redshift="-0.3/r^2")
    assert sh.luminosity(table)["luminosity"].item() == pytest.approx(
        sh.luminosity(formula)["luminosity"].item(), rel=1e-3
    )


@pytest.mark.parametrize(
    ("r", "f", "advice"),
    [
        (ROWS, charged(ROWS).round(2), "save more digits"),
        (DENSE, np.interp(DENSE, ROWS, charged(ROWS)), "interpolated from fewer"),
    ],
)
def test_a_poor_table_warns_with_a_true_bound_on_every_call(saved, exact, r, f, advice):
    found, messages = linear(file=saved(r, f))
    assert any(advice in message for message in messages)
    assert errors(found, exact)[1] > 1e-3
    assert (errors(found, exact) < bounds(messages)).all()
    assert caught(sh.horizons, study(file=saved(r, f)))[1] <= messages
    assert caught(sh.horizons, study(file=saved(r, f)))[1]


def test_the_same_digits_are_too_few_near_a_double_root(saved):
    r = np.arange(0.5, 20, 0.05)
    assert_is_charged(file=saved(r, charged(r), fmt="%.5f"))
    with pytest.warns(sh.ResultWarning, match="at the horizon r = 1.0"):
        sh.horizons(study(file=saved(r, 1 - 2 / r + 0.9998 / r**2, fmt="%.5f")))


def test_a_table_that_is_poor_only_outside_the_horizon(saved):
    r = np.append(np.linspace(1.2, 3, 200), np.geomspace(4, 1000, 12))
    with pytest.warns(sh.ResultWarning, match="outside the horizon f may be off"):
        sh.horizons(study(file=saved(r, charged(r) + 0.05 * np.exp(-((r - 7) ** 2) / 2))))


def solved(tolerance):
    def slope(r, f):
        return (1 - f - 0.25 / r**2) / r

    return solve_ivp(slope, (1, 30), [-0.75], rtol=tolerance, atol=1e-12, dense_output=True).sol


@pytest.mark.parametrize(
    "lapse",
    [
        lambda r: np.round(charged(r), 6),
        lambda r: charged(np.float32(r)),
        lambda r: charged(r) + 1e-8 * np.sin(1e9 * r),
        CubicSpline(TENTHS, charged(TENTHS), extrapolate=False),
        solved(1e-8),
        lambda r: charged(r) + 0.1 * np.maximum(r - 2.5, 0) / r**3,
    ],
)
def test_functions_that_are_good_enough(lapse):
    assert_is_charged(lapse=lapse)


def test_a_rounded_function_gives_theory_and_radiation(exact):
    def lapse(r):
        return np.round(charged(r), 6)

    assert errors(linear(lapse=lapse)[0], exact).max() < 1e-5
    assert sh.luminosity(study(lapse=lapse))["luminosity"].item() == pytest.approx(6.699e-5, 2e-4)


@pytest.mark.parametrize(
    ("lapse", "fault"),
    [
        (lambda r: np.interp(r, TENTHS, charged(TENTHS)), "not smooth"),
        (CubicSpline(COARSE, charged(COARSE), extrapolate=False), "not smooth"),
        (lambda r: np.round(charged(r), 2), "noisy or rounded"),
        (lambda r: np.round(charged(r) * 37) / 37, "noisy or rounded"),
    ],
)
def test_poor_functions_warn_with_a_true_bound(exact, lapse, fault):
    found, messages = linear(lapse=lapse)
    assert any(re.search(f"{fault}.*as a table", message) for message in messages)
    assert (errors(found, exact) < bounds(messages)).all()


def test_a_kink_at_the_horizon():
    with pytest.warns(sh.ResultWarning, match="not smooth"):
        sh.horizons(study(lapse=lambda r: 1 - 2 / r + 0.1 * np.maximum(r - 2, 0) / r**3))


def test_a_sweep_gets_one_text():
    def lapse(r, q):
        return np.interp(r, TENTHS, 1 - 2 / TENTHS + q / TENTHS**2)

    assert len(caught(sh.horizons, study(lapse=lapse, parameters={"q": [0.1, 0.5]}))[1]) == 1


@pytest.mark.parametrize(
    ("function", "most"), [(sh.horizons, 20_000), (sh.luminosity, 20_000), (sh.predict, 20_000)]
)
def test_a_scalar_function_is_called_sparingly(function, most):
    calls = []

    def lapse(r):
        calls.append(r)
        return 1 - 2 * math.erf(r) / r

    result = function(study(lapse=lapse))
    assert len(calls) < most
    if function is sh.horizons:
        assert result["r_outer"].item() == pytest.approx(1.990233, abs=1e-6)


def check_random_metric(seed, folder, radiate):
    """Whether the table was quiet."""
    metric = random_metric(seed)
    file = metric.save(folder / "table.txt")
    expected, _ = linear(lapse=metric.formula)
    found, messages = linear(lapse=metric.function)
    assert bounds(messages) is STATED
    assert errors(found, expected).max() < 1e-7
    found, messages = linear(file=file)
    assert (errors(found, expected) < bounds(messages)).all(), (seed, messages)
    is_quiet = not any("lapse table" in message for message in messages)
    if radiate and is_quiet:
        formula, function, table = (
            sh.luminosity(study(**geometry))["luminosity"].item()
            for geometry in ({"lapse": metric.formula}, {"lapse": metric.function}, {"file": file})
        )
        assert function == pytest.approx(formula, rel=1e-6)
        assert table == pytest.approx(formula, rel=1e-2)
    return is_quiet


def test_random_metrics_are_within_their_bounds(tmp_path):
    quiet = [check_random_metric(seed, tmp_path, radiate=seed < 1) for seed in range(8)]
    assert 4 <= sum(quiet) < 8
