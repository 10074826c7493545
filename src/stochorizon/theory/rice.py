"""The moments and densities of (r_h, T) from Rice's formula, p(r, T) = 4π·s·p(f = 0, f′ = s; r).

Here s = 4πT. It counts every upward crossing in the window and under the temperature cut.
"""

import math
from typing import NamedTuple

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.ensemble.luminosity_table import LuminosityTable
from stochorizon.geometry.roots import find_landmarks
from stochorizon.source.quadrature import lobatto, resolve
from stochorizon.theory.crossings import RandomLapse, Zeros

TOLERANCE = 1e-7
# With fewer crossings than this, the Gaussian tails that are left out would shape the moments.
FEWEST_CROSSINGS = 1e-9

RADIUS_CELLS, TEMPERATURE_CELLS = 80, 128
STRIPS_PER_CELL = 2
# In temperature cells. A narrower Gaussian would alias with the mesh, and give stepped contours.
FINEST_WIDTH = 0.7
# The mesh leaves out this share of the crossings on each side, and so many sigmas of the slope.
MESH_TAIL, MESH_SIGMAS = 5e-5, 4.0

MOMENTS = (
    "mean_radius",
    "mean_temperature",
    "sigma_radius",
    "sigma_temperature",
    "covariance",
    "correlation",
    "mean_luminosity",
    "skewness_radius",
    "skewness_temperature",
    "skewness_unfiltered",
    "skewness_filtered",
)


class Crossings(NamedTuple):
    """A quadrature over the window at one gain. `counts` holds each node's expected crossings."""

    gain: float
    offsets: Floats
    lengths: Floats
    zeros: Zeros
    counts: Floats


class Densities(NamedTuple):
    """Probability densities, averaged over the cells of a mesh that has these centres."""

    mesh_radius: Floats
    mesh_temperature: Floats
    joint_density: Floats
    radius_density: Floats
    temperature_density: Floats


def find_crossings(lapse: RandomLapse, gains: Floats) -> list[Crossings]:
    """One quadrature for each gain. Without noise, it is a single node at the mean horizon."""
    noisy = np.flatnonzero(gains * lapse.covariance.variance(np.array(lapse.covariance.horizon)))
    horizon, one = lapse.branch.horizon, np.ones(1)
    still = Zeros(one / horizon.slope, one * horizon.slope, 0 * one)
    found = [Crossings(0.0, 0 * one, one, still, still.rate(lapse.steepest))] * gains.size
    if not noisy.size:
        return found

    def rate(offset: Floats, owner: Integers) -> Floats:
        return lapse.zeros(offset, gains[noisy][owner]).rate(lapse.steepest)

    panels = resolve(rate, _first_edges(lapse, gains[noisy]), TOLERANCE)
    order = np.argsort(panels.low)
    order = order[panels.values[order].any(axis=1)]
    offsets, lengths = lobatto(panels.low[order], panels.high[order])
    zeros = lapse.zeros(offsets, gains[noisy][panels.owner[order], None])
    for owner, index in enumerate(noisy):
        own = panels.owner[order] == owner
        counts = lengths[own] * panels.values[order[own]]
        matters = np.abs(counts) > 1e-22 * counts.sum()
        x, dx, *local = (array[own][matters] for array in (offsets, lengths, *zeros))
        found[index] = Crossings(gains[index], x, dx, Zeros(*local), counts[matters])
    return found


def moments(lapse: RandomLapse, crossings: Crossings, table: LuminosityTable) -> dict[str, float]:
    """The expected number of crossings, and their statistics under the names of a sampled run."""
    expected = float(crossings.counts.sum())
    if expected < FEWEST_CROSSINGS:
        return {"expected_crossings": expected} | dict.fromkeys(MOMENTS, math.nan)
    slopes, _, weights = crossings.zeros.slope_rule(lapse.steepest)
    weights *= crossings.lengths[:, None]
    kept = weights > 0
    weights = weights[kept] / weights[kept].sum()
    offset = np.broadcast_to(crossings.offsets[:, None], kept.shape)[kept]
    radius, temperature = lapse.covariance.horizon + offset, slopes[kept] / (4 * math.pi)
    luminosity = np.empty(radius.size)
    table.fill(radius, temperature, luminosity)

    values = np.array([offset, temperature, (radius * temperature**2) ** 2, luminosity])
    centre = values[:, np.argmax(weights)]
    values = values - centre[:, None]
    mean = values @ weights
    values -= mean[:, None]
    mean += centre
    sigma = np.sqrt(values**2 @ weights)
    standard = values / np.where(sigma > 0, sigma, np.nan)[:, None]
    skewness = (standard**2 * standard) @ weights
    results = (
        lapse.covariance.horizon + mean[0],
        mean[1],
        *sigma[:2],
        (values[0] * values[1]) @ weights,
        (standard[0] * standard[1]) @ weights,
        mean[3],
        *skewness,
    )
    return {"expected_crossings": expected if crossings.gain else 1.0} | dict(
        zip(MOMENTS, map(float, results), strict=True)
    )


def densities(lapse: RandomLapse, crossings: Crossings) -> Densities:
    """The joint density and its marginals, over the expected number of crossings.

    Where the source has died out, the density is a line. It is widened to what the mesh can hold.
    """
    expected = crossings.counts.sum()
    if not crossings.gain or expected < FEWEST_CROSSINGS:
        joint = np.full((RADIUS_CELLS, TEMPERATURE_CELLS), np.nan)
        return Densities(joint[:, 0], joint[0], joint, joint[:, 0], joint[0])
    offsets, slopes = _mesh_edges(lapse, crossings)
    strips = np.linspace(offsets[0], offsets[-1], RADIUS_CELLS * STRIPS_PER_CELL + 1)
    density, mean, width = zeros = lapse.zeros(_centres(strips), crossings.gain)
    finest = np.maximum(FINEST_WIDTH * (slopes[1] - slopes[0]), np.abs(np.gradient(mean)) / 2)
    width = np.maximum(width, finest)
    steeper = Zeros(density[:, None], mean[:, None], width[:, None]).steeper_than(slopes)
    steeper = steeper.reshape(RADIUS_CELLS, STRIPS_PER_CELL, -1).mean(axis=1) / expected
    temperatures = slopes / (4 * math.pi)
    # The far tails are differences of nearly equal numbers, which can round below zero.
    joint = np.maximum(-np.diff(steeper), 0) * TEMPERATURE_CELLS / np.ptp(temperatures)
    radial = zeros.rate(lapse.steepest) / expected
    return Densities(
        lapse.covariance.horizon + _centres(offsets),
        _centres(temperatures),
        joint,
        radial.reshape(RADIUS_CELLS, STRIPS_PER_CELL).mean(axis=1),
        joint.sum(axis=0) * np.ptp(offsets) / RADIUS_CELLS,
    )


def _first_edges(lapse: RandomLapse, gains: Floats) -> Floats:
    """Edges that close in on every mean root, down to its linear width."""
    covariance, geometry = lapse.covariance, lapse.branch.geometry
    low, high = lapse.branch.window
    roots = np.array([r for r in find_landmarks(geometry).roots if low <= r <= high])
    widths = covariance.lapse_width(roots) / np.abs(geometry.lapse(roots, 1))
    steps = np.outer(widths, [-16, -8, -4, -2, 0, 2, 4, 8, 16])
    near = (roots - covariance.horizon)[:, None] + gains[:, None, None] * steps
    fixed = np.append(covariance.edges - covariance.horizon, lapse.window)
    edges = np.hstack([near.reshape(gains.size, -1), np.tile(fixed, (gains.size, 1))])
    return np.sort(np.clip(edges, *lapse.window))


def _mesh_edges(lapse: RandomLapse, crossings: Crossings) -> tuple[Floats, Floats]:
    """Even steps in offset and slope across all but the thin tails."""
    shares = np.cumsum(crossings.counts) / crossings.counts.sum()
    ends = np.interp([MESH_TAIL, 1 - MESH_TAIL], shares, crossings.offsets)
    _, mean, width = crossings.zeros
    rate = np.abs(crossings.counts / crossings.lengths)
    squared = MESH_SIGMAS**2 + 2 * np.log(rate / rate.max())
    reach = width[squared > 0] * np.sqrt(squared[squared > 0])
    lowest = max(0, np.min(mean[squared > 0] - reach))
    highest = min(lapse.steepest, np.max(mean[squared > 0] + reach))
    offsets = np.linspace(ends[0], ends[1], RADIUS_CELLS + 1)
    return offsets, np.linspace(lowest, highest, TEMPERATURE_CELLS + 1)


def _centres(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
