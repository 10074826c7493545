"""From a result over the branches that have one, to a result over the whole sweep."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from stochorizon.errors import note
from stochorizon.results.dataset import axis, new_result, row_axes

# Names that a parameter's axis never takes: those of kept samples, and of errors.
_RESERVED = re.compile("sample|particle|quantum|radius|temperature|luminosity|fate|.*_error")


class Sweep(Protocol):
    """Each parameter's values, and the row numbers of the branches and of the double roots."""

    @property
    def axes(self) -> Mapping[str, Sequence[float]]: ...
    @property
    def places(self) -> Sequence[int]: ...
    @property
    def extremal(self) -> Mapping[int, float]: ...


def sweep_result(
    kind: str,
    sweep: Sweep,
    columns: Mapping[str, ArrayLike],
    axes: Mapping[str, ArrayLike] | None = None,
    extremal: Mapping[str, ArrayLike] | None = None,
) -> xr.Dataset:
    """A result of columns alone, which run over the branches and then the `axes`."""
    result = new_result(kind, {"branch": range(len(sweep.places)), **(axes or {})}, columns)
    return over_sweep(result, sweep, extremal)


def over_sweep(
    result: xr.Dataset, sweep: Sweep, extremal: Mapping[str, ArrayLike] | None = None
) -> xr.Dataset:
    """The result with an axis for each parameter in place of `branch`.

    `extremal` gives the values that a horizon with a double root has, by variable.
    """
    axes, taken = {}, {*result.variables, *result.dims} - {"branch"}
    for name, along in sweep.axes.items():
        column = name
        if _RESERVED.fullmatch(name) or name in taken:
            column = f"parameter_{name}"
            note(f"the name {name} is the result's own, so the parameter's column is {column}")
        axes[column] = axis(column, along, "1")
    names, shape = list(axes), tuple(map(len, axes.values()))
    variables: dict[Any, Any] = {k: v for k, v in result.variables.items() if k != "branch"}
    for name, variable in variables.items():
        if "branch" in variable.dims:
            values = with_absent(variable.values, sweep)
            if extremal and name in extremal:
                values[list(sweep.extremal)] = extremal[name]
            values = values.reshape(shape + values.shape[1:])
            variables[name] = xr.Variable([*names, *variable.dims[1:]], values, variable.attrs)
    attrs = result.attrs | {"axes": " ".join([*names, *row_axes(result)[1:]])}
    return xr.Dataset(axes | variables, attrs=attrs)


def with_absent(values: NDArray[Any], sweep: Sweep) -> NDArray[Any]:
    """Values by branch, among the sweep's other members: NaN, or a count of 0, or the fate −1."""
    absent = np.nan if values.dtype.kind == "f" else -1 if values.dtype == np.int8 else 0
    size = math.prod(map(len, sweep.axes.values()))
    whole = np.full((size, *values.shape[1:]), absent, values.dtype)
    whole[list(sweep.places)] = values
    return whole


def add_over_branches(
    result: xr.Dataset,
    sweep: Sweep,
    name: str,
    values: ArrayLike,
    trailing: Sequence[str],
    units: str = "1",
) -> None:
    """Add a variable that runs over the branches, and then the `trailing` dimensions alone."""
    dims, whole = row_axes(result)[: len(sweep.axes)], with_absent(np.asarray(values), sweep)
    shape = [result.sizes[dim] for dim in dims] + list(whole.shape[1:])
    result[name] = ([*dims, *trailing], whole.reshape(shape), {"units": units})
