"""A model as the tables of numbers that the compiled sweep reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from stochorizon.arrays import Floats, Integers
from stochorizon.ensemble.model import Branch, Model
from stochorizon.errors import InputError
from stochorizon.source.constraint import mass_weights
from stochorizon.source.field import Projection

Records = NDArray[Any]

SLOPE_TERMS = 6
# A cell's numbers, in fours. Its inner radius, its length, and f̄ at its two ends. Then the first
# and last cell that can hold a root nearer to the mean horizon than its own, and the coefficients
# of f̄′ in the share of the cell, from the highest power down. Last, the next cell of the ranking.
ENDS, RIVALS, LOWER_SLOPE, NEXT, CELL_NUMBERS = 0, 4, 8, 12, 16
# The ranking is searched in runs of this many cells.
RUN = 8

NODE = np.dtype(
    [
        ("row", np.uint64),  # where the projection puts ξ for this node
        ("radius", float),
        ("envelope", float),
        ("reach_per_mass", float),  # −δf/f̄ for a unit δm
        ("shell", float, 2),  # of η here and at the next node, in the mass between them
        ("bend", float, 2),  # of η here and two nodes on, in δm's second divided difference
        ("rank", np.uint32),  # of the cell that starts here; outside the window, past all others
        ("mean_crosses", bool),  # whether f̄ changes sign in that cell
    ],
    align=True,
)
BRANCH = np.dtype(
    [
        ("first_node", np.int64),
        ("node_count", np.int64),
        ("runs", np.int64),
        ("mass_row", np.int64),  # where the projection puts δm at the branch's last node
        ("horizon", float),
        ("lowest", float),
        ("highest", float),
        ("max_temperature", float),
    ]
)


@dataclass(frozen=True, eq=False)
class Tables:
    """The nodes and cells of all branches, one branch after another.

    A cell has the number of its inner node, so a branch's last cell stands for "no root".
    A row of `ranking` lists the cells of a window, nearest to the mean horizon first, and is
    filled up with that one.
    The projection's last row is δf at the reference's horizon node, for sample calibration.
    """

    projection: Projection
    branches: Records
    nodes: Records
    cells: Floats
    ranking: NDArray[np.int32]


def tabulate(model: Model, strides: Sequence[int] = (1,)) -> Tables:
    """Tabulate every branch, once for each stride.

    A stride of 2 reads every other node of the same field, which pairs two grids sample by sample.
    """
    source = model.source
    branches, cells, rankings = [], [], []
    nodes: list[Records] = []
    sums: list[Floats] = []
    for stride in strides:
        radii = source.radii[::stride]
        for branch in model.branches:
            profile = source.profile(branch.geometry)[::stride]
            first, last = _node_range(radii, branch.window)
            own = _nodes(branch, radii[first : last + 1], profile[first : last + 1])
            own["row"] = stride * np.arange(first, last + 1)
            numbers, ranking = _cells(branch, own["radius"])
            runs = -(-ranking.size // RUN)
            own["rank"], own["rank"][ranking] = runs * RUN, np.arange(ranking.size)
            weights = np.zeros(source.radii.size)
            weights[::stride] = mass_weights(radii, profile, last)
            selection = (branch.horizon.radius, *branch.window, branch.max_temperature)
            sizes = (sum(map(len, nodes)), own.size, runs, len(sums))
            branches.append((*sizes, *selection))
            nodes.append(own)
            cells.append(numbers)
            rankings.append(ranking)
            sums.append(weights)
    node = source.horizon_node(model.reference)
    mass = mass_weights(source.radii, source.profile(model.reference), node)
    sums.append(-2 * mass / source.radii[node])

    row_count = 1 + max(int(own["row"][-1]) for own in nodes)
    branch_table = np.array(branches, dtype=BRANCH)
    branch_table["mass_row"] += row_count
    projection = source.field.project(row_count, np.array(sums))
    ranked = np.empty((len(branches), RUN * branch_table["runs"].max()), np.int32)
    for row, ranking, own in zip(ranked, rankings, nodes, strict=True):
        row[:], row[: ranking.size] = own.size - 1, ranking
    return Tables(projection, branch_table, np.concatenate(nodes), np.concatenate(cells), ranked)


def _node_range(radii: Floats, window: tuple[float, float]) -> tuple[int, int]:
    """The nodes of the window's cells, and one more on each side for the quadratic."""
    first = int(np.searchsorted(radii, window[0])) - 2
    last = int(np.searchsorted(radii, window[1])) + 1
    return max(first, 0), min(max(last, 2), radii.size - 1)


def _nodes(branch: Branch, radii: Floats, profile: Floats) -> Records:
    lapse = branch.geometry.lapse(radii)
    nodes = np.zeros(radii.size, NODE)
    nodes["radius"], nodes["envelope"] = radii, profile
    # A lapse of zero counts as negative.
    nodes["reach_per_mass"] = 2 / radii / np.where(lapse == 0, -1e-30, lapse)
    nodes["mean_crosses"][:-1] = np.diff(lapse <= 0)
    for name, apart in ("shell", 1), ("bend", 2):
        ends = np.column_stack([radii[:-apart], radii[apart:]])
        span = np.diff(ends)
        nodes[name][:-apart] = 2 * np.pi * (span if name == "shell" else 1 / span) * ends**2
    return nodes


def _cells(branch: Branch, radii: Floats) -> tuple[Floats, Integers]:
    """The numbers of the cells, which are NaN outside the window, and their ranking."""
    (low, high), horizon = branch.window, branch.horizon.radius
    nodes = np.flatnonzero((radii[1:] >= low) & (radii[:-1] <= high))
    distances = np.maximum(0, np.maximum(radii[:-1] - horizon, horizon - radii[1:]))
    nodes = nodes[np.argsort(distances[nodes], kind="stable")]
    inner, outer = radii[nodes], radii[nodes + 1]

    lapses = branch.geometry.lapse(radii)[[nodes, nodes + 1]]
    shares = (1 + chebyshev.chebpts2(SLOPE_TERMS)) / 2
    slopes = branch.geometry.lapse(inner + shares[:, None] * (outer - inner), 1)
    undefined = ~np.isfinite(np.vstack([lapses, slopes])).all(axis=0)
    if undefined.any():
        raise InputError(
            f"the lapse is not defined near r = {inner[undefined][0]:.6g}, where roots are "
            "sought; narrow selection.window, or move grid.start or grid.stop"
        )
    polynomials = polynomial.polyfit(shares, slopes, SLOPE_TERMS - 1)

    in_reach = np.searchsorted(distances[nodes], np.maximum(horizon - inner, outer - horizon)) - 1
    rivals = np.minimum.accumulate(nodes)[in_reach], np.maximum.accumulate(nodes)[in_reach]
    columns = inner, outer - inner, lapses, rivals, polynomials[::-1], [*nodes[1:], radii.size - 1]
    cells = np.full((radii.size, CELL_NUMBERS), np.nan)
    cells[nodes, : NEXT + 1], cells[-1, NEXT] = np.vstack(columns).T, radii.size - 1
    return cells, nodes
