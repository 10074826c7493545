"""The compiled sweep: from normals to the root, temperature and fate at every parameter point.

Realisations go through side by side, and no lane's result depends on another's.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats
from stochorizon.compiled import compiled, inlined, inner
from stochorizon.ensemble.field_lanes import FieldLanes, Normals, fill_field
from stochorizon.ensemble.sweep_tables import (
    CELL_NUMBERS,
    ENDS,
    LOWER_SLOPE,
    NEXT,
    RIVALS,
    RUN,
    Records,
    Tables,
)
from stochorizon.lanes.memory import load, pick, pick_four, store
from stochorizon.lanes.vector import (
    LANES,
    Vector,
    any_lane,
    convert,
    lane_numbers,
    polynomial,
    reinterpret,
    spread,
    where,
)
from stochorizon.scratch import Scratch, thread_scratch

# What is known at each node: η, δm, and δm's second divided difference.
SOURCE, MASS, BEND, PER_NODE = 0, 1, 2, 3
# Of each ranked cell: the values of 1/gain at which it has a root.
LOWEST, RANGE = 0, 1

Fates = NDArray[np.int8]
Levels = NDArray[np.uint32]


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
    tables: Tables, gains: Floats, normals: Normals, scratch: Scratch | None = None
) -> Outcomes:
    """Solve f̄ + gain·δf = 0 for every branch, gain and column of `normals`."""
    new = (scratch or Scratch()).array
    shape = (tables.branches.size, gains.size, normals.shape[1])
    found = Outcomes(new("radius", shape), new("temperature", shape), new("fate", shape, np.int8))
    nodes, own = int(tables.branches["node_count"].max()) + 1, thread_scratch().array
    _sweep(
        FieldLanes.of(tables.projection, normals),
        *(tables.branches, tables.nodes, tables.cells, tables.ranking),
        gains,
        own("at_nodes", (nodes, PER_NODE, LANES)),
        own("levels", (nodes + RUN, 2, LANES), np.uint32),
        own("peaks", (nodes // RUN + 2, LANES), np.uint32),
        *found,
    )
    return found


@compiled
def _sweep(
    field: FieldLanes,
    branches: Records,
    nodes: Records,
    cells: Floats,
    ranking: NDArray[np.int32],
    gains: Floats,
    at_nodes: Floats,
    levels: Levels,
    peaks: Levels,
    radius: Floats,
    temperature: Floats,
    fate: Fates,
) -> None:
    for start in range(0, radius.shape[2], LANES):
        fill_field(field, start)
        for b in range(len(branches)):
            branch = branches[b]
            _perturb(branch, nodes, field.values, at_nodes, levels, peaks)
            runs = 0
            for g in range(len(gains)):
                level = _as_level(spread(1 / gains[g]))
                while runs < branch["runs"] and any_lane(load(peaks, runs) >= level):
                    runs += 1
                first, second = _two_nearest(branch, ranking[b], runs, levels, level)
                root, heat = _nearest_root(branch, cells, gains[g], at_nodes, first, second)
                store(root, radius, b, g, start)
                store(heat, temperature, b, g, start)
                store(_judge(heat, branch["max_temperature"]), fate, b, g, start)


@inner
def _perturb(
    branch: Any, nodes: Records, field: Floats, at_nodes: Floats, levels: Levels, peaks: Levels
) -> None:
    """All that a branch needs at any gain: η = χξ, and δm by trapezoids inward from its last node.

    A cell has a root while 1/gain lies between the values of −δf/f̄ at its ends. Where the mean
    crosses zero, it has one at all other values, so that its range wraps around. `peaks` bounds
    the levels from each run of cells on.
    """
    last, mass = branch["node_count"] - 1, load(field, branch["mass_row"])
    outer, outermost, outer_level = spread(0.0), spread(0.0), spread(np.uint32(0))
    for run in range(branch["runs"]):
        store(0, peaks, run)
    for j in range(last, -1, -1):
        node = nodes[np.uint64(branch["first_node"] + j)]
        source = node["envelope"] * load(field, node["row"])
        mass -= node["shell"][0] * source + node["shell"][1] * outer
        store(source, at_nodes, j, SOURCE)
        store(mass, at_nodes, j, MASS)
        store(node["bend"][1] * outermost - node["bend"][0] * source, at_nodes, j + 1, BEND)

        level, run = _as_level(node["reach_per_mass"] * mass), node["rank"] // RUN
        low, high = min(level, outer_level), max(level, outer_level)
        peak = max(load(peaks, run), high)
        if node["mean_crosses"]:
            low, high, peak = high, where(low < high, low, low - 1), peak | -1
        store(low, levels, node["rank"], LOWEST)
        store(high - low, levels, node["rank"], RANGE)
        store(peak, peaks, run)
        outer, outermost, outer_level = source, outer, level
    for run in range(branch["runs"] - 1, 0, -1):
        store(max(load(peaks, run - 1), load(peaks, run)), peaks, run - 1)
    # At an end, the quadratic's three nodes shift inward.
    store(load(at_nodes, 1, BEND), at_nodes, 0, BEND)
    store(load(at_nodes, last - 1, BEND), at_nodes, last, BEND)


@inner
def _as_level(values: Vector) -> Vector:
    """Positive floats sort as their bits do. Single precision can only round an order to a tie."""
    return reinterpret(max(reinterpret(convert(values, np.float32), np.int32), 0), np.uint32)


@inner
def _two_nearest(
    branch: Any, ranking: NDArray[np.int32], runs: int, levels: Levels, level: Vector
) -> tuple[Vector, Vector]:
    """In this many runs of the ranking, the first two cells that may have a root."""
    first = second = spread(np.int32(branch["node_count"] - 1))
    for run in range(runs, 0, -1):
        for step in range(RUN):
            rank = run * RUN - 1 - step
            crosses = level - load(levels, rank, LOWEST) <= load(levels, rank, RANGE)
            second = where(crosses, first, second)
            first = where(crosses, ranking[np.uint64(rank)], first)
    return first, second


@inner
def _nearest_root(
    branch: Any, cells: Floats, gain: float, at_nodes: Floats, cell: Vector, rival: Vector
) -> tuple[Vector, Vector]:
    """The selection rule: of the roots in the window, the nearest to the mean horizon, and its T.

    One round nearly always settles it. More follow while a later cell could hold a nearer root.
    """
    radius = temperature = spread(np.nan)
    first_rival, last_rival = spread(0.0), spread(branch["node_count"] - 2.0)
    distance = spread(np.inf)
    table = branch["first_node"] * CELL_NUMBERS
    while True:
        own = cell * CELL_NUMBERS
        r, x, change, is_root = _root_in(cell, pick_four(cells, own, table + ENDS), gain, at_nodes)
        first, last, c5, c4 = pick_four(cells, own, table + RIVALS)
        c3, c2, c1, c0 = pick_four(cells, own, table + LOWER_SLOPE)
        t = (polynomial((c5, c4, c3, c2, c1, c0), x) + change) * (0.25 / math.pi)
        offset = abs(r - branch["horizon"])
        wins = is_root & (branch["lowest"] <= r) & (r <= branch["highest"]) & (offset < distance)
        radius, temperature = where(wins, r, radius), where(wins, t, temperature)
        first_rival, last_rival = where(wins, first, first_rival), where(wins, last, last_rival)
        distance, place = where(wins, offset, distance), convert(rival, np.float64)
        if not any_lane((first_rival <= place) & (place <= last_rival)):
            return radius, temperature
        cell, rival = rival, convert(pick(cells, rival * CELL_NUMBERS, table + NEXT), np.int32)


@inlined
def _root_in(cell: Vector, ends: Any, gain: float, at_nodes: Floats) -> tuple[Vector, ...]:
    """The root by linear interpolation, its share of the cell, δf′ there, and whether it is one.

    δf′ = gain·(2δm/r² − 8πrη), where η is linear, and δm quadratic around the nearer node.
    """
    r0, step, mean0, mean1 = ends
    place, next_node = cell * (PER_NODE * LANES) + lane_numbers(), PER_NODE * LANES
    mass0, mass1 = (
        pick(at_nodes, place, MASS * LANES),
        pick(at_nodes, place, next_node + MASS * LANES),
    )
    # Both lapses times r₀r₁, which saves two divisions.
    f0 = (mean0 * r0 - 2 * gain * mass0) * (r0 + step)
    f1 = (mean1 * (r0 + step) - 2 * gain * mass1) * r0
    x = f0 / (f0 - f1)
    r = r0 + x * step
    source0 = pick(at_nodes, place, SOURCE * LANES)
    source = source0 + x * (pick(at_nodes, place, next_node + SOURCE * LANES) - source0)
    bend0 = pick(at_nodes, place, BEND * LANES)
    bend = where(x > 0.5, pick(at_nodes, place, next_node + BEND * LANES), bend0)
    mass = mass0 + x * (mass1 - mass0 + (x - 1) * step * step * bend)
    return r, x, gain * (2 * mass / (r * r) - 8 * math.pi * r * source), (f0 <= 0) ^ (f1 <= 0)


@inlined
def _judge(temperature: Vector, max_temperature: float) -> Vector:
    fate = where(temperature > max_temperature, Fate.TOO_HOT.value, Fate.KEPT.value)
    fate = where(temperature <= 0, Fate.NOT_OUTER.value, fate)
    return where(temperature != temperature, Fate.NO_ROOT.value, fate)
