import numpy as np
import pytest

import stochorizon as sh
from stochorizon.source.kernels import NAMED_KERNELS


def widths(**source):
    study = sh.Study(
        geometry={"lapse": "1 - 2/r"}, source={"amplitude": 1e-4, "strength": 1, **source}
    )
    result = sh.predict(study)
    return result["sigma_radius"].item(), result["sigma_temperature"].item()


@pytest.fixture
def saved(tmp_path):
    def path(table, fmt):
        np.savetxt(tmp_path / "kernel.txt", table, fmt=fmt)
        return tmp_path / "kernel.txt"

    return path


@pytest.mark.parametrize(
    ("name", "step", "stop", "fmt"),
    [
        ("gaussian", 0.001, 3, "%.3f"),
        ("gaussian", 0.1, 3, "%.4f"),
        ("matern52", 0.1, 3, "%.6f"),
        ("exponential", 0.02, 10, "%.3f"),
    ],
)
def test_a_rounded_column_gives_the_widths(saved, name, step, stop, fmt):
    d = np.arange(0, stop, step)
    file = saved(np.column_stack([d, NAMED_KERNELS[name](0.3).covariance(d, 0)]), fmt)
    assert widths(file=file) == pytest.approx(widths(kernel=name, length=0.3), rel=1e-3)


def test_a_rounded_matrix_gives_the_widths(saved):
    r = np.linspace(1, 9, 81)
    matrix = NAMED_KERNELS["gaussian"](0.5).covariance(r[:, None], r)
    file = saved(np.block([[0, r], [r[:, None], matrix]]), "%.3f")
    assert widths(file=file) == pytest.approx(widths(kernel="gaussian", length=0.5), rel=2e-3)


def test_too_few_digits_give_a_warning(saved):
    d = np.arange(0, 3, 0.1)
    with pytest.warns(sh.ResultWarning, match=r"K may be off by \d+ % of the variance"):
        widths(file=saved(np.column_stack([d, np.exp(-d / 0.3)]), "%.2f"))


def test_rounding_does_not_excuse_a_kernel_that_no_field_has(saved):
    d = np.arange(0, 3, 0.01)
    with pytest.raises(sh.InputError, match="not positive semi-definite"):
        widths(file=saved(np.column_stack([d, np.exp(-((d / 0.5) ** 4))]), "%.4f"))
