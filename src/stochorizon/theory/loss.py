"""The probability of `no_root`, by importance sampling through the compiled sweep.

A lapse has no root when it is positive across the window, or negative across it. The first covers
roots that merge or leave inward, and the second a root that leaves outward. Each is a convex set of
normals z, and so lies in a half-space n·z ≥ β that touches it at its likeliest point. Normals that
are shifted along n into that half-space all carry the weight Φ(−β), and so

    P(no root) = Σ Φ(−β) · (the share of the shifted realisations without a root),

whose error is binomial.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import nnls
from scipy.special import log_ndtr, ndtri_exp

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Branch, Model
from stochorizon.ensemble.sweep import Fate, sweep
from stochorizon.ensemble.sweep_tables import Tables, tabulate
from stochorizon.source.constraint import mass_weights
from stochorizon.source.streams import Purpose, Stream

BATCH, MOST_SAMPLES = 2048, 1 << 21
NORMALS_AT_ONCE = 1 << 17
# A half-space from only some of the nodes still holds the whole set.
MOST_PROBES = 300
SMALLEST_PROBABILITY = 1e-300
# A way to lose the root is not sampled while its bound is below this share of the total.
NEGLIGIBLE = 1e-6


class Loss(NamedTuple):
    """The probability, its standard error, and the logarithm of the upper bound Σ Φ(−β)."""

    probability: float
    probability_error: float
    log10_bound: float


@dataclass(frozen=True, eq=False)
class Way:
    """One way to have no root. It needs gain·direction·z ≥ distance.

    Of the realisations without a root, it holds those with gain·response·z > threshold.
    """

    direction: Floats
    distance: float
    response: Floats
    threshold: float


def horizon_loss(model: Model, branch: Branch, seed: int, tolerance: float) -> list[Loss]:
    """The loss at each of the model's gains, to this relative error if `MOST_SAMPLES` allow it."""
    alone = replace(model, branches=(branch,))
    tables = tabulate(alone)
    mean, response = _lapse_across_window(tables, branch, _probe_radii(alone, branch))
    ways = [_way(sign * response, -sign * mean) for sign in (1, -1)]
    return [_estimate(tables, ways, gain, seed, tolerance) for gain in model.gains]


def _estimate(tables: Tables, ways: list[Way], gain: float, seed: int, tolerance: float) -> Loss:
    with np.errstate(divide="ignore", over="ignore"):
        log_bounds = log_ndtr(-np.array([way.distance for way in ways]) / gain)
    log_bound = float(np.logaddexp.reduce(log_bounds))
    if log_bound < math.log(SMALLEST_PROBABILITY):
        return Loss(0.0, 0.0, log_bound / math.log(10))
    bounds = np.exp(log_bounds - log_bound)
    streams = [Stream(seed, Purpose.LOSS, index) for index in range(len(ways))]
    hits, drawn = np.zeros(len(ways)), np.zeros(len(ways))
    total, errors = 0.0, bounds
    while drawn.sum() < MOST_SAMPLES:
        untried = (drawn == 0) & (bounds > NEGLIGIBLE * total)
        if not untried.any() and linalg.norm(errors) <= tolerance * total:
            break
        index = int(np.argmax(bounds * untried if untried.any() else errors))
        hits[index] += _count_losses(tables, ways[index], gain, streams[index])
        drawn[index] += BATCH
        total = float(bounds @ (hits / np.maximum(drawn, 1)))
        # Laplace's rule keeps an error where all realisations hit, or none.
        share = (hits + 1) / (drawn + 2)
        errors = bounds * np.sqrt(share * (1 - share) / np.maximum(drawn, 0.25))
    scale = math.exp(log_bound)
    return Loss(scale * total, scale * float(linalg.norm(errors)), log_bound / math.log(10))


def _count_losses(tables: Tables, way: Way, gain: float, stream: Stream) -> int:
    """How many of the stream's next batch lose their root in this way, once they are shifted."""
    size = way.direction.size
    piece = min(BATCH, max(64, 2 ** int(math.log2(NORMALS_AT_ONCE / size))))
    losses = 0
    for _ in range(BATCH // piece):
        normals = stream.normals(size, piece)
        along = way.direction @ normals
        # Each realisation keeps its quantile along the direction, now within the tail.
        shifted = -ndtri_exp(log_ndtr(-along) + log_ndtr(-way.distance / gain))
        normals += np.outer(way.direction, shifted - along)
        lost = sweep(tables, np.array([gain]), normals).fate[0, 0] == Fate.NO_ROOT
        losses += int(np.count_nonzero(lost & (gain * (way.response @ normals) > way.threshold)))
    return losses


def _way(response: Floats, threshold: Floats) -> Way:
    """The nearest point of {z: response·z ≥ threshold}, by least-distance programming.

    Any sum of the conditions with positive weights is a condition too, so the half-space holds the
    set however inexactly the weights are found.
    """
    widths = linalg.norm(response, axis=1) + 1e-150
    sigmas = threshold / widths
    hardest = int(np.argmax(sigmas))
    if sigmas[hardest] <= 0:  # On this grid the mean lapse itself has no root, so nothing shifts.
        still = np.zeros(response.shape[1])
        return Way(still, -math.inf, response[hardest], float(threshold[hardest]))
    near = sigmas > -1e6 * sigmas[hardest]
    system = np.vstack([(response[near] / widths[near, None]).T, sigmas[near] / sigmas[hardest]])
    weights, _ = nnls(system, np.append(np.zeros(len(system) - 1), 1), maxiter=30 * near.size)
    normal = system[:-1] @ weights
    length = float(linalg.norm(normal)) + 1e-100
    distance = float(sigmas[near] @ weights) / length
    return Way(normal / length, distance, response[hardest], float(threshold[hardest]))


def _probe_radii(model: Model, branch: Branch) -> Floats:
    """The window's ends, and nodes between them that include those where f̄/σ_f is extreme."""
    radii, (low, high) = model.source.radii, branch.window
    inside = (radii > low) & (radii < high)
    nodes = radii[inside]
    widths = model.source.lapse_width(branch.geometry)[inside] + 1e-150
    by_sigmas = nodes[np.argsort(branch.geometry.lapse(nodes) / widths)]
    spread = nodes[:: nodes.size // MOST_PROBES + 1]
    return np.unique(np.concatenate([[low, high], spread, by_sigmas[:20], by_sigmas[-20:]]))


def _lapse_across_window(tables: Tables, branch: Branch, probes: Floats) -> tuple[Floats, Floats]:
    """The sweep's lapse at these radii as mean + gain·response·z. It is linear within a cell."""
    nodes, rows = tables.nodes, tables.projection.rows
    radii = nodes["radius"]
    on_rows = np.zeros((probes.size, rows.carry.size))
    cells = np.searchsorted(radii[1:-1], probes)
    for weights, cell, probe in zip(on_rows, cells, probes, strict=True):
        outer_share = (probe - radii[cell]) / (radii[cell + 1] - radii[cell])
        for node, share in (cell, 1 - outer_share), (cell + 1, outer_share):
            factor = -2 * share / radii[node]
            weights[nodes["row"]] += factor * mass_weights(radii, nodes["envelope"], node)
            weights[tables.branches["mass_row"][0]] += factor

    # The transpose of the recursion that makes the rows out of the normals.
    carried = linalg.solve_banded((0, 1), [-rows.carry, np.ones(rows.carry.size)], on_rows.T)
    starts = np.repeat(rows.first_normal - rows.offsets[:-1], np.diff(rows.offsets))
    shape = rows.carry.size, tables.projection.normal_count
    terms = sparse.csr_array((rows.weights, starts + np.arange(starts.size), rows.offsets), shape)
    return np.interp(probes, radii, branch.geometry.lapse(radii)), np.asarray((terms.T @ carried).T)
