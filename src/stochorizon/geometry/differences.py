"""Derivatives of a function of radius that is known only by its values."""

from collections.abc import Callable

import numpy as np

from stochorizon.arrays import Floats

# As fractions of the radius, each half the one before.
_STEPS = 0.5 ** np.arange(2, 18)
_BLOCK = 8192


def differentiate(function: Callable[[Floats], Floats], r: Floats, order: int) -> Floats:
    """The derivative of order 1, 2 or 3, by eighth-order central differences.

    Each radius gets the step at which truncation and rounding together are least.
    """
    blocks = np.array_split(r.ravel(), r.size // _BLOCK + 1)
    with np.errstate(all="ignore"):
        values = [_best(function, block, order)[0] for block in blocks]
    return np.concatenate(values).reshape(r.shape)


def derivative_error(function: Callable[[Floats], Floats], r: float, order: int) -> float:
    """How much that derivative changes with its step: much, if the function is not smooth at r."""
    with np.errstate(all="ignore"):
        return float(_best(function, np.array([r]), order)[1][0])


def _best(function: Callable[[Floats], Floats], r: Floats, order: int) -> tuple[Floats, Floats]:
    steps = _STEPS[:, None] * r
    values = function(np.vstack([r, r + steps, r - steps]))
    centre, (above, below) = values[0], np.split(values[1:], 2)
    if order == 2:
        estimates = (above - 2 * centre + below) / steps**2
    else:
        estimates = (above - below) / (2 * steps)
    if order == 3:  # The first difference is f′ + f‴h²/6 + …
        estimates = 2 * (estimates[:-1] - estimates[1:]) / steps[1:] ** 2
    for power in (2, 4, 6):  # Richardson's extrapolation.
        estimates = estimates[1:] + (estimates[1:] - estimates[:-1]) / (2**power - 1)

    # A lapse near zero is a difference of terms near one, and is rounded as they are.
    rounding = 4e-16 * (1 + np.abs(centre)) / steps[-len(estimates) : -1] ** order
    change = np.abs(estimates[:-1] - estimates[1:])
    # Long steps can stride over a narrow feature and agree. So once a step is plainly too long,
    # all longer ones are out.
    too_long = np.logical_or.accumulate(~(change < 1e8 * rounding)[::-1])[::-1]
    error = np.where(too_long, np.inf, change + rounding)
    choice = np.where(too_long[-1], len(change), error.argmin(axis=0))
    each = np.arange(r.size)
    best = np.where(np.isfinite(centre), estimates[choice, each], np.nan)
    return best, change[np.minimum(choice, len(change) - 1), each]
