import math
import pickle

import numpy as np
import pytest
from scipy.special import kv

from stochorizon.errors import InputError, ResultWarning
from stochorizon.source.custom import (
    formula_envelope,
    formula_kernel,
    function_envelope,
    function_kernel,
)
from stochorizon.source.envelopes import SharpEnvelope, SmoothEnvelope
from stochorizon.source.kernels import NAMED_KERNELS, Exponential
from stochorizon.source.tabulated import table_kernel

GRID = np.linspace(1, 4, 173)
PAIRS = GRID[:, None], GRID


def exponential(d):
    return math.exp(-d / 0.3)


def two_point(r1, r2):
    return np.exp(-abs(r1 - r2) / 0.3)


@pytest.fixture
def saved(tmp_path):
    def kernel(table):
        np.savetxt(tmp_path / "kernel.csv", table, delimiter=",")
        return table_kernel(tmp_path / "kernel.csv")

    return kernel


def by_distance(kernel, stop=3.0):
    distance = np.linspace(0, stop, 201)
    return np.column_stack([distance, kernel.covariance(distance, 0)])


def by_radii(kernel):
    radii = np.geomspace(1, 4, 121)
    return np.block([[0, radii], [radii[:, None], kernel.covariance(radii[:, None], radii)]])


@pytest.mark.parametrize(
    ("make", "tolerance"),
    [
        (lambda _: formula_kernel("K(d) = exp(-d/0.3)"), 1e-15),
        (lambda _: formula_kernel("Exp[-|r₁ - r₂|/0.3]"), 1e-15),
        (lambda _: function_kernel(exponential), 1e-15),
        (lambda _: function_kernel(two_point), 1e-15),
        (lambda saved: saved(by_distance(Exponential(0.3))), 1e-10),
        (lambda saved: saved(by_distance(Exponential(0.3), stop=1.5)), 1e-10),
        (lambda saved: saved(by_radii(Exponential(0.3))), 3e-4),
    ],
)
def test_one_kernel_given_in_every_way(saved, make, tolerance):
    kernel = make(saved)
    copy = pickle.loads(pickle.dumps(kernel))
    assert {copy} == {kernel}
    expected = Exponential(0.3).covariance(*PAIRS)
    np.testing.assert_allclose(copy.covariance(*PAIRS), expected, rtol=0, atol=tolerance)
    assert kernel.covariance(2.0, 2.5).shape == ()
    assert (1 - kernel.covariance(2.0, 2.001) / kernel.covariance(2.0, 2.0)) == pytest.approx(
        0.001 / 0.3, rel=0.01
    )


@pytest.mark.parametrize("layout", [by_distance, by_radii])
@pytest.mark.parametrize("name", NAMED_KERNELS)
def test_interpolation_keeps_a_kernel_positive_semi_definite(saved, layout, name):
    kernel = NAMED_KERNELS[name](0.3)
    matrix = saved(layout(kernel)).covariance(*PAIRS)
    eigenvalues = np.linalg.eigvalsh(matrix)
    assert eigenvalues[0] > -1e-8 * eigenvalues[-1]
    # Across the diagonal of a matrix the error goes as the cube of spacing over length.
    tolerance = (0.046 / 0.3) ** 3 if layout is by_radii else 1e-7
    np.testing.assert_allclose(matrix, kernel.covariance(*PAIRS), rtol=0, atol=tolerance)


def test_a_matrix_need_not_be_stationary_and_knows_its_domain(saved):
    kernel = formula_kernel("exp(-d/0.3)/(r1 r2) + min(r1, r2)")
    table = saved(by_radii(kernel))
    np.testing.assert_allclose(table.covariance(*PAIRS), kernel.covariance(*PAIRS), atol=3e-5)
    assert table.domain == (1, 4)
    with pytest.raises(InputError, match="covers r = 1 to 4"):
        table.covariance(2.0, 4.5)


def test_past_the_last_distance(saved):
    with pytest.warns(ResultWarning, match="continued as an exponential"):
        saved(by_distance(Exponential(3.0))).covariance(0, 4)
    with pytest.raises(InputError, match=r"not decaying; extend it to d = 4"):
        saved(by_distance(formula_kernel("cos(d)"))).covariance(0, 4)
    compact = saved(by_distance(formula_kernel("max(0, 1 - d)^4 (1 + 4d)")))
    assert compact.covariance(0, 4) == pytest.approx(0, abs=1e-30)


def test_bad_kernel_tables(saved):
    with pytest.raises(InputError, match="start at d = 0"):
        saved(by_distance(Exponential(0.3))[1:])
    lopsided = by_radii(Exponential(0.3))
    lopsided[1, -1] = 0.5
    with pytest.raises(InputError, match=r"0\.5 at r1 = 1, r2 = 4.*symmetric"):
        saved(lopsided)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (formula_kernel("sin(d)/d^2"), "nan at r1 = 1, r2 = 1"),
        (formula_kernel("cos(d)/d"), "inf at r1 = 1, r2 = 1"),
        (formula_kernel("exp(r2 - r1)"), "at r1 = 1, r2 = 4.*symmetric"),
        (function_kernel(lambda d: math.log(d)), "nan at r1 = 1, r2 = 1"),
        (function_kernel(lambda r1, r2: r1), "symmetric"),
    ],
)
def test_bad_kernels_name_the_radii(kernel, message):
    with pytest.raises(InputError, match=message):
        kernel.covariance(*PAIRS)


@pytest.mark.parametrize(
    ("kernel", "variance"),
    [
        (formula_kernel("sin(d/0.3)/(d/0.3)"), 1),
        (formula_kernel("(sin(d) - d cos(d))/d^3"), 1 / 3),
        (formula_kernel("r1 r2 sin(r1 - r2)/(r1 - r2)"), 4),
        (function_kernel(lambda d: (d / 0.2) * kv(1, d / 0.2)), 1),
        (function_kernel(lambda d: d**0.25 * kv(0.25, d)), math.gamma(0.25) / 2**0.75),
        (function_kernel(lambda d: (1 - math.cos(d)) / d**2), 0.5),
    ],
)
def test_the_variance_of_zero_over_zero_is_the_limit(kernel, variance):
    assert kernel.covariance(2.0, 2.0) == pytest.approx(variance, rel=1e-7)
    assert kernel.covariance([2, 2], [2, 2.5])[0] == pytest.approx(variance, rel=1e-7)


def test_theory_takes_a_kernel_that_is_zero_over_zero(command):
    first, second = (
        command("theory", "--lapse=1-2/r", f"--set=source.covariance={text}", "--format=csv").rows
        for text in ("sin(d/0.3)/(d/0.3)", "Sinc[d/0.3]")
    )
    assert first[0] == pytest.approx(second[0], rel=1e-9)


def test_envelopes_match_the_built_in_ones():
    smooth = formula_envelope("(1 + tanh((r - r_h)/0.035))/2 * (r_h/r)^4 exp(-max(0, r - r_h))")
    sharp = function_envelope(lambda r, h: (h / r) ** 4 * math.exp(h - r) if r >= h else 0)
    assert smooth.profile(GRID, 1.9) == pytest.approx(SmoothEnvelope().profile(GRID, 1.9))
    assert sharp.profile(GRID, 1.9) == pytest.approx(SharpEnvelope().profile(GRID, 1.9))
    assert formula_envelope("1").profile(GRID, 1.9).shape == GRID.shape


def test_bad_envelopes():
    with pytest.raises(InputError, match=r"nan at r = 1, with r_h = 1\.9"):
        formula_envelope("sqrt(r - r_h)").profile(GRID, 1.9)
    with pytest.raises(InputError, match="did you mean r_h"):
        formula_envelope("r_hh/r")
    with pytest.raises(InputError, match=r"cannot be called with \(r, r_h\)"):
        function_envelope(lambda r: 1)
