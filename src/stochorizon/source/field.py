"""A Gaussian field ξ on a grid, and the few random numbers that a sweep needs of it.

A sweep reads ξ at the first nodes only, and sees the rest through a few weighted sums. A
`Projection` gives exactly those, with their true joint covariance, from as few normals as possible.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from stochorizon.arrays import Floats, Integers
from stochorizon.errors import InputError, cached_with_warnings, warn
from stochorizon.source.kernels import Exponential, Kernel

MAX_DENSE_POINTS = 6000
# Eigenvalues as shares of the largest one.
ROUNDING_EIGENVALUE = 1e-13
REPORTED_EIGENVALUE = -1e-7
REFUSED_EIGENVALUE = -1e-5


class Rows(NamedTuple):
    """value[i] = carry[i]·value[i−1] + Σⱼ weights[offsets[i] + j]·normal[first_normal[i] + j]."""

    carry: Floats
    first_normal: Integers
    offsets: Integers
    weights: Floats


@dataclass(frozen=True, eq=False)
class Projection:
    """The rows that give the nodes and then the sums.

    `basis` has one orthonormal column per normal: it picks those out of the grid's white noise.
    """

    rows: Rows
    basis: Floats | sparse.csr_array

    @property
    def normal_count(self) -> int:
        return int(self.basis.shape[1])

    def reduce(self, white: Floats) -> Floats:
        """The normals that white noise on the whole grid amounts to. Both are one per column."""
        return np.ascontiguousarray(self.basis.T @ white)

    def complete(self, normals: Floats, spare: Floats) -> Floats:
        """White noise on the whole grid that reduces to `normals`, and otherwise equals `spare`."""
        return np.asarray(spare + self.basis @ (normals - self.reduce(spare)))


class Field(ABC):
    """ξ = S·w at the `radii`, for white noise w and a square root S of the covariance."""

    radii: Floats
    variance: Floats

    @abstractmethod
    def colour(self, white: Floats) -> Floats:
        """S·w, with one realisation per column."""

    @abstractmethod
    def covariance_with_beyond(self, weights: Floats) -> Floats:
        """At each node a, the covariance of ξ[a] with Σ weights[b]·ξ[b] over b > a."""

    @abstractmethod
    def project(self, node_count: int, sums: Floats) -> Projection:
        """Project onto the first `node_count` nodes and the weighted sums `sums`·ξ."""


class MarkovField(Field):
    """ξ[a] = q·ξ[a−1] + √(1 − q²)·w[a], with q = exp(−Δr/length): the paper's recursion."""

    def __init__(self, radii: Floats, length: float) -> None:
        steps = np.diff(radii, prepend=-np.inf) / length
        self.radii = radii
        self.variance = np.ones(radii.size)
        self._carry = np.exp(-steps)
        self._kick = np.sqrt(-np.expm1(-2 * steps))

    def colour(self, white: Floats) -> Floats:
        bands = [np.ones(self.radii.size), -np.roll(self._carry, -1)]
        return np.asarray(linalg.solve_banded((1, 0), bands, self._kick[:, None] * white))

    def covariance_with_beyond(self, weights: Floats) -> Floats:
        return np.roll(self._carry * self._carry_inward(weights), -1)

    def project(self, node_count: int, sums: Floats) -> Projection:
        on_white = self._carry_inward(sums.T).T * self._kick
        tail, tail_basis = _principal_axes(on_white[:, node_count:], tolerance=1e-12)
        sum_rows = np.hstack([on_white[:, :node_count], tail])
        lengths = np.repeat([0, 1, sum_rows.shape[1]], [1, node_count, len(sums)])
        rows = Rows(
            carry=np.pad(self._carry[:node_count], (0, len(sums))),
            first_normal=np.pad(np.arange(node_count), (0, len(sums))),
            offsets=np.cumsum(lengths),
            weights=np.append(self._kick[:node_count], sum_rows),
        )
        return Projection(
            rows, sparse.block_diag([sparse.eye_array(node_count), tail_basis], "csr")
        )

    def _carry_inward(self, weights: Floats) -> Floats:
        """Σ K[a, b]·weights[b] over b ≥ a."""
        bands = [-self._carry, np.ones(self.radii.size)]
        return np.asarray(linalg.solve_banded((0, 1), bands, weights))


class DenseField(Field):
    """S is the symmetric square root of the covariance matrix. Nothing is added to its diagonal."""

    def __init__(self, radii: Floats, kernel: Kernel) -> None:
        if radii.size > MAX_DENSE_POINTS:
            raise InputError(
                f"the grid has {radii.size:,} points, and any kernel but the exponential takes at "
                f"most {MAX_DENSE_POINTS:,}; set a smaller grid.points or a longer source.length"
            )
        self.radii = radii
        self._covariance = kernel.covariance(radii[:, None], radii[None, :])
        self.variance = np.diag(self._covariance)
        values, vectors = linalg.eigh(self._covariance, driver="evd")
        _check_eigenvalues(worst=values[0], largest=values[-1])
        real = values > ROUNDING_EIGENVALUE * values[-1]
        self._widths, self._modes = np.sqrt(values[real]), vectors[:, real]

    def colour(self, white: Floats) -> Floats:
        return np.asarray((self._modes * self._widths) @ (self._modes.T @ white))

    def covariance_with_beyond(self, weights: Floats) -> Floats:
        return np.asarray(np.triu(self._covariance, 1) @ weights)

    def project(self, node_count: int, sums: Floats) -> Projection:
        on_modes = np.vstack([self._modes[:node_count], sums @ self._modes]) * self._widths
        weights, rotation = _principal_axes(on_modes, tolerance=1e-8)
        count, rank = weights.shape
        offsets = np.arange(count + 1) * rank
        rows = Rows(np.zeros(count), np.zeros(count, np.int64), offsets, weights.ravel())
        return Projection(rows, self._modes @ rotation)


def gaussian_field(kernel: Kernel, radii: Floats) -> Field:
    """The field with this covariance on this grid."""
    low, high = kernel.domain
    if radii[0] < low or radii[-1] > high:
        raise InputError(
            f"the kernel is known from r = {low:g} to {high:g}, but the grid runs from "
            f"{radii[0]:g} to {radii[-1]:g}; set grid.start and grid.stop inside the kernel's range"
        )
    if isinstance(kernel, Exponential):
        return MarkovField(radii, kernel.length)
    return _dense_field(kernel, radii.tobytes())


@cached_with_warnings(2)
def _dense_field(kernel: Kernel, radii: bytes) -> DenseField:
    return DenseField(np.frombuffer(radii), kernel)


def _check_eigenvalues(worst: float, largest: float) -> None:
    sizes = f"its worst eigenvalue on the grid is {worst:.3g}, and its largest {largest:.3g}"
    if worst < REFUSED_EIGENVALUE * largest:
        raise InputError(
            f"the kernel is not positive semi-definite: {sizes}; no random field has this "
            "covariance, so correct the kernel"
        )
    if worst < REPORTED_EIGENVALUE * largest:
        warn(f"the kernel's negative modes are left out, as rounding: {sizes}")


def _principal_axes(matrix: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """A and orthonormal V, with as few columns as possible, such that `matrix` = A·Vᵀ."""
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    needed = sizes > tolerance * sizes.max(initial=0)
    # LAPACK's signs are arbitrary; fixing them keeps a seed's realisations across builds.
    probe = np.sin(1.0 + np.arange(len(left)) ** 2)
    signs = np.where(probe @ left < 0, -1.0, 1.0)
    return (left * sizes * signs)[:, needed], (right.T * signs)[:, needed]
