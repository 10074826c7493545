"""Carry a wave that enters the horizon out across a table of steps, and split it far away."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, inlined, inner, on_stack
from stochorizon.radiation.potential import term_weights
from stochorizon.radiation.propagator import ETA_COUNT, propagator_series
from stochorizon.radiation.species import Species
from stochorizon.radiation.steps import DEGREE, Steps

# Below this |Z| the upward recurrence for η loses digits, and the power series takes over.
SERIES_BELOW = 4.0
# ηₘ = Σ Z^q/(2^q q! (2m + 2q + 1)!!), for the two highest m.
_ETA_SERIES = np.array(
    [
        [1 / (2**q * math.factorial(q) * math.prod(range(1, 2 * (m + q) + 2, 2))) for q in range(9)]
        for m in (ETA_COUNT - 3, ETA_COUNT - 2)
    ]
)
_ETA_TERMS = _ETA_SERIES.shape[1]
_RESCALE = 2.0**166
_CORRECTIONS = 4 * ETA_COUNT
# Waves go side by side. Where each of their rows starts: u, and then these.
LANES = 32
RATE, SCALE, ENERGY, STOP, EVEN, ODD, _LANE_SIZE = (LANES * row for row in (2, 4, 5, 6, 7, 8, 9))

Complexes = NDArray[np.complex128]


def scatter(
    steps: Steps, species: Species, l: Floats, omega: Floats, residue: float
) -> tuple[Floats, Floats]:
    """The transmitted and the reflected share of the flux, each computed for itself.

    A wave is followed until the rest of the barrier reflects less than `residue` of its
    amplitude. Both shares are NaN if the table ends before that.
    """
    order = np.argsort(l, kind="stable")
    frequency = omega[order]
    waves = np.column_stack([np.ones(len(l)), np.zeros((len(l), 2)), -frequency])
    incoming, outgoing, scale = far_amplitudes(steps, species, l[order], frequency, waves, residue)
    shares = np.empty((2, len(l)))
    with np.errstate(all="ignore"):  # A mesh that is far too coarse overflows.
        size = np.abs(incoming)
        shares[:, order] = frequency * (scale / size) ** 2, (np.abs(outgoing) / size) ** 2
    return shares[0], shares[1]


def far_amplitudes(
    steps: Steps, species: Species, l: Floats, omega: Floats, waves: Floats, residue: float
) -> tuple[Complexes, Complexes, Floats]:
    """Far away, the incoming and outgoing parts of unit flux, both times the third array.

    Each row of `waves` holds u and du/dr* at the first step, as pairs of real and imaginary parts.
    """
    ends = _carried(steps, term_weights(species, l), omega, waves, residue)
    (wave, rate), (scale, height, slope) = ends[:, :4].copy().view(complex).T, ends[:, 4:].T
    with np.errstate(all="ignore"):
        # Match to e^{±i∫k}/√k.
        k = np.sqrt(omega * omega - height)
        turned, norm = 1j * (rate - slope / (4 * k * k) * wave), 2 * np.sqrt(k)
        return (k * wave + turned) / norm, (k * wave - turned) / norm, scale


def carry(steps: Steps, weights: Floats, omega: Floats) -> Complexes:
    """u and du/dr* after the last step, of waves that enter the horizon with u = 1."""
    waves = np.zeros((len(omega), 4))
    waves[:, 0], waves[:, 3] = 1, -omega
    ends = _carried(steps, weights, omega, waves, 0.0)
    return np.asarray(ends[:, :4].copy().view(complex) / ends[:, 4:5])


def _carried(steps: Steps, weights: Floats, omega: Floats, waves: Floats, residue: float) -> Floats:
    """Rows of the wave, the factor by which it was shrunk, and V and V′ where it stops."""
    count, ends = len(steps.widths), np.zeros((len(omega), 7))
    ends[:, :4], ends[:, 4] = waves, 1
    work = (
        np.empty((count, DEGREE + 1)),
        np.empty((count, 3)),
        np.empty((count, 4 * ETA_COUNT)),
        np.empty(DEGREE + 1),
    )
    _scatter(steps.widths, steps.series, weights, omega, residue, *propagator_series(), *work, ends)
    return ends


@compiled
def _scatter(
    widths: Floats,
    series: Floats,
    weights: Floats,
    omega: Floats,
    residue: float,
    factors: Integers,
    contributions: Floats,
    barrier: Floats,
    ahead: Floats,
    corrections: Floats,
    work: Floats,
    ends: Floats,
) -> None:
    """Without a residue, waves are carried to the end of the table."""
    count, ready, first, lanes = len(widths), 0, 0, on_stack(_LANE_SIZE)
    while first < len(omega):
        # Neighbouring modes of one multipole share all that does not depend on the frequency.
        if first == 0 or weights[first, 0] != weights[first - 1, 0]:
            _survey(widths, series, weights[first, 0], weights[first, 1], barrier, ahead)
            ready = 0
        size = last = 0
        while size < LANES and first + size < len(omega):
            mode = first + size
            if weights[mode, 0] != weights[first, 0]:
                break
            stop = _free_from(ahead, omega[mode] ** 2, residue) if residue else count
            if stop == count and residue:
                ends[mode, 5], stop = np.nan, 0
            _match_point(widths, barrier, stop, ends[mode])
            for row in range(5):
                lanes[row * LANES + size] = ends[mode, row]
            lanes[ENERGY + size], lanes[STOP + size] = omega[mode] ** 2, stop
            size, last = size + 1, max(last, stop)
        for i in range(last):
            if i == ready:
                _correct(widths, barrier, i, factors, contributions, corrections, work)
                ready += 1
            _cross(i, widths[i], barrier[i, 0], corrections[i], lanes, size)
        for lane in range(size):
            for row in range(5):
                ends[first + lane, row] = lanes[row * LANES + lane]
        first += size


@inner
def _survey(
    widths: Floats, series: Floats, angular: float, rest: float, barrier: Floats, ahead: Floats
) -> None:
    """Fill in V, and upper bounds on V, |V′| and |V″| from each step outward."""
    top, steepest, sharpest = -np.inf, 0.0, 0.0
    for i in range(len(widths) - 1, -1, -1):
        height = barrier[i, 0] = angular * series[0, i, 0] + rest * series[1, i, 0]
        slope = bend = 0.0
        for n in range(1, DEGREE + 1):
            barrier[i, n] = angular * series[0, i, n] + rest * series[1, i, n]
            height += abs(barrier[i, n])
            slope += abs(barrier[i, n]) * (n * (n + 1))
            bend += abs(barrier[i, n]) * ((n - 1) * n * (n + 1) * (n + 2) // 2)
        top = max(top, height)
        steepest = max(steepest, slope / widths[i])
        sharpest = max(sharpest, bend / widths[i] ** 2)
        ahead[i, 0], ahead[i, 1], ahead[i, 2] = top, steepest, sharpest


@inlined
def _free_from(ahead: Floats, energy: float, residue: float) -> int:
    """The first step beyond which the next WKB term, V″/16k⁴ + 5V′²/64k⁶, stays negligible."""
    low, high = 0, len(ahead)
    while low < high:
        i = (low + high) // 2
        k2 = energy - ahead[i, 0]
        if k2 > 0 and ahead[i, 2] / 16 + 5 * ahead[i, 1] ** 2 / (64 * k2) < residue * k2 * k2:
            high = i
        else:
            low = i + 1
    return low


@inner
def _correct(
    widths: Floats,
    barrier: Floats,
    i: int,
    factors: Integers,
    contributions: Floats,
    corrections: Floats,
    v: Floats,
) -> None:
    """Sum the perturbation series of step i into one coefficient for each η and matrix entry."""
    v[0] = 1.0
    for n in range(1, DEGREE + 1):
        v[n] = barrier[i, n] * widths[i] ** 2
    total = on_stack(_CORRECTIONS)
    for column in range(_CORRECTIONS):
        total[column] = 0.0
    for row in range(len(factors)):
        product = 1.0
        for factor in range(factors.shape[1]):
            product *= v[factors[row, factor]]
        for column in range(corrections.shape[1]):
            total[column] += product * contributions[row, column]
    for column in range(_CORRECTIONS):
        corrections[i, column] = total[column]


@inlined
def _match_point(widths: Floats, barrier: Floats, stop: int, end: Floats) -> None:
    """V and V′ at the inner edge of the step at which a wave stops."""
    sign = 1.0
    for n in range(DEGREE + 1 if stop < len(widths) else 0):
        end[5] += sign * barrier[stop, n]
        end[6] -= sign * barrier[stop, n] * (n * (n + 1)) / widths[stop]
        sign = -sign


@inlined
def _cross(step: int, h: float, height: float, corrections: Floats, lanes: Any, size: int) -> None:
    """One step, for each wave that has not stopped. All but the library's functions vectorise."""
    for lane in range(size):
        z = (height - lanes[ENERGY + lane]) * h * h
        if abs(z) >= SERIES_BELOW and step < lanes[STOP + lane]:
            root = math.sqrt(abs(z))
            if z < 0:
                even, odd = math.cos(root), math.sin(root)
            else:
                growth = math.exp(root)
                even, odd = (growth + 1 / growth) / 2, (growth - 1 / growth) / 2
            lanes[EVEN + lane], lanes[ODD + lane] = even, odd / root
    eta, own = on_stack(ETA_COUNT), on_stack(_CORRECTIONS)
    for m in range(_CORRECTIONS):
        own[m] = corrections[m]
    for lane in range(size):
        z = (height - lanes[ENERGY + lane]) * h * h
        _fill_eta(z, lanes[EVEN + lane], lanes[ODD + lane], eta)
        u = v = du = dv = 0.0
        for m in range(ETA_COUNT):
            u += own[m] * eta[m]
            v += own[ETA_COUNT + m] * eta[m]
            du += own[2 * ETA_COUNT + m] * eta[m]
            dv += own[3 * ETA_COUNT + m] * eta[m]
        u, v, du, dv = eta[0] + u, (eta[1] + v) * h, (z * eta[1] + du) / h, eta[0] + dv
        if step >= lanes[STOP + lane]:
            u, v, du, dv = 1.0, 0.0, 0.0, 1.0
        # The wave grows outward under the barrier, so a tiny transmission keeps all its digits.
        re = u * lanes[lane] + v * lanes[RATE + lane]
        im = u * lanes[LANES + lane] + v * lanes[RATE + LANES + lane]
        scale = 1 / _RESCALE if abs(re) + abs(im) > _RESCALE else 1.0
        for part in range(2):
            at = part * LANES + lane
            lanes[RATE + at] = scale * (du * lanes[at] + dv * lanes[RATE + at])
        lanes[lane], lanes[LANES + lane] = scale * re, scale * im
        lanes[SCALE + lane] *= scale


@inlined
def _fill_eta(z: float, even: float, odd: float, eta: Any) -> None:
    """eta[m + 1] = ηₘ(z): down from two power series, or for a large |z|, up from η₋₁ and η₀."""
    lower = upper = 0.0
    for q in range(_ETA_TERMS):
        lower = lower * z + _ETA_SERIES[0, _ETA_TERMS - 1 - q]
        upper = upper * z + _ETA_SERIES[1, _ETA_TERMS - 1 - q]
    for q in range(ETA_COUNT):
        at = ETA_COUNT - 1 - q
        eta[at] = upper
        lower, upper = z * upper + (2 * at - 3) * lower, lower
    inverse = 1 / z
    for at in range(ETA_COUNT):
        eta[at] = eta[at] if abs(z) < SERIES_BELOW else even
        even, odd = odd, (even - (2 * at + 1) * odd) * inverse
