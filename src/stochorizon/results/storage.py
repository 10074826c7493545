"""Results on disk, as NetCDF4."""

import io
import mmap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from stochorizon.errors import InputError
from stochorizon.files import check_result_target, replacing
from stochorizon.results.dataset import RESULT_FORMAT, add_variables, row_axes

# Larger arrays stay on disk until they are used.
MOST_BYTES_READ_AT_ONCE = 1 << 20


class Streamed(NamedTuple):
    """Variables too large for memory, which arrive in pieces along their last dimension.

    Their other dimensions are the result's rows. `attributes` has an entry for each variable.
    """

    dimension: str
    size: int
    attributes: Mapping[str, Mapping[str, Any]]
    pieces: Iterable[Mapping[str, NDArray[Any]]]


def gathered(result: xr.Dataset, samples: Streamed) -> xr.Dataset:
    """The result with the streamed variables in memory."""
    arrays: dict[str, NDArray[Any]] = {}
    start = 0
    for piece in samples.pieces:
        for name, values in piece.items():
            if name not in arrays:
                arrays[name] = np.empty((*values.shape[:-1], samples.size), values.dtype)
            stop = start + values.shape[-1]
            arrays[name][..., start:stop] = values
        start = stop
    add_variables(result, {name: (values, [samples.dimension]) for name, values in arrays.items()})
    for name in arrays:
        result.variables[name].attrs = dict(samples.attributes[name])
    return result


def save(result: xr.Dataset, path: str | Path) -> None:
    """Write a result. An earlier file of that name stays whole until the new one is complete."""
    check_result_target(Path(path))
    write_result(result, Path(path))


def write_result(result: xr.Dataset, path: Path, streamed: Streamed | None = None) -> None:
    import h5netcdf  # It is slow to import, and most runs store nothing.

    large = [name for name, variable in result.data_vars.items() if variable.size > 10_000]
    encoding = {name: {"zlib": True, "complevel": 1} for name in large}
    # HDF5 does not recover from a failed write, so it writes to memory and Python to the disk.
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        # `to_netcdf` would ask any Dask client of this process for a lock, which then fails.
        result.compute().dump_to_store(xr.backends.H5NetCDFStore(file), encoding=encoding)
    with replacing(path) as partial:
        partial.write_bytes(content.getbuffer())
        if streamed is not None:
            with partial.open("r+b") as raw, h5netcdf.File(raw, "a") as file:
                _append(file, {axis: result.sizes[axis] for axis in row_axes(result)}, streamed)


def load(path: str | Path) -> xr.Dataset:
    """Open a stored result. Large arrays are read when they are first used."""
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}; name a result that `--out` wrote")
    try:
        result = _open(Path(path))
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{path} is damaged, unreadable or not NetCDF4; name a result that `--out` wrote"
        ) from None
    if not {"format_version", "kind", "axes", "columns"} <= result.attrs.keys():
        raise InputError(f"{path} is not a stochorizon result; name a file that `--out` wrote")
    if result.attrs["format_version"] != RESULT_FORMAT:
        raise InputError(
            f"{path} has format version {result.attrs['format_version']}, and this release reads "
            f"version {RESULT_FORMAT}; upgrade stochorizon"
        )
    return result


class _Handle(io.BufferedReader):
    """An open file, which stays whole when its name is given to a new one.

    For the same reason a copy shares it, and a pickle holds its content and not its name.
    """

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        # A map leaves alone the position from which another thread may be reading.
        with mmap.mmap(self.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return io.BytesIO, (content[:],)


def _open(path: Path) -> xr.Dataset:
    handle = _Handle(io.FileIO(path))
    result = xr.open_dataset(handle, engine="h5netcdf", decode_timedelta=False)
    small = [v for v in result.variables.values() if v.nbytes <= MOST_BYTES_READ_AT_ONCE]
    for variable in small:
        variable.load()
    if len(small) == len(result.variables):
        result.close()
        handle.close()
    return result


def _append(file: Any, axes: Mapping[str, int], streamed: Streamed) -> None:
    file.dimensions[streamed.dimension] = streamed.size
    start = 0
    for piece in streamed.pieces:
        for name, values in piece.items():
            if name not in file.variables:
                variable = file.create_variable(name, (*axes, streamed.dimension), values.dtype)
                variable.attrs.update(streamed.attributes[name])
            stop = start + values.shape[-1]
            file.variables[name][..., start:stop] = np.reshape(values, (*axes.values(), -1))
        start = stop
