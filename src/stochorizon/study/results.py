"""Results as xarray datasets that carry their units, their study and the library versions."""

import csv
import importlib.metadata
import io
import itertools
import json
import math
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from stochorizon.errors import note
from stochorizon.study.branches import Branches
from stochorizon.study.definition.schema import Study
from stochorizon.version import __version__

RESULT_FORMAT = 1

# Units with G = ħ = c = k_B = 1, by the ending of a name.
_UNITS = {
    "luminosity": "1/M^2",
    "temperature": "1/M",
    "radius": "M",
    "r_inner": "M",
    "r_outer": "M",
    "slope": "1/M",
    "susceptibility": "M",
    "omega": "1/M",
    "power": "1/M",
}
# Names that a parameter's axis never takes: those of kept samples, and of errors.
_RESERVED = re.compile("sample|radius|temperature|luminosity|fate|.*_error")
_SAMPLED = "sampled."
_QUALIFIERS = ("_error", "_shift", "_edges", "_spread")


def new_result(
    kind: str,
    study: Study,
    axes: Mapping[str, ArrayLike],
    columns: Mapping[str, ArrayLike],
    units: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """A result with one row for each combination of the `axes`, the last changing fastest.

    Each column holds one value per row, in any shape. `kind` selects the result's figures.
    """
    result = xr.Dataset()
    for name, values in axes.items():
        add_axis(result, name, values, (units or {}).get(name))
    result.attrs = {
        "kind": kind,
        "format_version": RESULT_FORMAT,
        "axes": " ".join(axes),
        "columns": "",
        "study": study.model_dump_json(),
        "seed": str(study.sampling.seed),  # As text, because NetCDF has no 128-bit integer.
        "versions": _versions(),
    }
    add_columns(result, columns, units)
    return result


def branch_result(
    kind: str,
    study: Study,
    count: int,
    columns: Mapping[str, ArrayLike],
    units: Mapping[str, str] | None = None,
    **axes: ArrayLike,
) -> xr.Dataset:
    """A result over `count` branches and then the `axes`, for `over_sweep` to finish."""
    return new_result(kind, study, {"branch": np.arange(count), **axes}, columns, units)


def over_sweep(
    result: xr.Dataset, branches: Branches, extremal: Mapping[str, ArrayLike] | None = None
) -> xr.Dataset:
    """The result with an axis for each parameter in place of `branch`.

    `extremal` gives the values that a horizon with a double root has, by variable.
    """
    names = []
    for name in branches.axes:
        column = name
        if _RESERVED.fullmatch(name) or name in {*result.variables, *result.dims} - {"branch"}:
            column = f"parameter_{name}"
            note(f"the name {name} is the result's own, so the parameter's column is {column}")
        names.append(column)
    shape = tuple(map(len, branches.axes.values()))
    axes = " ".join([*names, *row_axes(result)[1:]])
    spread = xr.Dataset(attrs=result.attrs | {"axes": axes})
    for name, axis in zip(names, branches.axes.values(), strict=True):
        add_axis(spread, name, axis, "1")
    variables: dict[Any, Any] = {k: v for k, v in result.variables.items() if k != "branch"}
    for name, variable in variables.items():
        if "branch" in variable.dims:
            values = with_absent(variable.values, branches)
            if extremal and name in extremal:
                values[list(branches.extremal)] = extremal[name]
            values = values.reshape(shape + values.shape[1:])
            variables[name] = xr.Variable([*names, *variable.dims[1:]], values, variable.attrs)
    return spread.assign(variables)


def with_absent(values: NDArray[Any], branches: Branches) -> NDArray[Any]:
    """Values by branch, among the sweep's other members: NaN, or a count of 0, or the fate −1."""
    absent = np.nan if values.dtype.kind == "f" else -1 if values.dtype == np.int8 else 0
    size = math.prod(map(len, branches.axes.values()))
    whole = np.full((size, *values.shape[1:]), absent, values.dtype)
    whole[list(branches.places)] = values
    return whole


def add_axis(result: xr.Dataset, name: str, values: ArrayLike, units: str | None = None) -> None:
    result.coords[name] = (name, np.asarray(values), {"units": units or _units_of(name)})


def add_columns(
    result: xr.Dataset, columns: Mapping[str, ArrayLike], units: Mapping[str, str] | None = None
) -> None:
    """Add variables that are printed with the rows."""
    given = units or {}
    result.update({k: _variable(result, k, v, (), given.get(k)) for k, v in columns.items()})
    result.attrs["columns"] = " ".join([*result.attrs["columns"].split(), *columns])


def add_variable(
    result: xr.Dataset,
    name: str,
    values: ArrayLike,
    trailing: Sequence[str] = (),
    units: str | None = None,
) -> None:
    """Add a variable that has one entry per row, followed by the `trailing` dimensions."""
    result[name] = _variable(result, name, values, trailing, units)


def _variable(
    result: xr.Dataset, name: str, values: ArrayLike, trailing: Sequence[str], units: str | None
) -> xr.Variable:
    axes, array = row_axes(result), np.asarray(values)
    shape = [result.sizes[axis] for axis in axes] + list(array.shape[array.ndim - len(trailing) :])
    return xr.Variable(
        [*axes, *trailing], array.reshape(shape), {"units": units or _units_of(name)}
    )


def row_axes(result: xr.Dataset) -> list[str]:
    """The dimensions that rows run over."""
    return [axis for axis in result.attrs["axes"].split() if axis in result.dims]


def rows(result: xr.Dataset) -> Iterator[dict[str, Any]]:
    """The rows of a result, as dictionaries of plain numbers."""
    axes, names = row_axes(result), result.attrs["columns"].split()
    columns = [result[name].transpose(*axes).values.ravel().tolist() for name in names]
    points = itertools.product(*(result[axis].values.tolist() for axis in axes))
    for point, values in zip(points, zip(*columns, strict=True), strict=True):
        yield dict(zip([*axes, *names], [*point, *values], strict=True))


def csv_text(table: Iterable[Mapping[str, Any]]) -> str:
    """Rows as CSV, at full precision."""
    listed, text = list(table), io.StringIO()
    writer = csv.DictWriter(text, list(listed[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(listed)
    return text.getvalue()


def with_run(theory: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """Theory that holds a run, less any kept samples. The run's names all start with `sampled.`."""
    run = run.drop_dims("sample", errors="ignore")
    named = run.rename({name: f"{_SAMPLED}{name}" for name in {*run.variables, *run.dims}})
    attrs = {f"{_SAMPLED}{name}": value for name, value in run.attrs.items()}
    return theory.assign(named.variables).assign_attrs(attrs)


def run_in(theory: xr.Dataset) -> xr.Dataset | None:
    """The run that `with_run` put in, if any."""

    def own(names: Iterable[Any]) -> dict[str, str]:
        return {name: name.removeprefix(_SAMPLED) for name in names if name.startswith(_SAMPLED)}

    if not own(theory.attrs):
        return None
    run = theory.drop_vars(theory.variables.keys() - own(theory.variables))
    run = run.rename(own({*run.variables, *run.dims}))
    run.attrs = {plain: theory.attrs[name] for name, plain in own(theory.attrs).items()}
    return run


def study_of(result: xr.Dataset) -> Study:
    """The study that made a result."""
    return Study(**json.loads(result.attrs["study"]))


def _units_of(name: str) -> str:
    for qualifier in _QUALIFIERS:
        name = name.removesuffix(qualifier)
    return next((units for ending, units in _UNITS.items() if name.endswith(ending)), "1")


@cache
def _versions() -> str:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "numba")}
    return json.dumps(
        {"stochorizon": __version__, "python": platform.python_version(), **libraries}
    )
