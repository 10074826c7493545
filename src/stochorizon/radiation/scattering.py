"""Carry a wave that enters the horizon out across a table of steps, and split it far away."""

import math

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled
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
_RESCALE = 1e50


def scatter(
    steps: Steps, species: Species, l: Floats, omega: Floats, residue: float
) -> tuple[Floats, Floats]:
    """The transmitted and the reflected share of the flux, each computed for itself.

    A wave is followed until the rest of the barrier reflects less than `residue` of its
    amplitude. Both shares are NaN if the table ends before that.
    """
    order = np.argsort(l, kind="stable")
    shares = np.empty((2, len(l)))
    weights = term_weights(species, l[order])
    shares[:, order] = _scatter(
        steps.widths, steps.series, weights, omega[order], residue, *propagator_series()
    )
    return shares[0], shares[1]


@compiled
def _scatter(
    widths: Floats,
    series: Floats,
    weights: Floats,
    omega: Floats,
    residue: float,
    factors: Integers,
    contributions: Floats,
) -> Floats:
    count = len(widths)
    shares = np.empty((2, len(omega)))
    barrier = np.empty((count, DEGREE + 1))
    ahead = np.empty((count, 3))
    corrections = np.empty((count, 4 * ETA_COUNT))
    work = np.empty(max(ETA_COUNT, DEGREE + 1))
    ready = 0
    for mode in range(len(omega)):
        # Neighbouring modes of one multipole share all that does not depend on the frequency.
        if mode == 0 or weights[mode, 0] != weights[mode - 1, 0]:
            _survey(widths, series, weights[mode, 0], weights[mode, 1], barrier, ahead)
            ready = 0
        stop = _free_from(ahead, omega[mode] ** 2, residue)
        if stop == count:
            shares[0, mode] = shares[1, mode] = np.nan
            continue
        while ready < stop:
            _correct(widths, barrier, ready, factors, contributions, corrections, work)
            ready += 1
        shares[0, mode], shares[1, mode] = _cross(
            widths, barrier, corrections, stop, omega[mode], work
        )
    return shares


@compiled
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


@compiled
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


@compiled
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
    for column in range(corrections.shape[1]):
        corrections[i, column] = 0.0
    for row in range(len(factors)):
        product = 1.0
        for factor in range(factors.shape[1]):
            product *= v[factors[row, factor]]
        for column in range(corrections.shape[1]):
            corrections[i, column] += product * contributions[row, column]


@compiled
def _cross(
    widths: Floats, barrier: Floats, corrections: Floats, stop: int, omega: float, eta: Floats
) -> tuple[float, float]:
    # The wave grows outward under the barrier, so a tiny transmission keeps all its digits.
    wave, rate, shrunk = 1.0 + 0j, -1j * omega, 1.0
    for i in range(stop):
        h = widths[i]
        z = (barrier[i, 0] - omega * omega) * h * h
        _fill_eta(z, eta)
        u = v = du = dv = 0.0
        for m in range(ETA_COUNT):
            u += corrections[i, m] * eta[m]
            v += corrections[i, ETA_COUNT + m] * eta[m]
            du += corrections[i, 2 * ETA_COUNT + m] * eta[m]
            dv += corrections[i, 3 * ETA_COUNT + m] * eta[m]
        wave, rate = (
            (eta[0] + u) * wave + (eta[1] + v) * h * rate,
            (z * eta[1] + du) / h * wave + (eta[0] + dv) * rate,
        )
        if abs(wave.real) + abs(wave.imag) > _RESCALE:
            wave, rate, shrunk = wave / _RESCALE, rate / _RESCALE, shrunk / _RESCALE

    # Match to e^{±i∫k}/√k, with V and V′ at the inner edge of the next step.
    height = slope = 0.0
    sign = 1.0
    for n in range(DEGREE + 1):
        height += sign * barrier[stop, n]
        slope -= sign * barrier[stop, n] * (n * (n + 1)) / widths[stop]
        sign = -sign
    k = math.sqrt(omega * omega - height)
    turned = 1j * (rate - slope / (4 * k * k) * wave)
    incoming, outgoing = abs(k * wave + turned), abs(k * wave - turned)
    return 4 * k * omega * (shrunk / incoming) ** 2, (outgoing / incoming) ** 2


@compiled
def _fill_eta(z: float, eta: Floats) -> None:
    """eta[m + 1] = ηₘ(z)."""
    if abs(z) < SERIES_BELOW:
        lower = upper = 0.0
        for q in range(_ETA_SERIES.shape[1] - 1, -1, -1):
            lower = lower * z + _ETA_SERIES[0, q]
            upper = upper * z + _ETA_SERIES[1, q]
        eta[ETA_COUNT - 2], eta[ETA_COUNT - 1] = lower, upper
        for at in range(ETA_COUNT - 3, -1, -1):
            lower, upper = z * upper + (2 * at + 1) * lower, lower
            eta[at] = lower
        return
    root = math.sqrt(abs(z))
    if z < 0:
        lower, upper = math.cos(root), math.sin(root) / root
    else:
        growth = math.exp(root)
        lower, upper = (growth + 1 / growth) / 2, (growth - 1 / growth) / (2 * root)
    eta[0], eta[1] = lower, upper
    inverse = 1 / z
    for at in range(2, ETA_COUNT):
        lower, upper = upper, (lower - (2 * at - 3) * upper) * inverse
        eta[at] = upper
