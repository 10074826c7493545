"""Tables of numbers as people save them: named columns, or a matrix with its axes."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.parsing.cells import (
    MAX_LINES_ABOVE,
    Row,
    Sheet,
    check_row_count,
    is_number,
    parse_number,
    read_sheet,
)
from stochorizon.parsing.columns import Reading, choose_columns
from stochorizon.parsing.layout import lay_out, wide_rows
from stochorizon.parsing.titles import Vocabulary

_INFINITY = re.compile(r"(?i)(complex)?inf(inity)?|∞")


def read_columns(
    path: Path,
    names: Sequence[str],
    *,
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    lengths: Sequence[str] = (),
    instead: Sequence[Vocabulary] = (),
    unbounded: Sequence[str] = (),
    what: str = "table",
    min_rows: int = 2,
) -> dict[str, Floats]:
    """The named columns, sorted so that the first strictly increases.

    A header may give them in any order, under their names or `aliases`, among other columns.
    Without one they are taken in the order of `names`, then `optional`. The columns in
    `lengths` are returned in units of M. One line tells of whatever was guessed or ignored.
    The first vocabulary `instead` that a header gives in full is used in place of the names.
    Columns that are `unbounded` may hold an infinity, which becomes 1e300.
    """
    sheet = read_sheet(path, what)
    titled = (other for other in instead if _has_titles(sheet, other, min_rows))
    vocabulary = next(titled, Vocabulary(names, optional, aliases or {}))
    layout = lay_out(sheet, vocabulary, min_rows)
    sheet, rows = layout.sheet, layout.rows
    check_row_count(sheet.label, len(rows))
    _require_rows(sheet, len(rows), min_rows)
    reading = Reading(sheet.label, list(layout.remarks))
    places = choose_columns(layout, vocabulary, reading)
    width = len(layout.titles)
    # Only a delimiter other than spaces shows which cells of a short row are the empty ones.
    _check_widths(sheet, rows, width if sheet.delimiter == " " else max(places.values()) + 1, width)
    cells = [
        (row, _INFINITY.sub("1e300", row.cells[place]) if name in unbounded else row.cells[place])
        for row in rows
        for name, place in places.items()
    ]
    table = sheet.numbers(cells).reshape(len(rows), -1)
    if not layout.titles[places[names[0]]].meaning:
        _check_monotonic(sheet, rows, table[:, 0], names)
    table = _sorted(sheet, rows, table, names[0])
    _require_rows(sheet, len(table), min_rows)
    units = {name: layout.titles[place].unit for name, place in places.items()}
    units[names[0]] = units[names[0]] or layout.axis_unit
    columns = {
        name: column * reading.scale(name, unit, is_length=name in lengths)
        for (name, unit), column in zip(units.items(), table.T, strict=True)
    }
    reading.tell()
    return columns


def holds_matrix(path: Path, what: str = "table") -> bool:
    """Whether the numbers fill something like a square, and not a few columns or a few rows."""
    rows = wide_rows(read_sheet(path, what), 6)
    return len(rows) > 5 and 6 < len(rows[-1].cells) > len(rows) / 2


def read_matrix(path: Path, *, what: str = "table", min_rows: int = 2) -> tuple[Floats, Floats]:
    """The increasing radii, and the square matrix whose first row and first column held them.

    The corner may be empty or missing. Of a title there, only the unit counts.
    """
    sheet = read_sheet(path, what)
    rows = [row for row in sheet.rows if not row.is_comment]
    size = len(rows[-1].cells) - 1 if rows else 0
    while rows and sum(map(is_number, rows[0].cells)) < max(2, size / 2):
        del rows[0]  # A title.
    _require_rows(sheet, len(rows) - 1, min_rows)
    top, *body = rows
    if len(body) != size or len(top.cells) not in (size, size + 1):
        raise sheet.error(
            top,
            f"{len(top.cells)} cells head {len(body)} rows, of which the last has {size + 1}; "
            "give a square matrix, with its radii in the first row and the first column",
        )
    _check_widths(sheet, body, size + 1, size + 1)
    cells = [(top, cell) for cell in top.cells[-size:]]
    values = sheet.numbers(cells + [(row, cell) for row in body for cell in row.cells])
    across = values[:size]
    corner = top.cells[0] if len(top.cells) > size else ""
    # A bare covariance also has equal first row and column, but they fall away from the corner.
    if parse_number(corner) > across[0] > across[1]:
        raise sheet.error(
            top,
            "the first row falls from the corner on, like values and unlike radii; "
            "put the radii in the first row and the first column, and leave the corner empty",
        )
    table = _sorted(sheet, body, values[size:].reshape(size, -1), "the radius")
    radii = table[:, 0]
    if len(radii) != size or not np.allclose(np.sort(across), radii, rtol=1e-5, atol=0):
        raise sheet.error(
            top, "the first row and the first column differ; put the same distinct radii in both"
        )
    reading = Reading(sheet.label, [])
    unit = Vocabulary(["r"], [], {"r": ["radius", "r1", "r2"]}).title(corner).unit
    radii = radii * reading.scale("r", "" if unit in ("r2", "r'") else unit, is_length=True)
    reading.tell()
    return radii, table[:, 1:][:, np.argsort(across)]


def digest_of(*arrays: Floats) -> str:
    """A fingerprint by which objects built from tables are compared and hashed."""
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def _has_titles(sheet: Sheet, vocabulary: Vocabulary, min_rows: int) -> bool:
    top = replace(sheet, rows=sheet.rows[: MAX_LINES_ABOVE + 2 * min_rows])
    with suppress(InputError):
        titles = lay_out(top, vocabulary, min_rows).titles
        return set(vocabulary.required) <= {title.meaning for title in titles}
    return False


def _check_widths(sheet: Sheet, rows: list[Row], least: int, most: int) -> None:
    for row in rows:
        if len(row.cells) < least:
            fix = "complete the row, or turn it into a comment with #"
        elif len(row.cells) > most:
            fix = "remove the extra cells, or use semicolons if the decimals have commas"
        else:
            continue
        raise sheet.error(row, f"found {len(row.cells)} cell(s), not {most}; {fix}")


def _check_monotonic(sheet: Sheet, rows: list[Row], axis: Floats, names: Sequence[str]) -> None:
    direction = 1 if axis[-1] > axis[0] else -1
    for index in np.flatnonzero(direction * np.sign(axis[1:] / 2 - axis[:-1] / 2) < 0)[:1]:
        raise sheet.error(
            rows[index + 1],
            f"the first column turns back, so it may not be {names[0]}; "
            f"sort the rows, or name the columns {' and '.join(names)} in a header",
        )


def _sorted(sheet: Sheet, rows: list[Row], table: Floats, axis: str) -> Floats:
    """The table in increasing order of its first column, with repeated rows given once."""
    order = np.argsort(table[:, 0], kind="stable")
    table = table[order]
    repeated = table[1:, 0] == table[:-1, 0]
    for index in np.flatnonzero(repeated & (table[1:] != table[:-1]).any(axis=1))[:1]:
        raise sheet.error(
            rows[order[index + 1]],
            f"{axis} = {table[index, 0]:g} has other values on "
            f"{sheet.place(rows[order[index]])}; remove one of the rows, or save more digits",
        )
    return np.asarray(table[np.append(True, ~repeated)])


def _require_rows(sheet: Sheet, count: int, least: int) -> None:
    if count < least:
        raise InputError(
            f"{sheet.label} has {max(count, 0)} distinct row(s) of numbers; give at least {least}"
        )
