"""The compiled sweep: from normals to the root, temperature and fate at every parameter point.

Realisations go through in tiles of `LANES`. The innermost loops run across a tile, so that they
become vector instructions, and no lane's result depends on another's.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, inlined, inner
from stochorizon.ensemble.sweep_tables import (
    CELL_NUMBERS,
    INNER,
    LAPSE,
    SLOPE,
    STEP,
    Records,
    Tables,
)
from stochorizon.scratch import Scratch, thread_scratch
from stochorizon.source.field import Rows

LANES = 128
# Rows are a little longer than a tile, or they would all compete for the same cache sets.
PITCH = LANES + 8
DOUBT = -1
# What is known at each node: η, δm, and δm's second divided difference.
SOURCE, MASS, BEND, PER_NODE = 0, 1, 2, 3

Fates = NDArray[np.int8]
Ranks = NDArray[np.int32]
Singles = NDArray[np.float32]


class Fate(IntEnum):
    KEPT = 0
    NO_ROOT = 1
    NOT_OUTER = 2
    TOO_HOT = 3


class Outcomes(NamedTuple):
    """Arrays of branch × strength × realisation. Without a root, the numbers are NaN."""

    radius: Floats
    temperature: Floats
    fate: Fates


def sweep(
    tables: Tables, gains: Floats, normals: Floats, scratch: Scratch | None = None
) -> Outcomes:
    """Solve f̄ + gain·δf = 0 for every branch, gain and column of `normals`."""
    new = (scratch or Scratch()).array
    shape = (tables.branches.size, gains.size, normals.shape[1])
    found = Outcomes(new("radius", shape), new("temperature", shape), new("fate", shape, np.int8))
    rows, most_nodes = tables.projection.rows, int(tables.branches["node_count"].max())
    own = thread_scratch().array
    field, at_nodes = (
        own("field", (rows.carry.size, LANES)),
        own("at_nodes", (most_nodes, PER_NODE, PITCH)),
    )
    field[-1] = 0  # The first row carries none of it, but 0·NaN would be NaN.
    workspace = (
        field,
        at_nodes,
        at_nodes.ravel(),
        own("peak", (most_nodes,), np.float32),
        own("cell_peak", (most_nodes,), np.float32),
        own("ranks", (LANES,), np.int32),
        own("reach", (most_nodes, LANES), np.float32),
        own("signs", (4, LANES), np.float32),
        own("hits", (2, LANES), np.int32),
        own("gathered", ((CELL_NUMBERS + 2 * PER_NODE) * PITCH,)),
    )
    geometry = tables.branches, tables.nodes, tables.cells
    _sweep((*rows,), geometry, gains, np.ascontiguousarray(normals), workspace, (*found,))
    return found


def last_row(rows: Rows, normals: Floats) -> Floats:
    """The last of the rows alone, for every column of `normals`."""
    values = np.zeros(normals.shape[1])
    _sum_terms(rows.weights[rows.offsets[-2] :], normals, rows.first_normal[-1], values)
    return values


@compiled
def _sum_terms(weights: Floats, normals: Floats, first: int, total: Floats) -> None:
    _add_terms(weights, normals, first, 0, total)


@compiled
def _sweep(
    rows: tuple[Floats, Integers, Integers, Floats],
    geometry: tuple[Records, Records, Records],
    gains: Floats,
    normals: Floats,
    workspace: tuple[
        Floats, Floats, Floats, Singles, Singles, Ranks, Singles, Singles, Ranks, Floats
    ],
    found: tuple[Floats, Floats, Fates],
) -> None:
    carry, first_normal, offsets, weights = rows
    branches, all_nodes, all_cells = geometry
    field, at_nodes, flat, peak, cell_peak, all_ranks, reach, signs, hits, gathered = workspace
    radius, temperature, fate = found
    for start in range(0, normals.shape[1], LANES):
        stop = min(start + LANES, normals.shape[1])
        ranks = all_ranks[: stop - start]
        for row in range(carry.size):
            values, terms = field[row, : stop - start], weights[offsets[row] : offsets[row + 1]]
            _scale(carry[row], field[row - 1], values)
            _add_terms(terms, normals, first_normal[row], start, values)
        for b in range(branches.size):
            branch = branches[b]
            nodes = all_nodes[branch["first_node"] :][: branch["node_count"]]
            cells = all_cells[branch["first_node"] :][: branch["cell_count"]]
            _perturb(nodes, field, branch["mass_row"], at_nodes, reach, peak)
            _peaks_of_cells(cells, peak, cell_peak)
            for g in range(gains.size):
                root, heat = radius[b, g, start:stop], temperature[b, g, start:stop]
                _scan(cells, gains[g], reach, cell_peak, signs, hits)
                _nearest_hit(branch, cells, signs, hits, ranks)
                for _ in range(2):  # A second round is rare: a tie, or a root past the window.
                    _resolve_doubts(branch, cells, gains[g], at_nodes, ranks)
                    _gather(cells, flat, ranks, gathered)
                    if _evaluate(branch, gains[g], gathered, ranks, root, heat):
                        break
                _judge(heat, branch["max_temperature"], fate[b, g, start:stop])


@inner
def _scale(factor: float, values: Floats, scaled: Floats) -> None:
    for lane in range(scaled.size):
        scaled[lane] = factor * values[lane]


@inner
def _add_terms(weights: Floats, normals: Floats, first: int, start: int, total: Floats) -> None:
    """total += Σⱼ weights[j]·normals[first + j, start:], four terms in each pass."""
    in_fours = weights.size - weights.size % 4
    for j in range(0, in_fours, 4):
        w0, w1, w2, w3, row = weights[j], weights[j + 1], weights[j + 2], weights[j + 3], first + j
        for lane in range(total.size):
            i = np.uint64(start + lane)  # Unsigned indices need no test for being negative.
            front = w0 * normals[row, i] + w1 * normals[row + 1, i]
            total[lane] += front + (w2 * normals[row + 2, i] + w3 * normals[row + 3, i])
    for j in range(in_fours, weights.size):
        weight = weights[j]
        for lane in range(total.size):
            total[lane] += weight * normals[first + j, np.uint64(start + lane)]


@inlined
def _perturb(
    nodes: Records, field: Floats, mass_row: int, at_nodes: Floats, reach: Singles, peak: Singles
) -> None:
    """All that a branch needs of a tile at any gain, in one pass inward while the rows are hot."""
    last = nodes.size - 1
    _scale(nodes[last]["envelope"], field[nodes[last]["row"]], at_nodes[last, SOURCE, :LANES])
    _scale(1.0, field[mass_row], at_nodes[last, MASS, :LANES])
    for j in range(last, -1, -1):
        if j < last:
            _integrate_mass(nodes, j, field, at_nodes)
        if j < last - 1:
            _measure_bend(nodes, j + 1, at_nodes, field.shape[1])
        peak[j] = _measure_reach(nodes[j]["reach_per_mass"], at_nodes[j, MASS], reach[j])
    # At an end, the quadratic's three nodes shift inward.
    _scale(1.0, at_nodes[1, BEND], at_nodes[0, BEND])
    _scale(1.0, at_nodes[last - 1, BEND], at_nodes[last, BEND])


@inner
def _integrate_mass(nodes: Records, j: int, field: Floats, at_nodes: Floats) -> None:
    """η = χξ at node j, and δm by one trapezoid inward from the next node."""
    envelope, row = nodes[j]["envelope"], nodes[j]["row"]
    r0, r1 = nodes[j]["radius"], nodes[j + 1]["radius"]
    inner, outer = 2 * math.pi * (r1 - r0) * r0**2, 2 * math.pi * (r1 - r0) * r1**2
    for lane in range(field.shape[1]):
        source = envelope * field[row, lane]
        shell = inner * source + outer * at_nodes[j + 1, SOURCE, lane]
        at_nodes[j, MASS, lane] = at_nodes[j + 1, MASS, lane] - shell
        at_nodes[j, SOURCE, lane] = source


@inner
def _measure_bend(nodes: Records, j: int, at_nodes: Floats, lanes: int) -> None:
    """δm's second divided difference around node j, which the two trapezoids give directly."""
    r0, r2 = nodes[j - 1]["radius"], nodes[j + 1]["radius"]
    inner, outer = 2 * math.pi * r0**2 / (r2 - r0), 2 * math.pi * r2**2 / (r2 - r0)
    for lane in range(lanes):
        below, above = at_nodes[j - 1, SOURCE, lane], at_nodes[j + 1, SOURCE, lane]
        at_nodes[j, BEND, lane] = outer * above - inner * below


@inner
def _measure_reach(per_mass: float, mass: Floats, reach: Singles) -> np.float32:
    """reach = −δf/f̄, and its peak. The lapse has left its mean's sign once reach > 1/gain."""
    peak = np.int32(0)  # Positive floats sort as their bits do, and integers vectorise.
    for lane in range(reach.size):
        reach[lane] = per_mass * mass[lane]
        peak = np.int32(max(peak, np.float32(reach[lane]).view(np.int32)))
    return np.int32(peak).view(np.float32)


@inner
def _peaks_of_cells(cells: Records, peak: Singles, cell_peak: Singles) -> None:
    """No lane can cross in a cell while 1/gain is above the cell's peak."""
    for rank in range(cells.size):
        j = np.int64(cells[rank]["node"])
        cell_peak[rank] = np.inf if cells[rank]["mean_crosses"] else max(peak[j], peak[j + 1])


@inner
def _scan(
    cells: Records, gain: float, reach: Singles, peak: Singles, signs: Singles, hits: Ranks
) -> None:
    """On each side of the horizon's cell, the nearest cell in which the lapse changes sign.

    Single precision halves the work. It can only round a comparison to a tie, and a tie is a hit.
    """
    level = np.float32(1 / gain)
    for side in range(2):
        end = cells[0]["node"] + np.uint64(side)
        for lane in range(hits.shape[1]):
            signs[2 * side, lane] = level - reach[end, lane]
            signs[2 * side + 1, lane] = reach[end, lane] - level
            hits[side, lane] = cells.size - 1
    for rank in range(cells.size - 2, 0, -1):
        if peak[rank] >= level:
            far, side, row = cells[rank]["far_node"], cells[rank]["side"], cells[rank]["sign_row"]
            for lane in range(hits.shape[1]):
                if (level - reach[far, lane]) * signs[row, lane] <= 0:
                    hits[side, lane] = rank


@inner
def _nearest_hit(branch: Any, cells: Records, signs: Singles, hits: Ranks, ranks: Ranks) -> None:
    """The horizon's own cell or the nearer hit; `DOUBT` if two roots could be in either order."""
    outer_row, none, gap = 2 + cells[0]["mean_crosses"], cells.size - 1, branch["rival_gap"]
    for lane in range(ranks.size):
        first, second = min(hits[0, lane], hits[1, lane]), max(hits[0, lane], hits[1, lane])
        if signs[0, lane] * signs[outer_row, lane] <= 0:
            first, second = np.int32(0), first
        ranks[lane] = DOUBT if (second - first < gap) & (second < none) else first


@inner
def _resolve_doubts(
    branch: Any, cells: Records, gain: float, at_nodes: Floats, ranks: Ranks
) -> None:
    """The selection rule in full: of the roots in the window, the nearest to the mean horizon."""
    doubts = 0
    for lane in range(ranks.size):
        doubts += ranks[lane] == DOUBT
    for lane in range(ranks.size if doubts else 0):
        if ranks[lane] != DOUBT:
            continue
        ranks[lane], distance = cells.size - 1, np.inf
        for rank in range(cells.size - 1):
            j, cell = np.int64(cells[rank]["node"]), cells[rank]["numbers"]
            f0 = cell[LAPSE] - 2 * gain * at_nodes[j, MASS, lane] / cell[INNER]
            f1 = cell[LAPSE + 1] - 2 * gain * at_nodes[j + 1, MASS, lane] / (
                cell[INNER] + cell[STEP]
            )
            if (f0 <= 0) != (f1 <= 0):
                root = cell[INNER] + cell[STEP] * f0 / (f0 - f1)
                offset = abs(root - branch["horizon"])
                if branch["lowest"] <= root <= branch["highest"] and offset < distance:
                    ranks[lane], distance = rank, offset


@inner
def _gather(cells: Records, at_nodes: Floats, ranks: Ranks, gathered: Floats) -> None:
    """Copy each lane's own cell and its two nodes into rows, so that the arithmetic vectorises."""
    for lane in range(ranks.size):
        cell = cells[np.uint64(ranks[lane])]
        first = np.uint64(PER_NODE * PITCH) * cell["node"] + np.uint64(lane)
        for row in range(2 * PER_NODE):
            gathered[row * PITCH + lane] = at_nodes[first + np.uint64(row * PITCH)]
        for row in range(CELL_NUMBERS):
            gathered[(2 * PER_NODE + row) * PITCH + lane] = cell["numbers"][row]


@inner
def _evaluate(
    branch: Any, gain: float, gathered: Floats, ranks: Ranks, radius: Floats, temperature: Floats
) -> bool:
    """The root by linear interpolation, and T = f′/4π with f′ = f̄′ + gain·(2δm/r² − 8πrη).

    η is linear in the cell, and δm quadratic around the nearer node. A lane whose cell turns out
    to hold no root of the window goes into `DOUBT`. Returns whether none did.
    """
    lowest, highest, doubts = branch["lowest"], branch["highest"], 0
    for lane in range(radius.size):
        inner, outer, cell = lane, PER_NODE * PITCH + lane, 2 * PER_NODE * PITCH + lane
        r0, step = gathered[cell + INNER * PITCH], gathered[cell + STEP * PITCH]
        mass0, mass1 = gathered[inner + MASS * PITCH], gathered[outer + MASS * PITCH]
        # Both lapses times r₀r₁, which saves two divisions.
        f0 = (gathered[cell + LAPSE * PITCH] * r0 - 2 * gain * mass0) * (r0 + step)
        f1 = (gathered[cell + (LAPSE + 1) * PITCH] * (r0 + step) - 2 * gain * mass1) * r0
        x = f0 / (f0 - f1)
        r = r0 + x * step
        source0, source1 = gathered[inner + SOURCE * PITCH], gathered[outer + SOURCE * PITCH]
        bend0, bend1 = gathered[inner + BEND * PITCH], gathered[outer + BEND * PITCH]
        source = source0 + x * (source1 - source0)
        mass = mass0 + x * (mass1 - mass0 + (x - 1) * step * step * (bend1 if x > 0.5 else bend0))
        mean_slope = 0.0
        for row in range(CELL_NUMBERS - 1, SLOPE - 1, -1):
            mean_slope = mean_slope * x + gathered[cell + row * PITCH]
        slope = mean_slope + gain * (2 * mass / (r * r) - 8 * math.pi * r * source)
        radius[lane], temperature[lane] = r, slope * (0.25 / math.pi)
        mistaken = (step > 0) & (((f0 <= 0) == (f1 <= 0)) | (r < lowest) | (r > highest))
        ranks[lane] = DOUBT if mistaken else ranks[lane]
        doubts += mistaken
    return doubts == 0


@inner
def _judge(temperature: Floats, max_temperature: float, fate: Fates) -> None:
    for lane in range(fate.size):
        value = temperature[lane]
        fate[lane] = (
            Fate.NO_ROOT.value * (value != value)
            + Fate.NOT_OUTER.value * (value <= 0)
            + Fate.TOO_HOT.value * (value > max_temperature)
        )
