"""A result as rows: plain numbers, CSV, JSON, or a table with the digits that errors support."""

import csv
import io
import itertools
import json
import math
import shutil
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import xarray as xr

from stochorizon.results.dataset import row_axes

Row = dict[str, Any]

_SI_UNITS = {"K", "W", "J", "rad/s", "g", "s", "m", "m^2", "GeV", "1/(GeV s)", "J^2/s", "J^3/s"}


def rows(result: xr.Dataset) -> Iterator[Row]:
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


def json_text(table: Iterable[Row]) -> str:
    objects = (
        {k: v if isinstance(v, str) or math.isfinite(v) else None for k, v in row.items()}
        for row in table
    )
    return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in objects) + "\n]\n"


def readable_text(result: xr.Dataset) -> str:
    """Aligned columns. Those that overrun the terminal go into further tables below."""
    table, columns = list(rows(result)), {}
    for name in table[0]:
        if name.endswith("_error") and name.removesuffix("_error") in table[0]:
            continue
        units = result[name].attrs.get("units")
        cells = [f"{name} [{units}]" if units in _SI_UNITS else name]
        cells += [with_error(row[name], row.get(f"{name}_error", 0)) for row in table]
        width = max(map(len, cells))
        columns[name] = [cell.rjust(width) for cell in cells]
    keys = [columns.pop(axis) for axis in row_axes(result)]
    room = shutil.get_terminal_size((120, 24)).columns
    groups = [list(keys)]
    for column in columns.values():
        used = sum(len(cells[0]) + 2 for cells in groups[-1])
        if used + len(column[0]) > room and len(groups[-1]) > len(keys):
            groups.append(list(keys))
        groups[-1].append(column)
    return "\n".join(
        "".join(f"{'  '.join(row)}\n" for row in zip(*group, strict=True)) for group in groups
    )


def with_error(value: float | str, error: float) -> str:
    """0.0853(24): the value to the two digits of its error that stand in brackets."""
    if isinstance(value, str):
        return value
    if not (math.isfinite(value) and 1e-12 * abs(value) < error < math.inf):
        return _plain(value)
    last_digit = int(f"{error:.1e}".partition("e")[2]) - 1
    rounded = max(abs(round(value, -last_digit)), round(error, -last_digit))
    leading = int(f"{rounded:.14e}".partition("e")[2])
    exponent = 0 if leading >= -3 and last_digit <= 0 else leading
    digits = f"{value / 10.0**exponent:.{max(exponent - last_digit, 0)}f}"
    return f"{digits}({error / 10.0**last_digit:.0f})" + (f"e{exponent}" if exponent else "")


def _plain(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return "-" if math.isnan(value) else f"{value:.10g}"
