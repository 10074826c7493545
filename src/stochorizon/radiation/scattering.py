"""Carry a wave that enters the horizon out across a table of steps, and split it far away."""

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.radiation.potential import term_weights
from stochorizon.radiation.species import Species
from stochorizon.radiation.stepping import Complexes, carry
from stochorizon.radiation.steps import DEGREE, Steps

_N = np.arange(DEGREE + 1)
# The largest value of each Legendre polynomial and of two derivatives, across a step of unit width.
_LARGEST = np.array([_N**0, _N * (_N + 1), (_N - 1) * _N * (_N + 1) * (_N + 2) // 2], float).T


def scatter(
    steps: Steps, species: Species, l: Floats, omega: Floats, residue: float
) -> tuple[Floats, Floats]:
    """The transmitted and the reflected share of the flux, each computed for itself.

    A wave is followed until the rest of the barrier reflects less than `residue` of its
    amplitude. Both shares are NaN if the table ends before that.
    """
    order = np.argsort(l, kind="stable")
    frequency = omega[order]
    incoming, outgoing, scale = far_amplitudes(steps, species, l[order], frequency, residue)
    shares = np.empty((2, len(l)))
    with np.errstate(all="ignore"):  # A mesh that is far too coarse overflows.
        size = np.abs(incoming)
        shares[:, order] = frequency * (scale / size) ** 2, (np.abs(outgoing) / size) ** 2
    return shares[0], shares[1]


def far_amplitudes(
    steps: Steps, species: Species, l: Floats, omega: Floats, residue: float
) -> tuple[Complexes, Complexes, Floats]:
    """Far away, the incoming and outgoing parts of unit flux, both times the third array."""
    weights = term_weights(species, l).T
    stop = _free_from(steps, weights, omega * omega, residue)
    is_lost = stop == len(steps.widths)
    stop[is_lost] = 0
    wave, rate, scale = carry(steps, weights, omega, np.zeros_like(stop), stop)
    # V and V′ at the inner edge of the step at which a wave stops.
    edge = np.einsum("km,kmn->mn", weights, steps.series[:, stop]) * (-1) ** _N
    height = np.where(is_lost, np.nan, edge.sum(axis=1))
    slope = -(edge * _LARGEST[:, 1]).sum(axis=1) / steps.widths[stop]
    with np.errstate(all="ignore"):
        # Match to e^{±i∫k}/√k.
        k = np.sqrt(omega * omega - height)
        turned, norm = 1j * (rate - slope / (4 * k * k) * wave), 2 * np.sqrt(k)
        return (k * wave + turned) / norm, (k * wave - turned) / norm, scale


def _free_from(steps: Steps, weights: Floats, energy: Floats, residue: float) -> Integers:
    """The first step beyond which the next WKB term, V″/16k⁴ + 5V′²/64k⁶, stays negligible."""
    count, sizes = len(steps.widths), np.abs(steps.series)
    sizes[..., 0] = steps.series[..., 0]
    with np.errstate(all="ignore"):
        # For each term of V, upper bounds on it and on two derivatives, from each step outward.
        bounds = np.moveaxis(sizes @ _LARGEST, -1, 1) / steps.widths ** np.arange(3)[:, None]
        bounds = np.maximum.accumulate(bounds[..., ::-1], axis=-1)
        free = np.zeros(len(energy), np.int64)  # The number of free steps, found bit by bit.
        for bit in reversed(range(count.bit_length())):
            more = np.minimum(free + 2**bit, count)
            angular, rest = bounds.take(more - 1, axis=-1)
            top, steepest, sharpest = weights[0] * angular + weights[1] * rest
            k2 = energy - top
            term = sharpest / 16 + 5 / 64 * steepest * steepest / k2
            np.copyto(free, more, where=(k2 > 0) & (term < residue * k2 * k2))
    return count - free
