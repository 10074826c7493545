"""Cosine transforms of sharply peaked spectra, at any time and to a stated accuracy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.special import spherical_jn

from stochorizon.arrays import Floats

_TERMS = 10
_NODES = legendre.leggauss(_TERMS)[0]
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, _TERMS - 1)).T
_MAX_HALVINGS = 40
_MAX_NEW_PANELS = 4000


@dataclass(frozen=True, eq=False)
class EvenSpectrum:
    """S(ω) = S(−ω) as a Legendre series on each of many panels, and zero beyond the last."""

    left: Floats
    width: Floats
    series: Floats

    @classmethod
    def of(cls, spectrum: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> Self:
        """Halve the panels between the `edges` until none errs by this share of the integral."""
        left, width = edges[:-1], np.diff(edges)
        finished, settled = [], 0.0
        for halvings in range(_MAX_HALVINGS + 1):
            series = spectrum(left[:, None] + width[:, None] * (_NODES + 1) / 2) @ _TO_LEGENDRE
            areas = width * np.abs(series[:, 0])
            rough = width * np.abs(series[:, -2:]).sum(axis=1) > tolerance * (settled + areas.sum())
            if halvings == _MAX_HALVINGS or rough.sum() > _MAX_NEW_PANELS:
                rough[:] = False
            finished.append((left[~rough], width[~rough], series[~rough]))
            settled += areas[~rough].sum()
            if not rough.any():
                break
            left, width = left[rough], width[rough] / 2
            left, width = np.append(left, left + width), np.tile(width, 2)
        left, width, series = map(np.concatenate, zip(*finished, strict=True))
        order = np.argsort(left)
        return cls(left[order], width[order], series[order])

    def __call__(self, omega: Floats) -> Floats:
        panel = np.searchsorted(self.left, np.abs(omega), side="right") - 1
        x = 2 * (np.abs(omega) - self.left[panel]) / self.width[panel] - 1
        terms = np.moveaxis(self.series[panel], -1, 0)
        return np.where(x <= 1, legendre.legval(np.minimum(x, 1), terms, tensor=False), 0.0)

    @property
    def variance(self) -> float:
        """∫ S dω/2π over all ω."""
        return float(self.width @ self.series[:, 0]) / np.pi

    def bandwidth(self, share: float) -> float:
        """A frequency above which lies at most this share of the variance."""
        below = np.cumsum(self.width * self.series[:, 0])
        return float((self.left + self.width)[np.argmax(below >= (1 - share) * below[-1])])

    def correlation(self, times: ArrayLike) -> Floats:
        """∫ S cos(ωt) dω/2π, from ∫ Pₙ(x) e^{iax} dx = 2iⁿjₙ(a), however fast the cosine turns."""
        t = np.abs(np.asarray(times, dtype=float))[..., None]
        phase, turn = (self.left + self.width / 2) * t, self.width / 2 * t
        waves = np.cos(phase), -np.sin(phase)
        total = np.zeros(t.shape[:-1])
        for n in range(_TERMS):
            weights = (-1) ** (n // 2) * self.width * self.series[:, n]
            total += (waves[n % 2] * spherical_jn(n, turn)) @ weights
        return total / np.pi
