"""Results as xarray datasets that carry their units and the library versions."""

import importlib.metadata
import json
import platform
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.version import __version__

RESULT_FORMAT = 1

# Units with G = ħ = c = k_B = 1, by the ending of a name.
_UNITS = {
    "luminosity": "1/M^2",
    "temperature": "1/M",
    "radius": "M",
    "r_inner": "M",
    "r_outer": "M",
    "r_cosmological": "M",
    "r_photon": "M",
    "adm_mass": "M",
    "heat_capacity": "M^2",
    "slope": "1/M",
    "susceptibility": "M",
    "omega": "1/M",
    "power": "1/M",
    "cross_section": "M^2",
    "diffusion": "1/M^3",
    "noise_spectrum": "1/M^3",
    "third_cumulant": "1/M^4",
}
_QUALIFIERS = ("_error", "_shift", "_edges", "_spread")


def new_result(
    kind: str,
    axes: Mapping[str, ArrayLike],
    columns: Mapping[str, ArrayLike],
    units: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """A result with one row for each combination of the `axes`, the last changing fastest.

    Each column holds one value per row, in any shape. `kind` selects the result's figures.
    """
    given = units or {}
    result = xr.Dataset(coords={k: axis(k, values, given.get(k)) for k, values in axes.items()})
    result.attrs = {
        "kind": kind,
        "format_version": RESULT_FORMAT,
        "axes": " ".join(axes),
        "columns": "",
        "versions": _versions(),
    }
    add_columns(result, columns, units)
    return result


def axis(name: str, values: ArrayLike, units: str | None = None) -> xr.Variable:
    return xr.Variable(name, np.asarray(values), {"units": units or _units_of(name)})


def add_axis(result: xr.Dataset, name: str, values: ArrayLike, units: str | None = None) -> None:
    result.coords[name] = axis(name, values, units)


def add_columns(
    result: xr.Dataset, columns: Mapping[str, ArrayLike], units: Mapping[str, str] | None = None
) -> None:
    """Add variables that are printed with the rows."""
    add_variables(result, {name: (values, ()) for name, values in columns.items()}, units)
    result.attrs["columns"] = " ".join([*result.attrs["columns"].split(), *columns])


def add_variable(
    result: xr.Dataset,
    name: str,
    values: ArrayLike,
    trailing: Sequence[str] = (),
    units: str | None = None,
) -> None:
    add_variables(result, {name: (values, trailing)}, {name: units} if units else None)


def add_variables(
    result: xr.Dataset,
    variables: Mapping[str, tuple[ArrayLike, Sequence[str]]],
    units: Mapping[str, str] | None = None,
) -> None:
    """Each has one entry per row, followed by the dimensions that are named after its values.

    xarray copies a whole dataset at each addition, so many variables are best added at once.
    """
    axes, given, new = row_axes(result), units or {}, {}
    rows = [result.sizes[name] for name in axes]
    for name, (values, trailing) in variables.items():
        array, attrs = np.asarray(values), {"units": given.get(name) or _units_of(name)}
        shape = *rows, *array.shape[array.ndim - len(trailing) :]
        new[name] = xr.Variable([*axes, *trailing], array.reshape(shape), attrs)
    result.update(new)


def row_axes(result: xr.Dataset) -> list[str]:
    """The dimensions that rows run over."""
    return [name for name in result.attrs["axes"].split() if name in result.dims]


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
