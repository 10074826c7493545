"""A text table, cut into rows and cells whatever program wrote it."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.parsing.text import read_text
from stochorizon.parsing.tokens import MINUS_SIGNS

MAX_ROWS = 200_000
MAX_LINES_ABOVE = 1000
# Room for a whole column in one line, with every digit of a double.
MAX_LINE_LENGTH = 30 * MAX_ROWS

_DELIMITERS = (";", "\t", "|", ",", " ")
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
PLAIN_SIGNS = str.maketrans(
    _FULL_WIDTH
    | dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | {"\u200b": ""}
)
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, and no comment.
_COMMENT_START = re.compile(r'\s*"?(?!#N/A|#[A-Z/0]+[!?])(#+|%+|!+|//|\(\*|```)')
_TRAILING_COMMENT = re.compile(r"\s(#|//|!|\(\*|%\s*[^\W\d]).*")
# A spreadsheet that expects another delimiter keeps each line as one cell, and quotes it.
_QUOTED_LINE = re.compile(r'^"([^"]*)"$')
# A number, or what is left of one.
LIKE_A_NUMBER = re.compile(r"(?i)[+-]?(\.?\d|#|(nan|n/?a|inf|infinity|indeterminate)$)")
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d+(?:[.,]\d*)?|\.\d+))"
    r"(?:`[\d.`]*)?"  # Mathematica's mark of precision.
    r"(?:(?:[eEdDqQ]|\*\^|\s?[*×]\s?10\^)(?P<exponent>[+-]?\d+)"
    r"|(?P<bare_exponent>[+-][123]\d\d)"  # Fortran drops the E from E-100.
    r"|/(?P<denominator>[1-9]\d*))?",
    re.ASCII,
)


@dataclass(frozen=True, slots=True)
class Row:
    """A line that is not blank. A comment may still hold the column names."""

    line: int
    text: str
    cells: list[str]
    is_comment: bool


@dataclass(frozen=True)
class Sheet:
    """The rows of a file, and what messages call it."""

    label: str
    delimiter: str
    rows: list[Row]
    is_transposed: bool = False

    def place(self, row: Row) -> str:
        """Where the file has this row."""
        return f"{'column' if self.is_transposed and not row.text else 'line'} {row.line}"

    def error(self, row: Row, message: str) -> InputError:
        """A message that names the file and the line."""
        return InputError(f"{self.label}, {self.place(row)}: {message}")

    def numbers(self, cells: Sequence[tuple[Row, str]]) -> Floats:
        """The cells as finite numbers, all written with one decimal mark."""
        values = np.array([parse_number(cell) for _, cell in cells])
        for index in np.flatnonzero(~np.isfinite(values))[:1]:
            row, cell = cells[index]
            found = repr(cell[:40]) if cell else "an empty cell"
            raise self.error(row, f"{found} is not a finite number; correct or remove the row")
        comma = next(((row, cell) for row, cell in cells if "," in cell), None)
        point = next((cell for _, cell in cells if "." in cell), None)
        if comma and point:
            raise self.error(
                comma[0],
                f"{comma[1]!r} has a comma but {point!r} has a point; "
                "use one decimal mark, and no thousands separator",
            )
        return values


def read_sheet(path: Path, what: str) -> Sheet:
    """Read a file, and cut its lines at the delimiter that makes the most sense of them."""
    label = f"{what} {path}"
    lines = []
    for number, line in _lines(read_text(path, what)):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{label}, line {number}: over the limit of {MAX_LINE_LENGTH:,} characters; "
                f"give each row its own line, and at most {MAX_ROWS:,} rows"
            )
        text = line if line.isascii() else line.translate(PLAIN_SIGNS)
        comment = _COMMENT_START.match(text)
        content = text[comment.end() :] if comment else _TRAILING_COMMENT.sub("", text)
        if content.strip(' \t,;|"'):
            unquoted = _QUOTED_LINE.sub(r"\1", content) if content[0] == '"' else content
            lines.append((number, unquoted, bool(comment)))
        check_row_count(label, len(lines) - MAX_LINES_ABOVE)
    sample = [text[:2000] for _, text, is_comment in lines if not is_comment][-50:]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(_fit(text, mark) for text in sample))
    rows = []
    for number, text, is_comment in lines:
        rows.append(Row(number, text, _split(text, delimiter), is_comment))
        check_row_count(label, len(rows[-1].cells) - 1)  # It may be a column, after its name.
    return Sheet(label, delimiter, rows)


def check_row_count(label: str, count: int) -> None:
    """Refuse a table that is too long."""
    if count > MAX_ROWS:
        raise InputError(f"{label} is over the limit of {MAX_ROWS:,} rows; thin it out")


def without_quotes(cell: str) -> str:
    """The cell without padding or a pair of quotes. The prime of f' stays."""
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] in "'\"" else cell


def parse_number(cell: str) -> float:
    """A number in the spelling of C, Fortran, Mathematica or a spreadsheet; otherwise NaN."""
    try:  # Most cells are plain, and this is five times faster.
        if math.isfinite(value := float(cell)) and "_" not in cell:
            return value
    except ValueError:
        pass
    match = _NUMBER.fullmatch(cell)
    if not match or (match["bare_exponent"] and "." not in cell):
        return math.nan
    exponent = match["exponent"] or match["bare_exponent"] or "0"
    value = float(f"{match['digits'].replace(',', '.')}e{exponent}")
    return value / float(match["denominator"] or 1)


def is_number(cell: str) -> bool:
    """Whether `parse_number` can read the cell."""
    return not math.isnan(parse_number(cell))


def _split(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes, padding or empty cells at the end."""
    if delimiter == " ":
        text = " ".join(text.split())
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # A cell far too long to be a number or a name.
        return [text]
    cells = [without_quotes(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fit(text: str, delimiter: str) -> float:
    """The share of a line's cells that are numbers, if the delimiter cuts it at all."""
    cells = _split(text, delimiter)[:50]
    return sum(map(is_number, cells)) / len(cells) if len(cells) > 1 else 0.0


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. Each inner list of Mathematica's {{1, 2}, {3, 4}} counts as one."""
    in_braces = "{" in text and re.search(r'^[ \t"]*(\w+ *= *)?\{', text, re.MULTILINE)
    pattern = r"\{(?P<list>[^{}]*)\}|[#%].*|[^{}\n]+" if in_braces else r"(?m)^[^\S\n]*+.+"
    number, position = 1, 0
    for match in re.finditer(pattern, text):
        number += text.count("\n", position, match.start())
        position = match.start()
        if match.lastgroup == "list":
            yield number, match["list"].replace("\\\n", "").replace("\n", " ")
        else:
            yield number, match[0]
