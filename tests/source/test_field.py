"""The contract that every kernel meets once it is on a grid."""

import numpy as np
import pytest

from stochorizon.errors import InputError, ResultWarning
from stochorizon.source import custom
from stochorizon.source.constraint import lapse_change, lapse_width
from stochorizon.source.field import gaussian_field
from stochorizon.source.kernels import NAMED_KERNELS, Gaussian
from stochorizon.source.streams import Purpose, Stream
from stochorizon.source.tabulated import table_kernel


def table(folder, rows):
    np.savetxt(folder / "kernel.txt", rows)
    return table_kernel(folder / "kernel.txt")


def stationary_table(folder):
    d = np.linspace(0, 6, 601)
    return table(folder, np.column_stack([d, np.exp(-d / 0.5)]))


def matrix_table(folder):
    r = np.linspace(1, 3, 81)
    matrix = np.exp(-((r[:, None] - r) ** 2) / 0.5) / np.outer(r, r)
    return table(folder, np.vstack([np.append(0, r), np.column_stack([r, matrix])]))


# For each kernel: how to make it, and its covariance written out again.
KERNELS = {
    "exponential": (lambda _: NAMED_KERNELS["exponential"](0.3), lambda d, *_: np.exp(-d / 0.3)),
    "gaussian": (lambda _: Gaussian(0.5), lambda d, *_: np.exp(-2 * d * d)),
    "half the domain": (lambda _: Gaussian(1.0), lambda d, *_: np.exp(-d * d / 2)),
    "matern32": (lambda _: NAMED_KERNELS["matern32"](3**0.5), lambda d, *_: (1 + d) * np.exp(-d)),
    "matern52": (
        lambda _: NAMED_KERNELS["matern52"](5**0.5),
        lambda d, *_: (1 + d + d * d / 3) * np.exp(-d),
    ),
    "formula": (
        lambda _: custom.formula_kernel("exp(-d/0.2)*cos(d)"),
        lambda d, *_: np.exp(-d / 0.2) * np.cos(d),
    ),
    "two-point": (lambda _: custom.formula_kernel("min(r1, r2)"), lambda _, a, b: np.minimum(a, b)),
    "callable": (
        lambda _: custom.function_kernel(lambda d: 2 / (1 + d * d)),
        lambda d, *_: 2 / (1 + d * d),
    ),
    "table": (stationary_table, lambda d, *_: np.exp(-d / 0.5)),
    "matrix": (matrix_table, lambda d, a, b: np.exp(-2 * d * d) / (a * b)),
}
GRIDS = {"even": np.linspace(1, 3, 256), "odd and graded": np.geomspace(1, 3, 101)}


@pytest.fixture(params=[(kernel, grid) for kernel in KERNELS for grid in GRIDS], ids=str)
def case(request, tmp_path):
    (make, written_out), radii = KERNELS[request.param[0]], GRIDS[request.param[1]]
    a, b = radii[:, None], radii[None, :]
    return gaussian_field(make(tmp_path), radii), written_out(np.abs(a - b), a, b)


def apply_rows(rows, normals):
    values = np.zeros((rows.carry.size, normals.shape[1]))
    for i, first in enumerate(rows.first_normal):
        weights = rows.weights[rows.offsets[i] : rows.offsets[i + 1]]
        values[i] = rows.carry[i] * values[i - 1] + weights @ normals[first : first + weights.size]
    return values


def test_the_square_root_has_the_requested_covariance(case):
    field, covariance = case
    root = field.colour(np.eye(field.radii.size))
    np.testing.assert_allclose(root @ root.T, covariance, atol=1e-6)


def test_drawn_nodes_and_sums_have_the_requested_covariance(case):
    field, covariance = case
    sums = np.array([np.exp(-field.radii), np.sin(5 * field.radii)])
    projection, count = field.project(30, sums), 20_000
    drawn = apply_rows(
        projection.rows, Stream(1, Purpose.FIELD).normals(projection.normal_count, count)
    )
    views = np.vstack([np.eye(field.radii.size)[:30], sums])
    expected = views @ covariance @ views.T
    error = np.sqrt((np.outer(*[np.diag(expected)] * 2) + expected**2) / count)
    empirical = drawn @ drawn.T / count
    assert np.abs((empirical - expected) / error).max() < 4.5
    assert np.abs((empirical - 1.1 * expected) / error).max() > 4.5


def test_the_completed_field_is_the_one_that_was_drawn(case):
    field, _ = case
    sums, rng = np.exp(-field.radii)[None], np.random.default_rng(0)
    projection = field.project(30, sums)
    normals = rng.standard_normal((projection.normal_count, 5))
    whole = field.colour(projection.complete(normals, rng.standard_normal((field.radii.size, 5))))
    drawn = apply_rows(projection.rows, normals)
    np.testing.assert_allclose(np.vstack([whole[:30], sums @ whole]), drawn, atol=1e-5)


def test_the_lapse_width_is_that_of_the_mass_constraint(case):
    field, covariance = case
    profile = field.radii**-3
    response, _ = lapse_change(field.radii, np.diag(profile))
    expected = np.sqrt(np.einsum("ar,ab,br->r", response, covariance, response, optimize=True))
    np.testing.assert_allclose(lapse_width(field, profile), expected, rtol=1e-5)


def test_a_kernel_that_is_not_positive_is_refused_with_its_worst_eigenvalue():
    radii = np.linspace(1, 3, 50)
    worst = np.linalg.eigvalsh(np.exp(-((radii[:, None] - radii) ** 4) * 10))[0]
    with pytest.raises(InputError, match=f"not positive semi-definite.*{worst:.3g}"):
        gaussian_field(custom.formula_kernel("exp(-10 d^4)"), radii)


def test_rounding_in_a_function_is_reported():
    kernel = custom.function_kernel(lambda d: np.exp(-2 * d * d).round(5))
    with pytest.warns(ResultWarning, match="negative modes are left out"):
        gaussian_field(kernel, np.linspace(1, 3, 201))


def test_a_cached_field_warns_each_time(tmp_path):
    d = np.linspace(0, 0.5, 26)
    np.savetxt(tmp_path / "k.txt", np.column_stack([d, np.exp(-d / 0.18)]))
    for _ in range(2):
        with pytest.warns(ResultWarning, match="continued as an exponential"):
            gaussian_field(table_kernel(tmp_path / "k.txt"), np.linspace(1, 3, 20))
