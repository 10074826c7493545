"""Which lines of a sheet are its rows of numbers, and what the others say about them."""

from dataclasses import dataclass, replace
from itertools import takewhile

from stochorizon.parsing.cells import (
    LIKE_A_NUMBER,
    MAX_LINES_ABOVE,
    Row,
    Sheet,
    is_number,
    parse_number,
)
from stochorizon.parsing.headers import Header, find_header, with_definitions, with_units
from stochorizon.parsing.titles import Title, Vocabulary, is_length_unit


@dataclass(frozen=True)
class Layout:
    """The rows of numbers, a title for each of their columns, and what was inferred on the way."""

    sheet: Sheet
    header: Row | None
    titles: list[Title]
    rows: list[Row]
    remarks: list[str]
    axis_unit: str = ""  # What a remark above the table gives as the unit of the first quantity.


def lay_out(sheet: Sheet, vocabulary: Vocabulary, min_rows: int) -> Layout:
    """Find the table in a sheet. One that is too short but wide enough was saved on its side."""
    remarks = []
    wide = wide_rows(sheet, max(min_rows, 4))
    if 1 < len(wide) < min_rows and not _is_headed(sheet, wide[0], vocabulary):
        sheet = _transposed(sheet, wide)
        remarks.append(f"each of its {len(wide)} long rows is read as a column")
    if count := _count_line(sheet):
        sheet = _without(sheet, count)
        remarks.append(f"{sheet.place(count)} counts the rows")
    if numbering := _numbering_line(sheet):
        sheet = _without(sheet, numbering)
        remarks.append(f"{sheet.place(numbering)} numbers the columns")

    above = list(takewhile(lambda row: not _is_numbers(row), sheet.rows[:MAX_LINES_ABOVE]))
    widths = {len(row.cells) for row in sheet.rows[len(above) :] if not row.is_comment}
    if not widths:  # Some column holds words.
        widths = {len(row.cells) for row in sheet.rows[-50:] if not row.is_comment}
        above = list(takewhile(lambda row: sum(map(is_number, row.cells)) < 2, above))
    header = find_header(above, sheet.delimiter, widths, vocabulary)
    start = sheet.rows.index(header.row) + 1 if header else 0
    rows = _data_rows(sheet.rows[start:], header)
    if not rows:
        return Layout(sheet, None, [], [], remarks)

    end = sheet.rows.index(rows[0])
    if numbering and not header:
        header = Header(numbering, [Title(n and f"{parse_number(n):g}") for n in numbering.cells])
    titles = header.titles if header else [Title()] * len(rows[0].cells)
    titles = with_definitions(titles, sheet.rows[:end], vocabulary)
    titles = with_units(titles, sheet.rows[start:end], sheet.delimiter, are_below_header=start > 0)
    if _has_untitled_row_names(rows, len(titles)):
        titles = [Title(), *titles]
    prose = (vocabulary.unit_of_axis(row.text) for row in sheet.rows[:end])
    axis_unit = next(filter(None, prose), "")
    return Layout(sheet, header.row if header else None, titles, rows, remarks, axis_unit)


def wide_rows(sheet: Sheet, least: int) -> list[Row]:
    """The rows with `least` numbers or more near their start."""
    return [
        row
        for row in sheet.rows
        if len(row.cells) >= least
        and not row.is_comment
        and sum(map(is_number, row.cells[: 2 * least])) >= least
    ]


def _is_headed(sheet: Sheet, first: Row, vocabulary: Vocabulary) -> bool:
    """Whether a line above has a title for each cell, so that the table is merely short."""
    above = sheet.rows[: sheet.rows.index(first)]
    header = find_header(above, sheet.delimiter, {len(first.cells)}, vocabulary)
    titles = header.titles if header else []
    return len(titles) == len(first.cells) and any(title.meaning for title in titles)


def _transposed(sheet: Sheet, wide: list[Row]) -> Sheet:
    start = sheet.rows.index(wide[0])
    lines = [row for row in sheet.rows[start:] if not row.is_comment]
    for row in lines:
        if len(row.cells) != len(lines[0].cells):
            raise sheet.error(
                row,
                f"found {len(row.cells)} cell(s), but {len(lines[0].cells)} on line "
                f"{lines[0].line}; give the rows the same length",
            )
    columns = zip(*(row.cells for row in lines), strict=True)
    rows = [Row(number, "", list(cells), False) for number, cells in enumerate(columns, 1)]
    return replace(sheet, rows=sheet.rows[:start] + rows, is_transposed=True)


def _without(sheet: Sheet, line: Row) -> Sheet:
    return replace(sheet, rows=[row for row in sheet.rows if row is not line])


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_numbers(row: Row, least: int = 2) -> bool:
    cells = _filled(row)
    return not row.is_comment and len(cells) >= least and all(map(is_number, cells))


def _count_line(sheet: Sheet) -> Row | None:
    """A first line of numbers that gives the number of rows, and perhaps that of the columns."""
    first = next((row for row in sheet.rows[:MAX_LINES_ABOVE] if _is_numbers(row, 1)), None)
    if first is None or len(first.cells) > 2 or not all(map(str.isdigit, first.cells)):
        return None
    rows = [row for row in sheet.rows if row is not first and _is_numbers(row)]
    if len(rows) < 2:
        return None
    count, width = str(len(rows)), str(len(rows[0].cells))
    is_shape = sorted(first.cells) == sorted([count, width]) and not _leads_into(first, rows)
    return first if first.cells == [count] or is_shape else None


def _numbering_line(sheet: Sheet) -> Row | None:
    """A first line of numbers that is `1 2 …` or `0 1 …`, and no part of the curve below it."""
    rows = [row for row in sheet.rows[:MAX_LINES_ABOVE] if _is_numbers(row)]
    if len(rows) < 3:
        return None
    cells = _filled(rows[0])
    places = range(len(cells))
    # Many tables start with the point 0.0, 1.0, so only the bare 0 1 is suspect.
    counts = cells == [*map(str, places)] or all(parse_number(cells[n]) == n + 1 for n in places)
    return rows[0] if counts and not _leads_into(rows[0], rows[1:]) else None


def _leads_into(first: Row, rows: list[Row]) -> bool:
    """Whether a row of small whole numbers starts the curve, as d = 0, K = 1 starts a kernel."""
    if len(_filled(first)) != len(_filled(rows[0])):
        return False
    (x0, y0), *points = ([*map(parse_number, _filled(row)[:2])] for row in (first, *rows))
    (x1, y1), (x2, y2) = sorted(points, key=lambda point: abs(point[0] - x0))[:2]
    if (x1 - x0) * (x2 - x1) <= 0:
        return False
    steps = (x1 - x0) / (x2 - x1)
    rise, expected = y1 - y0, (y2 - y1) * steps
    # A coarse table misses the straight line, but keeps its step, and its direction or decays.
    decays = x0 == 0 and abs(points[-1][1]) < 0.1
    return abs(rise - expected) < 0.2 or (steps < 1.5 and (rise * expected > 0 or decays))


def _data_rows(below: list[Row], header: Header | None) -> list[Row]:
    """Everything from the first row of numbers on, so that a damaged row is never skipped."""
    repeat = header.row.cells if header else None
    rows = [row for row in below if not row.is_comment and row.cells != repeat]
    for index, row in enumerate(rows):
        cells = _filled(row)
        if any(map(is_length_unit, cells)):  # In a row of units, 2M and 1 are no numbers.
            cells = [cell for cell in cells if cell != "1" and not is_length_unit(cell)]
        if any(map(LIKE_A_NUMBER.match, cells if header else cells[:1])):
            return rows[index:]
    return []


def _has_untitled_row_names(rows: list[Row], titles: int) -> bool:
    """R and pandas number the rows, and may leave that column out of the header."""
    return all(len(row.cells) == titles + 1 and row.cells[0].isdigit() for row in rows) and (
        len({row.cells[0] for row in rows}) == len(rows)
        # Otherwise decimal commas may have been taken for delimiters.
        and any("." in cell for row in rows for cell in row.cells)
    )
