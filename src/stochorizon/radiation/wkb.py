"""The WKB rule Γ = 1/(1 + e^S).

Below the top V₀ of the barrier, S = 2∫√(V − ω²) dr* between the turning points. Above it,
S = 2π(V₀ − ω²)/√(−2V₀″), with V₀″ taken in r*.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import expit

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled, inner
from stochorizon.geometry.metric import Geometry
from stochorizon.radiation.exterior import BarrierError, require_free_waves
from stochorizon.radiation.potential import term_weights
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import DEGREE, GaussRule, steps_of

LEVEL = 1
_RULE = GaussRule.of(6)
_TO_POWERS = np.array(
    [np.pad(legendre.leg2poly(row), (0, DEGREE - n)) for n, row in enumerate(np.eye(DEGREE + 1))]
)


@dataclass(frozen=True, eq=False)
class Hill:
    """V as powers of τ on each step, and its summit."""

    widths: Floats
    powers: Floats
    step: int
    tau: float
    height: float
    curvature: float


def solve_wkb(
    geometry: Geometry, species: Species, l: Floats, omega: Floats
) -> tuple[Floats, Floats]:
    """Γ for flat arrays of modes, and no error: the rule is a definition."""
    exponent = np.empty(len(l))
    for multipole in np.unique(l).tolist():
        hill = find_hill(geometry, species, multipole)
        energy = omega[l == multipole] ** 2
        values = 2 * math.pi * (hill.height - energy) / math.sqrt(-2 * hill.curvature)
        single = _tunnel(
            hill.widths,
            hill.powers,
            hill.step,
            hill.tau,
            energy,
            values,
            _RULE.nodes,
            _RULE.weights,
        )
        if not single:
            raise _no_single_barrier(geometry, multipole, "rises above ω² again away from its peak")
        exponent[l == multipole] = values
    return expit(-exponent), np.zeros(len(l))


@lru_cache(maxsize=256)
def find_hill(geometry: Geometry, species: Species, l: float) -> Hill:
    steps = steps_of(geometry, species, LEVEL)
    series = np.tensordot(term_weights(species, np.array(l)), steps.series, 1)
    means = series[:, 0]
    # Rounding leaves ripples on the plateau of a massive field, and those are not peaks.
    lowest_beyond = np.minimum.accumulate(means[::-1])[::-1]
    rising = np.diff(means, prepend=np.inf) > 0
    peaks = np.flatnonzero(rising & (means > 0) & (lowest_beyond < means * (1 - 1e-9)))
    if not peaks.size:
        raise _no_single_barrier(geometry, l, "has no peak")
    powers = series @ _TO_POWERS
    top = int(peaks[np.argmax(means[peaks])])
    height, step, tau = max(_summit(powers[i], i) for i in range(top - 1, top + 2))
    bend = polynomial.polyval(tau, polynomial.polyder(powers[step], 2))
    if not bend < 0:
        raise _no_single_barrier(geometry, l, "has no rounded peak")
    return Hill(steps.widths, powers, step, tau, height, bend * 4 / steps.widths[step] ** 2)


def _summit(powers: Floats, step: int) -> tuple[float, int, float]:
    """The greatest value of one step's polynomial, the step, and the τ at which it is reached."""
    flat = polynomial.polyroots(polynomial.polyder(powers))
    places = np.append(flat.real[(flat.imag == 0) & (np.abs(flat) < 1)], [-1, 1])
    heights = polynomial.polyval(places, powers)
    return float(heights.max()), step, float(places[heights.argmax()])


def _no_single_barrier(geometry: Geometry, l: float, reason: str) -> BarrierError:
    try:
        require_free_waves(geometry)
        fix = "use the exact method"
    except BarrierError:
        fix = "the exact method does not cover this metric either, so try another spin or l"
    return BarrierError(
        f"the WKB rule needs a single barrier, but the potential for l = {l:g} {reason}; {fix}"
    )


@compiled
def _tunnel(
    widths: Floats,
    powers: Floats,
    top: int,
    summit: float,
    energies: Floats,
    exponents: Floats,
    nodes: Floats,
    weights: Floats,
) -> bool:
    """Replace each positive exponent by the tunnelling integral. False if V > ω² elsewhere."""
    for mode, energy in enumerate(energies):
        below_top = exponents[mode] > 0
        total = 0.0
        for side in (-1, 1):
            end = len(widths) - 1 if side > 0 else 0
            last = top
            while below_top and last != end and _value(powers, last, side * 1.0) > energy:
                last += side
            for i in range(last + side, end + side, side):
                if powers[i, 0] > energy:
                    return False
            if not below_top:
                continue
            # The table may end first, toward a horizon, where what is left of V adds nothing.
            if (_value(powers, last, side * 1.0) - energy) * widths[last] ** 2 > 1e-12:
                return False
            turn = _crossing(powers, last, summit if last == top else -side * 1.0, side, energy)
            # In the root of the distance from the turning point, the integrand is smooth.
            distance = 0.0
            for i in range(last, top - side, -side):
                start = turn if i == last else side * 1.0
                length = abs((summit if i == top else -side) - start) * widths[i] / 2
                if length == 0:
                    continue
                root = math.sqrt(distance)
                span = length / (math.sqrt(distance + length) + root)
                for j in range(len(nodes)):
                    offset = span * nodes[j] * (2 * root + span * nodes[j])
                    excess = _value(powers, i, start - side * 2 * offset / widths[i]) - energy
                    total += weights[j] * span * (root + span * nodes[j]) * math.sqrt(abs(excess))
                distance += length
        if below_top:
            exponents[mode] = 4 * total
    return True


@inner
def _crossing(powers: Floats, step: int, above: float, side: int, energy: float) -> float:
    """Bisect for V = ω² between `above` and the step's end on the given side."""
    below = side * 1.0
    for _ in range(40):
        middle = (above + below) / 2
        if _value(powers, step, middle) > energy:
            above = middle
        else:
            below = middle
    return above


@inner
def _value(powers: Floats, step: int, tau: float) -> float:
    total = 0.0
    for n in range(DEGREE, -1, -1):
        total = total * tau + powers[step, n]
    return total
