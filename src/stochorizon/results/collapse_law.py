"""The universal curves in u = d/σ, on which every approach to a double root collapses."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from stochorizon.arrays import Floats

# Standard deviations beyond which the Gaussian is left out.
_REACH = 8.5
_NODES, _WEIGHTS = leggauss(64)


def collapse(u: Floats) -> Floats:
    """F(u): the standard deviation of √(u − z), for a standard normal z < u and u ≥ 0."""
    # Further out, 1/(2√u) is right to double precision, and the quadrature would cancel.
    near = np.minimum(u, 1e8)[..., None]
    low, high = np.sqrt(np.maximum(near - _REACH, 0)), np.sqrt(near + _REACH)
    roots = (high + low) / 2 + (high - low) / 2 * _NODES
    weights = _WEIGHTS * roots * np.exp(-((near - roots**2) ** 2) / 2)
    weights /= weights.sum(axis=-1, keepdims=True)
    deviations = roots - np.sum(weights * roots, axis=-1, keepdims=True)
    spread = np.sqrt(np.sum(weights * deviations**2, axis=-1))
    return np.where(u > 1e8, 0.5 / np.sqrt(np.maximum(u, 1)), spread)


def loss_law(u: Floats) -> Floats:
    """Φ(−u): the chance that noise lifts the lapse's extremum through zero."""
    return np.asarray(ndtr(-u))
