"""Tables of numbers as people save them: named columns, or a matrix with its axes."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.parsing.cells import Row, Sheet, is_number, read_sheet, split
from stochorizon.parsing.tokens import spelled_out

_UNIT_OR_ARGUMENT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\s*/\s*M\b|[$\\]")
_LIKE_A_NUMBER = re.compile(r"[+-]?(\.?\d|#|(nan|na|inf|infinity|indeterminate)$)", re.IGNORECASE)


def read_columns(
    path: Path,
    names: Sequence[str],
    *,
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    lengths: Sequence[str] = (),
    what: str = "table",
    min_rows: int = 2,
) -> dict[str, Floats]:
    """The named columns, sorted so that the first strictly increases.

    A header may give them in any order, under their names or `aliases`, among other columns.
    Without one they are taken in the order of `names`, then `optional`. The columns in
    `lengths` are returned in units of M.
    """
    sheet = read_sheet(path, what)
    wanted = [*names, *optional]
    meanings = {
        _plain(spelling): name
        for name in wanted
        for spelling in (name, *(aliases or {}).get(name, ()))
    }
    header = _find_header(sheet, names, meanings)
    rows = _data_rows(sheet, header)
    _require_rows(sheet, len(rows), min_rows)
    if header:
        titles = [meanings.get(title, "") for title in _titles(sheet, header)]
    else:
        _check_unnamed(sheet, rows[0], names, wanted, meanings)
        titles = wanted[: len(rows[0].cells)]
    present = [name for name in wanted if name in titles]
    for name in present:
        if header and titles.count(name) > 1:
            raise sheet.error(header, f"two columns stand for {name}; rename or remove one")
    places = [titles.index(name) for name in present]
    # Only a delimiter other than spaces shows which cells of a short row are the empty ones.
    _check_widths(sheet, rows, len(titles) if sheet.delimiter == " " else max(places) + 1, titles)
    cells = [(row, row.cells[place]) for row in rows for place in places]
    table = sheet.numbers(cells).reshape(len(rows), -1)
    if not header:
        _check_monotonic(sheet, rows, table[:, 0], names)
    table = _sorted(sheet, rows, table, names[0])
    _require_rows(sheet, len(table), min_rows)
    return dict(zip(present, np.ascontiguousarray(table.T), strict=True))


def holds_matrix(path: Path, what: str = "table") -> bool:
    """Whether the rows are too wide to be a few named columns."""
    rows = [row for row in read_sheet(path, what).rows if not row.is_comment]
    return bool(rows) and sum(map(is_number, rows[-1].cells)) > 6


def read_matrix(path: Path, *, what: str = "table", min_rows: int = 2) -> tuple[Floats, Floats]:
    """The increasing radii, and the square matrix whose first row and first column held them.

    The corner may be empty, missing, or hold anything.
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
    _check_widths(sheet, body, size + 1, body[-1].cells)
    cells = [(top, cell) for cell in top.cells[-size:]]
    values = sheet.numbers(cells + [(row, cell) for row in body for cell in row.cells])
    across = values[:size]
    table = _sorted(sheet, body, values[size:].reshape(size, -1), "the radius")
    radii = table[:, 0]
    if len(radii) != size or not np.allclose(np.sort(across), radii, rtol=1e-5, atol=0):
        raise sheet.error(
            top, "the first row and the first column differ; put the same distinct radii in both"
        )
    return radii, table[:, 1:][:, np.argsort(across)]


def digest_of(*arrays: Floats) -> str:
    """A fingerprint by which objects built from tables are compared and hashed."""
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def _plain(title: str) -> str:
    return spelled_out(title).strip().lower()


def _titles(sheet: Sheet, row: Row) -> list[str]:
    """A row read as column names, without units or arguments: `r [M]`, `r/M`, `f(r)`."""
    text = _UNIT_OR_ARGUMENT.sub("", row.text[:10_000])
    if row.is_comment:
        text = re.sub(r"^\s*\w+:\s|\*\)", "", text).strip()  # As in "# columns: r f".
    delimiter = next(
        (mark for mark in (sheet.delimiter.strip(" "), ",", ";") if mark and mark in text), " "
    )
    return [_plain(cell) for cell in split(text, delimiter)]


def _find_header(sheet: Sheet, names: Sequence[str], meanings: Mapping[str, str]) -> Row | None:
    """The last line above the numbers that names every column needed."""

    def is_data(row: Row) -> bool:
        return not row.is_comment and len(row.cells) > 1 and all(map(is_number, row.cells))

    above = list(takewhile(lambda row: not is_data(row), sheet.rows[:1000]))
    widths = {len(row.cells) for row in sheet.rows[len(above) :] if not row.is_comment}
    for row in reversed(above):
        titles = _titles(sheet, row)
        # A sentence can mention the names as well, but seldom has one word for each column.
        is_prose = (row.is_comment or len(row.cells) == 1 or sheet.delimiter == " ") and (
            len(titles) not in widths and not set(titles) <= set(meanings)
        )
        if set(names) <= {meanings.get(title) for title in titles} and not is_prose:
            return row
    return None


def _data_rows(sheet: Sheet, header: Row | None) -> list[Row]:
    """Everything from the first row of numbers on, so that a damaged row is never skipped."""
    below = sheet.rows[sheet.rows.index(header) + 1 :] if header else sheet.rows
    rows = [row for row in below if not (row.is_comment or (header and row.cells == header.cells))]
    for index, row in enumerate(rows):
        if any(map(_LIKE_A_NUMBER.match, row.cells if header else row.cells[:1])):
            return rows[index:]
    return []


def _check_unnamed(
    sheet: Sheet, first: Row, names: Sequence[str], wanted: list[str], meanings: Mapping[str, str]
) -> None:
    """Columns are taken by position only if nothing suggests that they are other ones."""
    fix = f"name the columns {' and '.join(names)} in a header"
    for row in sheet.rows[: sheet.rows.index(first)][-2:]:
        titles = _titles(sheet, row)
        is_delimited = sheet.delimiter != " " and not row.is_comment
        if len(titles) == len(first.cells) and (is_delimited or set(titles) & set(meanings)):
            found = {meanings.get(title) for title in titles}
            missing = " or ".join(name for name in names if name not in found)
            raise sheet.error(row, f"{row.text.strip()[:60]!r} has no column {missing}; {fix}")
    if not len(names) <= len(first.cells) <= len(wanted):
        raise sheet.error(
            first,
            f"found {len(first.cells)} unnamed column(s); {fix}, "
            "and separate cells by semicolons if the decimals have commas",
        )


def _check_widths(sheet: Sheet, rows: list[Row], least: int, titles: Sequence[str]) -> None:
    for row in rows:
        if len(row.cells) < least:
            fix = "complete the row, or turn it into a comment with #"
        elif len(row.cells) > len(titles):
            fix = "remove the extra cells, or use semicolons if the decimals have commas"
        else:
            continue
        raise sheet.error(row, f"found {len(row.cells)} cell(s), not {len(titles)}; {fix}")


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
            f"{axis} = {table[index, 0]:g} has other values on line {rows[order[index]].line}; "
            "remove one of the rows, or save more digits",
        )
    return np.asarray(table[np.append(True, ~repeated)])


def _require_rows(sheet: Sheet, count: int, least: int) -> None:
    if count < least:
        raise InputError(
            f"{sheet.label} has {max(count, 0)} distinct row(s) of numbers; give at least {least}"
        )
