"""How far tabulated values are from a smooth function, measured from the values themselves."""

import math

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from stochorizon.arrays import Floats

# Noise below this share of a value is that of double precision, and needs no smoothing.
FULL_PRECISION = 1e-13
# Differences of this order cancel a smooth function, and leave its noise.
ORDER = 8
_BLOCK = 40
_MAX_DIGITS = 13


def measure_noise(x: Floats, y: Floats) -> Floats:
    """The standard deviation of each y, from its rounding, the rounding of x, and any scatter."""
    rounding = last_place(y) / math.sqrt(12)
    if len(x) < 2 * ORDER:
        return rounding
    rough = roughness(x, y)
    # Round numbers on straight lines, as in a triangular kernel, are exact.
    moving = rough[np.diff(y)[ORDER // 2 : ORDER // 2 + len(rough)] != 0]
    if np.sum(np.abs(moving) < 1e-9 * rounding.max()) > 0.8 * len(moving):
        rounding[:] = 0
    rounding = np.hypot(np.maximum(rounding, _from_stairs(y)), _from_rounded_x(x, y, rough))
    return np.maximum(rounding, _scatter(rough, len(x)))


def last_place(values: Floats) -> Floats:
    """The step to which each value was rounded: in decimals, in digits, or as a float32."""
    size = np.abs(values)
    places = [np.zeros(size.shape)]
    if not np.ptp(values):
        return places[0]
    with np.errstate(all="ignore"):
        leading = np.where(size > 1e-290, 10 ** np.floor(np.log10(size)), 1e-290)
        for unit in (np.ones(size.shape), leading):
            for digits in range(_MAX_DIGITS):
                counts = size / unit * 10**digits
                if np.all((np.abs(counts - counts.round()) <= 2e-15 * counts) | (size < 1e-290)):
                    places.append(unit / 10**digits)
                    break
        if np.all(size == size.astype(np.float32)):
            places.append(np.spacing(size.astype(np.float32)).astype(float))
    return np.asarray(np.max(places, axis=0))


def roughness(x: Floats, y: Floats) -> Floats:
    """Divided differences of each ORDER + 1 rows, scaled so that white noise keeps its size."""
    rows = sliding_window_view(x, ORDER + 1).T
    nodes = (rows - rows[0]) / (rows[-1] - rows[0])
    weights = np.array(
        [1 / np.prod(node - np.delete(nodes, k, axis=0), axis=0) for k, node in enumerate(nodes)]
    )
    values = sliding_window_view(y, ORDER + 1).T
    return np.asarray((weights * (values - values[0])).sum(axis=0) / np.hypot.reduce(weights))


def find_breaks(x: Floats, y: Floats) -> Floats:
    """Where the values join two smooth pieces, as they do at the knots of an interpolant.

    Only the differences that straddle a break feel it. A smooth feature fades gradually.
    """
    if len(x) < 4 * ORDER:
        return np.zeros(0)
    size = np.abs(roughness(x, y))
    beside = np.maximum(np.roll(size, ORDER), np.roll(size, -ORDER))
    floor = (FULL_PRECISION * (1 + np.abs(y)) + 5 * measure_noise(x, y))[ORDER:]
    is_break = (size == scipy.ndimage.maximum_filter1d(size, ORDER + 1)) & (
        size > 100 * beside + floor
    )
    return x[np.flatnonzero(is_break) + ORDER // 2]


def _scatter(rough: Floats, count: int) -> Floats:
    """The level of the differences where they alternate in sign, as only those of noise do."""
    blocks = len(rough) // _BLOCK or 1
    length = len(rough) // blocks
    starts = np.linspace(0, len(rough) - length, blocks).astype(int)
    windows = sliding_window_view(rough, length)[starts]
    is_noise = np.mean(windows[:, 1:] * windows[:, :-1] < 0, axis=1) > 0.6
    if not is_noise.any():
        return np.zeros(count)
    levels = np.median(np.abs(windows), axis=1) / 0.6745
    centres = starts + (length + ORDER) / 2
    # A median of so few is rough, and too high a level does less harm than too low a one.
    seen = np.interp(
        centres, centres[is_noise], scipy.ndimage.maximum_filter1d(levels[is_noise], 5)
    )
    return np.asarray(np.interp(np.arange(count), centres, np.minimum(seen, 4 * levels)))


def _from_stairs(y: Floats) -> Floats:
    """The noise of values that stay level and then jump, again and again, by steps of any size."""
    steps = np.abs(np.diff(y))
    jumps = 1 + np.flatnonzero((steps[1:-1] > 0) & (steps[:-2] == 0) & (steps[2:] == 0))
    if len(jumps) < ORDER:
        return np.zeros(len(y))
    return np.asarray(np.interp(np.arange(len(y)), jumps, steps[jumps]) / math.sqrt(12))


def _from_rounded_x(x: Floats, y: Floats, rough: Floats) -> Floats:
    """The noise that y shows if x was rounded after y had been computed, and else zero."""
    place, slope = last_place(x), np.abs(np.gradient(y, x))
    middle = slice(ORDER // 2, -ORDER // 2)
    jitter = np.minimum(np.abs(roughness(np.arange(len(x), dtype=float), x)), place[middle])
    expected = jitter * slope[middle]
    telling = (jitter > 0.03 * place[middle]) & (expected > 0)
    is_rounded = telling.any() and np.median(np.abs(rough[telling]) / expected[telling]) > 0.3
    return np.asarray(is_rounded * place * slope / math.sqrt(12))
