"""The mass function of a density, m(r) = M − 4π ∫_r^∞ s² ρ ds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from stochorizon.arrays import Floats
from stochorizon.errors import InputError

# Panels 3 % wide wherever a horizon can be, and on to where any tail is a pure power.
_EDGES = np.concatenate([np.geomspace(1e-7, 1e8, 1200)[:-1], np.geomspace(1e8, 1e30, 500)])
_MAX_PANELS = 20_000
_MAX_HALVINGS = 44
_DEGREE = 11
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
# Row k holds the integral of the k-th Chebyshev polynomial of [0, 1], in rising powers.
_INTEGRALS = np.array(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).integ().coef, (0, _DEGREE - k))
        for k in range(_DEGREE + 1)
    ]
)

Gradient = Callable[[Floats], Floats]


@dataclass(frozen=True)
class MassFunction:
    """Polynomial panels from `start` to `stop`, and total − tail·(stop/r)^decay beyond them.

    `central` is the point mass at r = 0 that completes a density of finite mass.
    """

    total: float
    panels: "scipy.interpolate.PPoly"
    start: float
    stop: float
    tail: float
    decay: float
    central: float

    def __call__(self, r: Floats) -> Floats:
        mass = np.asarray(self.panels(r))
        beyond = r > self.stop
        mass[beyond] = self.total - self.tail * (self.stop / r[beyond]) ** self.decay
        return mass


def integrate_density(density: Gradient, total: float) -> MassFunction:
    """Integrate inward from infinity, for as long as the density can be integrated."""

    def gradient(r: Floats) -> Floats:
        return 4 * math.pi * r**2 * density(r)

    with np.errstate(all="ignore"):
        edges = _usable_edges(gradient)
        tail, decay = _tail(gradient, edges[-1])
        left, width, series = _resolved_panels(gradient, edges)
        integrals = (series @ _INTEGRALS) * width[:, None]
        even = np.arange(0, _DEGREE + 1, 2)
        shares = width * (series[:, even] @ (1 / (1 - even**2)))
        outside = tail + np.cumsum(shares[::-1])[::-1]
        # Near a regular centre m is tiny, and stays smooth only if it is summed by itself.
        inside = np.subtract.accumulate(np.append(total - tail, shares[::-1]))[:0:-1]
        mass = np.where(np.abs(outside) < total / 2, total - outside, inside)
        integrals[:, 0] = mass
        powers = integrals / width[:, None] ** np.arange(_DEGREE + 2)
        is_sound = _error(series) * width < 1e-10 * np.maximum(1, np.abs(mass))
    first = int(np.flatnonzero(~(is_sound & np.isfinite(powers).all(axis=1))).max(initial=-1)) + 1
    breaks = np.append(left, edges[-1])[first:]
    if breaks[0] > 2.1 * total:  # Not even the horizon of the whole mass can be reached.
        raise InputError(
            f"the density cannot be integrated near r = {breaks[0]:.6g}, where it is singular, "
            "complex or oscillates too fast; correct it there, or give the lapse instead"
        )
    panels = scipy.interpolate.PPoly(powers[first:].T[::-1], breaks, extrapolate=False)
    central = 0.0 if first else _central_mass(gradient, float(mass[0]), total)
    return MassFunction(total, panels, float(breaks[0]), float(breaks[-1]), tail, decay, central)


def _central_mass(gradient: Gradient, innermost: float, total: float) -> float:
    """m(0), from m at the first edge. It is 0 if it is negligible or has no meaning.

    A vacuum hides nothing, and a density as steep as 1/r³ has no mass of its own to compare.
    """
    radii = _EDGES[:2]
    per_log = gradient(radii) * radii
    core = 0.0
    if abs(per_log[0]) > 1e-12:
        with np.errstate(all="ignore"):
            growth = np.log(per_log[1] / per_log[0]) / np.log(radii[1] / radii[0])
        if not growth > 0.01:
            return 0.0
        core = float(per_log[0] / growth)
    central = innermost - core
    return central if central != total and abs(central) > 1e-8 + 0.01 * abs(core) else 0.0


def _usable_edges(gradient: Gradient) -> Floats:
    """All edges but those far out, where a formula overflows after its density has died away."""
    values = gradient(_EDGES)
    last = int(np.flatnonzero(np.isfinite(values)).max(initial=0))
    if last < 2 or (_EDGES[last] < 1e8 and not abs(values[last]) * _EDGES[last] < 1e-17):
        raise InputError(
            f"the density is not finite and real beyond r = {_EDGES[last]:.3g}; "
            "define it out to infinity, for example with max(0, ...)"
        )
    return _EDGES[: last + 1]


def _tail(gradient: Gradient, stop: float) -> tuple[float, float]:
    """The mass beyond `stop`, and the power of 1/r with which it falls."""
    radii = stop / np.array([1.0, 1e2, 1e4])
    per_log = gradient(radii) * radii
    if abs(per_log[0]) < 1e-20:
        return 0.0, 1.0
    decays = np.log(per_log[1:] / per_log[:-1]) / math.log(1e2)
    tails = per_log[0] / decays
    if not (decays.min() > 1e-6 and math.isclose(*tails, rel_tol=1e-8, abs_tol=1e-13)):
        raise InputError(
            "the mass of the density does not converge at large r; make it fall as a power "
            "steeper than 1/r^3, or give the lapse instead"
        )
    return float(tails[0]), float(decays[0])


def _resolved_panels(gradient: Gradient, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Left ends, widths and Chebyshev series, with panels halved around steps and thin shells."""
    left, right = edges[:-1], edges[1:]
    finished = []
    for halvings in range(_MAX_HALVINGS + 1):
        width = right - left
        values = gradient(left[:, None] + width[:, None] * (_NODES + 1) / 2)
        series = values @ _TO_CHEBYSHEV
        rough = _error(series) > np.maximum(1e-13 * np.abs(values).max(axis=1), 1e-17 / width)
        if halvings == _MAX_HALVINGS or rough.sum() > _MAX_PANELS:
            rough[:] = False
        finished.append((left[~rough], width[~rough], series[~rough]))
        if not rough.any():
            break
        middle = (left + right)[rough] / 2
        left, right = np.append(left[rough], middle), np.append(middle, right[rough])
    left, width, series = (np.concatenate(part) for part in zip(*finished, strict=True))
    order = np.argsort(left)
    return left[order], width[order], series[order]


def _error(series: Floats) -> Floats:
    return np.asarray(np.abs(series[:, -2:]).sum(axis=1))
