"""A model as the tables of numbers that the compiled sweep reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from stochorizon.arrays import Floats
from stochorizon.ensemble.model import Branch, Model
from stochorizon.errors import InputError
from stochorizon.source.constraint import mass_weights
from stochorizon.source.field import Projection

Records = NDArray[Any]

SLOPE_TERMS = 6
# Where a cell's numbers lie: its inner radius, its length, f̄ at its two ends, and the
# coefficients of f̄′ as a polynomial in the share of the cell.
INNER, STEP, LAPSE, SLOPE = 0, 1, 2, 4
CELL_NUMBERS = SLOPE + SLOPE_TERMS

NODE = np.dtype(
    [
        ("row", np.uint64),  # where the projection puts ξ for this node
        ("radius", float),
        ("envelope", float),
        ("reach_per_mass", float),  # −δf/f̄ for a unit δm
    ]
)
# The cells of a window, nearest to the mean horizon first, and then one of NaN for "no root".
CELL = np.dtype(
    [
        ("node", np.uint64),  # its inner end, among the branch's nodes
        ("far_node", np.uint64),  # its end that is farther from the horizon
        ("side", np.uint8),  # 0 inside the horizon's cell, and 1 outside
        ("sign_row", np.uint8),  # 2·side, plus 1 if f̄ changes sign from that cell to the far end
        ("mean_crosses", bool),
        ("numbers", float, CELL_NUMBERS),
    ],
    align=True,
)
BRANCH = np.dtype(
    [
        ("first_node", np.int64),
        ("node_count", np.int64),
        ("cell_count", np.int64),
        ("rival_gap", np.int64),  # cells this far apart in the list have their roots in order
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

    The projection's last row is δf at the reference's horizon node, for sample calibration.
    """

    projection: Projection
    branches: Records
    nodes: Records
    cells: Records


def tabulate(model: Model, strides: Sequence[int] = (1,)) -> Tables:
    """Tabulate every branch, once for each stride.

    A stride of 2 reads every other node of the same field, which pairs two grids sample by sample.
    """
    source = model.source
    branches, cells = [], []
    nodes: list[Records] = []
    sums: list[Floats] = []
    for stride in strides:
        radii = source.radii[::stride]
        for branch in model.branches:
            profile = source.profile(branch.geometry)[::stride]
            first, last = _node_range(radii, branch.window)
            own = _nodes(branch, radii[first : last + 1], profile[first : last + 1])
            own["row"] = stride * np.arange(first, last + 1)
            order, rival_gap = _cells(branch, own["radius"])
            weights = np.zeros(source.radii.size)
            weights[::stride] = mass_weights(radii, profile, last)
            selection = (branch.horizon.radius, *branch.window, branch.max_temperature)
            sizes = (sum(map(len, nodes)), own.size, order.size, rival_gap, len(sums))
            branches.append((*sizes, *selection))
            nodes.append(own)
            cells.append(np.resize(order, own.size))
            sums.append(weights)
    node = source.horizon_node(model.reference)
    mass = mass_weights(source.radii, source.profile(model.reference), node)
    sums.append(-2 * mass / source.radii[node])

    row_count = 1 + max(int(own["row"][-1]) for own in nodes)
    branch_table = np.array(branches, dtype=BRANCH)
    branch_table["mass_row"] += row_count
    projection = source.field.project(row_count, np.array(sums))
    return Tables(projection, branch_table, np.concatenate(nodes), np.concatenate(cells))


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
    return nodes


def _cells(branch: Branch, radii: Floats) -> tuple[Records, int]:
    """The window's cells, and their rival gap."""
    (low, high), horizon = branch.window, branch.horizon.radius
    nodes = np.flatnonzero((radii[1:] >= low) & (radii[:-1] <= high))
    nearest = np.maximum(0, np.maximum(radii[nodes] - horizon, horizon - radii[nodes + 1]))
    nodes = nodes[np.argsort(nearest, kind="stable")]
    inner, outer = radii[nodes], radii[nodes + 1]
    farthest = np.maximum(horizon - inner, outer - horizon)
    rival_gap = (np.searchsorted(np.sort(nearest), farthest) - np.arange(nodes.size)).max()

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

    cells = np.zeros(nodes.size + 1, CELL)
    cells["node"][:-1] = nodes
    trapped, outside = lapses <= 0, nodes >= nodes[0]
    cells["far_node"][:-1], cells["side"][:-1] = nodes + outside, outside
    turned = np.where(outside, trapped[1] != trapped[1, 0], trapped[0] != trapped[0, 0])
    cells["sign_row"][:-1] = 2 * outside + turned
    cells["mean_crosses"][:-1] = trapped[0] != trapped[1]
    cells["numbers"][:-1] = np.vstack([inner, outer - inner, lapses, polynomials]).T
    cells["numbers"][-1] = np.nan
    return cells, int(rival_gap)
