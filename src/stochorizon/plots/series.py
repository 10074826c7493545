"""Splitting a result into the curves or panels of a figure, and saying what is left out."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr

from stochorizon.plots.labels import describe
from stochorizon.plots.style import COLOURS, MARKERS, PATTERNS, Look, look_of
from stochorizon.results.dataset import row_axes

MOST_NAMED = 3
# The row axes of these kinds end in some that are not the geometry's.
_MODE_AXES = {
    "greybody": ("spin", "l", "omega"),
    "spectrum": ("omega",),
    "noise_spectrum": ("omega",),
    "particles": ("particle", "energy"),
}

Item = TypeVar("Item")


class Series(NamedTuple):
    """One curve's share of a result, and its `place` on the axes that were split."""

    label: str
    look: Look
    data: xr.Dataset
    place: dict[str, int]


def point_axes(result: xr.Dataset) -> list[str]:
    """The geometry's parameters and the strength, also where one value has been selected."""
    modes = _MODE_AXES.get(result.attrs["kind"], ())
    return [a for a in result.attrs["axes"].split() if a in result.coords and a not in modes]


def swept_axes(result: xr.Dataset) -> list[str]:
    return [axis for axis in point_axes(result) if result[axis].size > 1]


def fixed_values(result: xr.Dataset) -> str:
    return describe(result, (axis for axis in point_axes(result) if result[axis].size == 1))


def longest_axis(result: xr.Dataset) -> str:
    """The axis that curves run along: the strength, unless a parameter has more values."""
    return max(reversed(point_axes(result)), key=lambda a: result[a].size, default="strength")


def defined(result: xr.Dataset, *names: str) -> xr.DataArray:
    """Which rows have a number in any of these variables."""
    rows = xr.DataArray(False)
    for name in names:
        values = result[name].notnull()
        rows = rows | values.any([dim for dim in values.dims if dim not in row_axes(result)])
    return rows


def with_values(result: xr.Dataset, names: Iterable[str]) -> list[str]:
    """The variables that would fill a panel."""
    return [name for name in names if name in result and result[name].notnull().any()]


def series_of(result: xr.Dataset, *along: str, where: xr.DataArray | None = None) -> list[Series]:
    """The result split over all its row axes but those that a curve runs `along`.

    A series with no row `where` it is true is left out, and the others keep their looks.
    """
    axes = [axis for axis in row_axes(result) if axis not in along]
    swept = {axis: result.sizes[axis] for axis in axes if result.sizes[axis] > 1}
    series = []
    for indices in itertools.product(*(range(result.sizes[axis]) for axis in axes)):
        place = dict(zip(axes, indices, strict=True))
        if where is None or where.isel(place, missing_dims="ignore").any():
            data, look = result.isel(place), _look([place[a] for a in swept], [*swept.values()])
            series.append(Series(describe(data, swept), look, data, place))
    return series


def left_out(result: xr.Dataset, where: xr.DataArray) -> str:
    """Names the branches with no row `where` it is true."""
    along = [axis for axis in where.dims if axis == "strength" or axis not in point_axes(result)]
    others = [axis for axis in row_axes(result) if axis in along or axis not in where.dims]
    labels = [one.label for one in series_of(result, *others, where=~where.any(along))]
    if len(labels) > MOST_NAMED:
        return f"undefined on {len(labels)} branches"
    return f"undefined at {' and '.join(labels)}" if any(labels) else ""


def evenly_chosen(items: Sequence[Item], most: int) -> list[Item]:
    """All of the items, or so many of them, from the first to the last."""
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items)))]


def subset(shown: int, total: int, things: str) -> str:
    return f"{shown} of {total} {things}" if shown < total else ""


def typical_strength(result: xr.Dataset, allowed: xr.DataArray | None = None) -> int:
    """The place of the strength nearest to 1: noisy if possible, and `allowed` before that."""
    strengths = np.atleast_1d(result["strength"])
    barred = np.zeros(strengths.size) if allowed is None else ~np.atleast_1d(allowed)
    return int(np.lexsort([np.abs(strengths - 1), strengths == 0, barred])[0])


def _look(indices: list[int], sizes: list[int]) -> Look:
    """Of two short axes, the first sets the colour, and the second the marker and the dashes."""
    if len(sizes) == 2 and sizes[0] <= len(COLOURS) and sizes[1] <= len(PATTERNS):
        return Look(COLOURS[indices[0]], MARKERS[indices[1]], PATTERNS[indices[1]])
    return look_of(int(np.ravel_multi_index(indices, sizes)) if sizes else 0, math.prod(sizes))
