"""Kernels given as a table: covariance against distance, or a matrix over radii."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.parsing.tables import digest_of, holds_matrix, read_columns, read_matrix
from stochorizon.source.kernels import Kernel

MIN_ROWS = 6
# Shares of the variance: below the first a table has ended, and above the second it was cut short.
NEGLIGIBLE = 1e-6
CUT_SHORT = 1e-2

_WHAT = "kernel table"
_ALIASES = {
    "d": ["distance", "separation", "lag", "dr", "r"],
    "K": ["covariance", "cov", "correlation", "kernel", "C", "value"],
}


@dataclass(frozen=True)
class DistanceTable(Kernel):
    """A spline in d ≥ 0, which keeps any cusp at d = 0, and an exponential past its last row."""

    digest: str
    spline: BSpline = field(compare=False, repr=False)

    def covariance(self, r1: ArrayLike, r2: ArrayLike) -> Floats:
        distance = np.asarray(np.abs(np.subtract(r1, r2, dtype=float)))
        last = float(self.spline.t[-1])
        values = np.asarray(self.spline(distance))
        beyond = distance > last * (1 + 1e-12)
        if beyond.any():
            values[beyond] = self._continued(distance[beyond], last)
        return values

    def _continued(self, distance: Floats, last: float) -> Floats:
        value, slope = float(self.spline(last)), float(self.spline(last, 1))
        share = abs(value / self.spline(0.0))
        ending = f"the {_WHAT} ends at d = {last:g}, at {share:.2g} of the variance"
        if value * slope < 0:
            if share > CUT_SHORT:
                warn(f"{ending}, and is continued as an exponential; extend it to be sure")
            return np.asarray(value * np.exp(slope / value * (distance - last)))
        if share > NEGLIGIBLE:
            raise InputError(f"{ending}, and is not decaying; extend it to d = {distance.max():g}")
        return np.zeros(distance.shape)


@dataclass(frozen=True)
class MatrixTable(Kernel):
    """A spline in both radii, plus the cusp −|τ(r₁) − τ(r₂)|/2 that a spline would round off."""

    digest: str
    smooth_part: NdBSpline = field(compare=False, repr=False)
    tau: BSpline = field(compare=False, repr=False)

    def covariance(self, r1: ArrayLike, r2: ArrayLike) -> Floats:
        low, high = self.domain
        inner, outer = np.minimum(r1, r2), np.maximum(r1, r2)
        if np.any(inner < low * (1 - 1e-12)) or np.any(outer > high * (1 + 1e-12)):
            raise InputError(
                f"the {_WHAT} covers r = {low:g} to {high:g}, but is needed from "
                f"{inner.min():g} to {outer.max():g}; extend it, or narrow the grid"
            )
        smooth = self.smooth_part(np.stack([inner, outer], axis=-1))
        return np.asarray(smooth - np.abs(self.tau(r1) - self.tau(r2)) / 2)

    @property
    def domain(self) -> tuple[float, float]:
        return float(self.tau.t[0]), float(self.tau.t[-1])


def table_kernel(path: Path) -> Kernel:
    """The kernel of a file with columns d and K, or of a matrix bordered by its radii."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _matrix_kernel(path) if holds_matrix(path, _WHAT) else _distance_kernel(path)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(
            f"{_WHAT} {path}: no spline fits it; remove rows that nearly coincide, "
            "and values near overflow"
        ) from None


def check_symmetric(r1: Floats, r2: Floats, values: Floats, swapped: Floats) -> None:
    """Refuse a kernel whose values change, beyond rounding, when the radii are swapped."""
    gap = np.abs(values - swapped)
    if gap.max(initial=0) > 1e-7 * np.abs(values).max(initial=0):
        worst = gap.argmax()
        a, b = r1.flat[worst], r2.flat[worst]
        raise InputError(
            f"the covariance is {values.flat[worst]:.8g} at r1 = {a:.6g}, r2 = {b:.6g}, but "
            f"{swapped.flat[worst]:.8g} with the radii swapped; make it symmetric"
        )


def _distance_kernel(path: Path) -> Kernel:
    columns = read_columns(
        path, ["d", "K"], aliases=_ALIASES, lengths=["d"], what=_WHAT, min_rows=MIN_ROWS
    )
    distance, values = columns["d"], columns["K"]
    if distance[0] != 0 or values[0] <= 0:
        raise InputError(
            f"{_WHAT} {path} starts with K = {values[0]:g} at d = {distance[0]:g}; "
            "start at d = 0, with the variance, which is positive"
        )
    return DistanceTable(digest_of(distance, values), make_interp_spline(distance, values, 5))


def _matrix_kernel(path: Path) -> Kernel:
    radii, matrix = read_matrix(path, what=_WHAT, min_rows=MIN_ROWS)
    r1, r2 = np.meshgrid(radii, radii, indexing="ij")
    check_symmetric(r1, r2, matrix, matrix.T)
    tau = make_interp_spline(radii, _cusp_strength(radii, matrix), 3).antiderivative()
    smooth = (matrix + matrix.T + np.abs(np.subtract.outer(tau(radii), tau(radii)))) / 2
    # Cubic, because most kernels are not smooth across the diagonal and higher degrees ring there.
    along_rows = make_interp_spline(radii, smooth, 3)
    along_both = make_interp_spline(radii, along_rows.c.T, 3)
    spline = NdBSpline((along_both.t, along_rows.t), along_both.c, 3)
    return MatrixTable(digest_of(radii, matrix), spline, tau)


def _cusp_strength(radii: Floats, matrix: Floats) -> Floats:
    """τ′ at each radius: the slope at d = 0 of ⟨(ξ(r + d) − ξ(r))²⟩. Zero for a smooth kernel."""
    size = len(radii)
    most = min(5, size // 2)
    own = np.arange(size)[:, None]
    direction = np.where(own + most < size, 1, -1)
    others = (own + direction * np.arange(1, most + 1)).astype(np.int64)
    distance = np.abs(radii[others] - radii[own])
    quotient = (matrix[own, own] + matrix[others, others] - 2 * matrix[own, others]) / distance

    def extrapolated(count: int) -> Floats:
        powers = (distance[:, :count] / distance[:, :1])[..., None] ** np.arange(count)
        return np.asarray(np.linalg.solve(powers, quotient[:, :count, None])[:, 0, 0])

    # Without a cusp both estimates are mere truncation error, and so they disagree.
    fine, rough = extrapolated(most), extrapolated(most - 1)
    is_real = np.abs(fine - rough) < 0.1 * fine
    return fine if is_real.mean() > 0.5 else np.zeros(size)
