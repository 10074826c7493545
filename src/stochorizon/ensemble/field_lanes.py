"""The rows of a projection, for one vector of realisations at a time."""

from typing import NamedTuple, Self

import numpy as np

from stochorizon.arrays import Floats, Integers
from stochorizon.compiled import compiled, inner
from stochorizon.lanes.memory import load, store
from stochorizon.lanes.vector import LANES, Vector, spread
from stochorizon.scratch import thread_scratch
from stochorizon.source.field import Projection, Rows
from stochorizon.source.streams import Generators, draw_lanes

# One realisation per column: its normals, or its generator, whose normals then stay in the cache.
Normals = Floats | Generators


class FieldLanes(NamedTuple):
    """What `fill_field` reads and writes. Either `given` or `generators` is empty."""

    given: Floats
    generators: Generators
    carry: Floats
    first_normal: Integers
    offsets: Integers
    weights: Floats
    normals: Floats
    values: Floats

    @classmethod
    def of(cls, projection: Projection, normals: Normals, rows: Rows | None = None) -> Self:
        rows, count, own = rows or projection.rows, projection.normal_count, thread_scratch().array
        are_drawn = normals.dtype == np.uint64
        return cls(
            np.ascontiguousarray(normals[:0] if are_drawn else normals, float),
            np.ascontiguousarray(normals if are_drawn else normals[:0], np.uint64),
            *rows,
            own("normals of lanes", (count + count % 2, LANES)),
            own("field of lanes", (rows.carry.size, LANES)),
        )


def last_row(projection: Projection, normals: Normals) -> Floats:
    """The last row alone, which carries nothing of the others, for every realisation."""
    carry, first_normal, offsets, weights = projection.rows
    row, values = (
        Rows(carry[-1:], first_normal[-1:], offsets[-2:], weights),
        np.empty(normals.shape[1]),
    )
    _first_row(FieldLanes.of(projection, normals, row), values)
    return values


@compiled
def _first_row(field: FieldLanes, values: Floats) -> None:
    for start in range(0, len(values), LANES):
        fill_field(field, start)
        store(load(field.values, 0), values, start)


@inner
def fill_field(field: FieldLanes, start: int) -> None:
    """The rows of the realisations from `start` on. Terms go in fours, so that few sums wait."""
    given, generators, carry, first_normal, offsets, weights, normals, values = field
    if len(generators):
        draw_lanes(generators, start, normals, 0)
    for row in range(len(given)):
        store(load(given, row, start), normals, row)
    value = spread(0.0)
    for row in range(len(carry)):
        value *= carry[row]
        j, i = offsets[row], first_normal[row]
        while j + 4 <= offsets[row + 1]:
            front = _term(weights, j, normals, i) + _term(weights, j + 1, normals, i + 1)
            back = _term(weights, j + 2, normals, i + 2) + _term(weights, j + 3, normals, i + 3)
            value, j, i = value + (front + back), j + 4, i + 4
        while j < offsets[row + 1]:
            value, j, i = value + _term(weights, j, normals, i), j + 1, i + 1
        store(value, values, row)


@inner
def _term(weights: Floats, j: int, normals: Floats, i: int) -> Vector:
    return weights[np.uint64(j)] * load(normals, i)  # Unsigned, it needs no test for wrapping.
