"""A result's rows on standard output."""

import json
import math
import shutil
from typing import Any

import xarray as xr

from stochorizon.cli.options import RowFormat
from stochorizon.rounding import with_error
from stochorizon.study.results import csv_text, row_axes, rows

Row = dict[str, Any]

_SI_UNITS = {"K", "W", "J", "rad/s"}


def print_rows(result: xr.Dataset, row_format: RowFormat) -> None:
    table = list(rows(result))
    if row_format is RowFormat.CSV:
        print(csv_text(table), end="")
    elif row_format is RowFormat.JSON:
        objects = [{k: v if math.isfinite(v) else None for k, v in row.items()} for row in table]
        print("[\n" + ",\n".join(f"  {json.dumps(row)}" for row in objects) + "\n]")
    else:
        print(_readable(result, table))


def _readable(result: xr.Dataset, table: list[Row]) -> str:
    """Aligned columns. Those that overrun the terminal go into further tables below."""
    columns = {}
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
    return "\n\n".join("\n".join(map("  ".join, zip(*group, strict=True))) for group in groups)
