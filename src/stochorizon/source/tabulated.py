"""Kernels given as a table: covariance against distance, or a matrix over radii."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.fitting.noise import FULL_PRECISION, last_place, measure_noise
from stochorizon.fitting.splines import interpolate, smooth
from stochorizon.parsing.tables import digest_of, holds_matrix, read_columns, read_matrix
from stochorizon.source.kernels import Kernel

MIN_ROWS = 6
# Shares of the variance: below the first a table has ended, and above the second it was cut short.
NEGLIGIBLE = 1e-6
CUT_SHORT = 1e-2
# An error of this share of the variance moves σ_r and σ_T by about 1 %.
UNCERTAIN = 2e-2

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


def check_symmetric(
    r1: Floats, r2: Floats, values: Floats, swapped: Floats, rounding: float = 0.0
) -> None:
    """Refuse a kernel whose values change, beyond rounding, when the radii are swapped."""
    gap = np.abs(values - swapped)
    if gap.max(initial=0) > rounding + 1e-7 * np.abs(values).max(initial=0):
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
    # Far rows of zeros say nothing more, and would only give the fit room to wander.
    end = max(MIN_ROWS, int(1.3 * np.flatnonzero(values)[-1]) + 3)
    rows = distance[:end]
    with np.errstate(all="ignore"):
        noise = measure_noise(rows, values[:end])
        is_noisy = noise.max() > FULL_PRECISION * values[0]
        noise = np.maximum(noise, noise.max() / 30)
        fit = smooth(rows, values[:end], noise) if is_noisy else interpolate(distance, values)
        doubt = fit.doubt(np.append(rows, (rows[:-1] + rows[1:]) / 2)).max()
        spline = fit.curve.spline
        spline = _made_definite(spline, noise.max(), doubt) if is_noisy else spline
    _check_doubt(path, doubt / values[0])
    return DistanceTable(digest_of(distance, values), spline)


def _made_definite(spline: BSpline, noise: float, doubt: float) -> BSpline:
    """Continue a smoothed kernel until it is zero, and drop the negative power that noise left.

    A table that is cut short stays as it is, and so does power that its errors cannot explain.
    """
    last, variance = spline.t[-1], float(spline(0.0))
    value, slope = float(spline(last)), float(spline(last, 1))
    is_zero = abs(value) < 5 * noise
    if not (is_zero or (value * slope < 0 and abs(value) <= CUT_SHORT * variance)):
        return spline
    rate = -slope / value if value * slope < 0 else 0.0
    rate = max(rate, 10 / last) if is_zero else rate
    probe = np.geomspace(1e-4, 1, 200) * last
    core = probe[spline(probe) < 0.86 * variance].min(initial=last)
    d = np.linspace(0, 32 * last, int(min(32 * 16 * last / core, 2**17)) + 1)
    kernel = spline(d.clip(max=last)) * np.exp(-rate * (d - last).clip(min=0))
    # A Gaussian factor keeps a kernel definite, and ends the ringing of the clipped spectrum.
    window = np.exp(-18 * (d / d[-1]) ** 2)
    definite = window * fft.idct(fft.dct(kernel / window, 1).clip(min=0), 1)
    is_explained = np.abs(definite - kernel).max() < 20 * noise + doubt + abs(value) / 2
    return make_interp_spline(d, definite if is_explained else kernel, 5)


def _check_doubt(path: Path, share: float) -> None:
    if share > UNCERTAIN:
        warn(
            f"{_WHAT} {path}: K may be off by {math.ceil(100 * share)} % of the variance, and "
            "σ_r and σ_T by half as much; save more digits, or more rows where K falls"
        )


def _matrix_kernel(path: Path) -> Kernel:
    radii, matrix = read_matrix(path, what=_WHAT, min_rows=MIN_ROWS)
    r1, r2 = np.meshgrid(radii, radii, indexing="ij")
    rounding = last_place(matrix).max()
    check_symmetric(r1, r2, matrix, matrix.T, 1.5 * rounding)
    cusp, even = _cusp_strength(radii, matrix), (matrix + matrix.T) / 2
    if rounding and not cusp.any():
        even = _without_noise_modes(even, rounding)
    _check_doubt(
        path, (rounding / 2 + np.abs(even - matrix).max()) / np.abs(matrix).max(initial=1e-300)
    )
    tau = make_interp_spline(radii, cusp, 3).antiderivative()
    cuspless = even + np.abs(np.subtract.outer(tau(radii), tau(radii))) / 2
    # Cubic, because most kernels are not smooth across the diagonal and higher degrees ring there.
    along_rows = make_interp_spline(radii, cuspless, 3)
    along_both = make_interp_spline(radii, along_rows.c.T, 3)
    spline = NdBSpline((along_both.t, along_rows.t), along_both.c, 3)
    return MatrixTable(digest_of(radii, matrix), spline, tau)


def _without_noise_modes(matrix: Floats, rounding: float) -> Floats:
    """Drop the negative eigenvalues that rounding can explain, and the positive ones as small."""
    sizes, modes = np.linalg.eigh(matrix)
    level = np.clip(-sizes[0], 0, len(matrix) * rounding / 2)
    return np.asarray((modes * np.where(np.abs(sizes) <= level, 0, sizes)) @ modes.T)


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
