"""The share of Rice's crossings that the selection rule passes over for a nearer root.

Given an upward crossing at r, a lapse that is positive further in, or negative further out, has
another root on the way there. The chance of that at the likeliest radius that is nearer to the mean
horizon than r is a lower bound on the chance of a rival.
"""

import numpy as np
from scipy.special import ndtr

from stochorizon.arrays import Floats
from stochorizon.theory.crossings import RandomLapse, Zeros
from stochorizon.theory.rice import Crossings

DISTANCES = 14
# Every rival comes with a downward crossing, so with fewer of those there is nothing to find.
NEGLIGIBLE = 1e-5


def rival_shares(lapse: RandomLapse, found: list[Crossings]) -> Floats:
    """The share for each of a branch's quadratures."""
    shares = np.zeros(len(found))
    suspects = [
        index for index, crossings in enumerate(found) if _may_have_rivals(lapse, crossings)
    ]
    if not suspects:
        return shares
    typical = [np.average(np.abs(found[i].offsets), weights=found[i].counts) for i in suspects]
    farthest = min(np.abs(lapse.window).max(), 6 * max(typical))
    distances = np.geomspace(min(typical) / 4, farthest, DISTANCES)
    offsets = np.unique(np.clip(np.concatenate([-distances, [0], distances]), *lapse.window))
    mass, gradient = lapse.covariance.between(lapse.covariance.horizon + offsets)
    for index in suspects:
        crossings = found[index]
        chances = _rival_chances(lapse, crossings.gain, offsets, mass, gradient)
        at_nodes = np.interp(crossings.offsets, offsets, chances)
        # One realisation keeps one crossing at most, which is a second lower bound.
        surplus = 1 - 1 / crossings.counts.sum()
        shares[index] = max(np.average(at_nodes, weights=crossings.counts), surplus)
    return shares


def _may_have_rivals(lapse: RandomLapse, crossings: Crossings) -> bool:
    density, mean, width = crossings.zeros
    downward = Zeros(density, -mean, width).steeper_than(0.0) @ crossings.lengths
    expected = crossings.counts.sum()
    inner_root = lapse.branch.horizon.inner_radius > lapse.branch.window[0]
    return bool(
        crossings.gain and expected > 0 and (inner_root or downward > NEGLIGIBLE * expected)
    )


def _rival_chances(
    lapse: RandomLapse, gain: float, offsets: Floats, mass: Floats, gradient: Floats
) -> Floats:
    """For a crossing at each offset (rows), the largest chance over the others (columns)."""
    r = lapse.covariance.horizon + offsets
    local = lapse.covariance.at(r)
    regression = mass / np.where(local.m00 > 0, local.m00, np.inf)[:, None]
    scatter = np.where(local.scatter > 0, local.scatter, np.inf)
    with_slope = (gradient - local.regression[:, None] * mass) / scatter[:, None]
    rest = np.sqrt(np.abs(local.m00 - regression * mass - with_slope**2))

    # rf/2 at the other radius, for each slope of the crossing, with the sign that means a rival.
    _, z, weights = lapse.zeros(offsets, gain).slope_rule(lapse.steepest)
    excess = r * lapse.mean(offsets) / 2
    mean = (excess - regression * excess[:, None])[..., None] + gain * with_slope[..., None] * z[
        :, None
    ]
    signed = np.sign(offsets[:, None] - offsets)[..., None] * mean
    wrong_side = ndtr(signed / (gain * rest[..., None] + 1e-200))
    chances = np.einsum("ijk,ik->ij", wrong_side, weights) / (weights.sum(axis=1)[:, None] + 1e-300)
    nearer = (np.abs(offsets) <= np.abs(offsets)[:, None]) & (offsets != offsets[:, None])
    return np.asarray(np.max(chances * nearer, axis=1))
