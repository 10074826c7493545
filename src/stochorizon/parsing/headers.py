"""The titles of a table's columns, from a header or from the comments above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stochorizon.parsing.cells import LIKE_A_NUMBER, Row, is_number, without_quotes
from stochorizon.parsing.titles import Title, Vocabulary, cut, is_length_unit

_LONGEST = 10_000
_LABEL = re.compile(
    r"(?i)^[\s#!]*(?:(?:columns|cols|fields|variables|format|units)\b\s*[:=]?|[\w ]+:\s)?\s*"
    r"|\s*\*\)\s*$"
)
# A space parts two titles, unless it comes before a unit or lies within an expression.
_SPACE = (
    r"(?<![\s/])(?<!\s[*^=+-])(?<!\blog)(?<!\blog10)(?<!\bln)"
    r"\s++(?![(\[/*^=]|[+-](?:\s|\d+\b(?!/)))"
)
_SEPARATORS = (",", ";", r"\|", "\t", r"\s\s++(?![(\[])", _SPACE, r"\s+")
# "Column 3 =", "3:", "[3]", "(3)", "3." or "$3", or a bare number at the start of a line.
_NUMBERING = re.compile(
    r"(?i)(?:(?<![^\s,;|#])(?:(?:col(?:umn)?\.?|field|ttype)\s*#?[(\[]?(\d\d?)\b[)\]]?"
    r"|(\d\d?(?=st|nd|rd|th)|first|second|third)\w*\s+col(?:umn)?"
    r"|[(\[$#](\d\d?)\b[)\]]?|(\d\d?)(?:\s*[:=_]|[.)](?!\d)))"
    r"|^\s*(\d\d?)\s)\s*(?:[:=]|-+\s|is\s)?\s*"
)
_ORDINALS = {"first": 1, "second": 2, "third": 3}
_DEFINITION = re.compile(r"\s*([xyz])\s*[=:]\s*(.*[^\W\d].*)")
_VERSUS = re.compile(r"\s*+(\S++) (?:vs\.?|versus|against) (\S++)\s*")
_NUMBER_AFTER = re.compile(r"\s*[(\[]\d\d?[)\]]$")
_GLOSSARY_ENTRY = re.compile(
    r"\s*(?:[-*]\s+)?(\S+(?:\s*[(\[].*?[)\]])?(?:\s*[:=].*|\s+-+\s.*)?)\s*"
)


@dataclass(frozen=True)
class Header:
    """The titles, and the line that gives them, or the last such line."""

    row: Row
    titles: list[Title]


def find_header(
    above: Sequence[Row], delimiter: str, widths: set[int], vocabulary: Vocabulary
) -> Header | None:
    """The best account of the columns in the lines above rows with these numbers of cells."""
    complete, partial = [], []
    for row in reversed(above):
        header = Header(row, [vocabulary.title(cell) for cell in _cells(row, delimiter, widths)])
        if versus := _VERSUS.fullmatch(row.text):  # People say it in either order.
            pair = map(vocabulary.title, versus.group(2, 1))
            header = Header(row, sorted(pair, key=lambda t: t.meaning != vocabulary.wanted[0]))
        named = [title.meaning for title in header.titles]
        # R leaves the row numbers out of its header.
        fits = len(named) in widths or (len(named) + 1 in widths and not row.is_comment)
        is_apart = row.is_comment or len(row.cells) == 1
        if set(vocabulary.required) <= set(named):
            # A sentence can mention the names as well, but seldom has one word for each column.
            if fits or all(named) or not (is_apart or delimiter == " "):
                complete.append(header)
        elif fits and _is_partial_header(header, is_apart, delimiter, vocabulary):
            if any(named) and not is_apart and not complete:
                return header  # The true header, whatever the lines above it say.
            partial.append(header)
    if complete and not complete[0].row.is_comment:
        return complete[0]
    width = max(widths, default=0)
    # A header has more to say than the row of units below it.
    partial.sort(key=lambda header: _is_units_row(header.row, _texts(header)))
    found = [
        _numbered(above, width, vocabulary),
        *complete,
        _glossary(above, width, vocabulary),
        *partial,
    ]
    return next(filter(None, found), None)


def with_definitions(
    titles: list[Title], above: Sequence[Row], vocabulary: Vocabulary
) -> list[Title]:
    """The titles, with x or y replaced by what a line like `x = r/2M` says of it."""
    lines = filter(None, (_DEFINITION.fullmatch(row.text[:200]) for row in above))
    defined = {line[1]: vocabulary.title(line[2]) for line in lines}
    return [defined.get(title.text, title) for title in titles]


def with_units(
    titles: list[Title], rows: Sequence[Row], delimiter: str, *, are_below_header: bool
) -> list[Title]:
    """The titles, with the units that one of these rows gives for them."""
    for row in rows:
        cells = _cells(row, delimiter, {len(titles)})
        if _is_units_row(row, cells) or (
            are_below_header and not row.is_comment and "=" not in row.text
        ):
            units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in cells]
            if not all(unit.isdigit() or not unit.strip("-=: ") for unit in units):
                return [
                    replace(title, unit=title.unit or unit)
                    for title, unit in zip(titles, units + [""] * len(titles), strict=False)
                ]
    return titles


def _texts(header: Header) -> list[str]:
    return [title.text for title in header.titles]


def _is_units_row(row: Row, cells: list[str]) -> bool:
    """Whether a line is unmistakably one of units."""
    filled = [cell for cell in cells if cell]
    return bool(filled) and (
        re.match(r"(?i)\s*units\s*[:=]", row.text) is not None
        or all(re.fullmatch(r"[(\[].*[)\]]|[1-]", cell) or is_length_unit(cell) for cell in filled)
    )


def _cells(row: Row, delimiter: str, widths: set[int]) -> list[str]:
    """A line cut into titles. A comment need not use the table's own delimiter."""
    if not row.text:
        return row.cells
    text = row.text[:_LONGEST].strip(" ")
    separators = list(_SEPARATORS)
    if row.is_comment or delimiter == " " or len(row.cells) == 1:
        text = _LABEL.sub("", text).strip(" |" if delimiter == " " else " ")
    else:
        separators = [re.escape(delimiter)]
    ways = []
    for separator in separators:
        cells = [without_quotes(cell) for cell in cut(text, separator)]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > 1 and all(map(_NUMBER_AFTER.search, cells)):  # As in r(1) f(2).
            cells = [_NUMBER_AFTER.sub("", cell) or cell for cell in cells]
        ways.append(cells)
    # Cutting at every space would make columns of units, so it is for a row of them alone.
    if len(ways) > 1 and not _is_units_row(row, ways[-1]):
        ways.pop()
    return max(ways, key=lambda cells: (len(cells) in widths, len(cells) > 1))


def _is_partial_header(
    header: Header, is_apart: bool, delimiter: str, vocabulary: Vocabulary
) -> bool:
    """Whether a line that lacks some name gives titles, and is no damaged row or setting."""
    texts = _texts(header)
    if len(texts) < 2 or (LIKE_A_NUMBER.match(texts[0]) and not header.titles[1].meaning):
        return False
    if not is_apart and delimiter != " ":
        return True
    if any(is_number(text.rpartition("=")[2].strip()) for text in texts):
        return False
    is_pair = len(texts) == len(vocabulary.required)
    return (is_pair and not is_apart) or _is_no_prose(header, vocabulary)


def _is_no_prose(header: Header, vocabulary: Vocabulary) -> bool:
    """Whether the words read as titles, like "r A" or "x g_tt" and unlike "lapse table"."""
    pairs = list(zip(header.titles, vocabulary.required, strict=False))
    return any(title.meaning == name for title, name in pairs) or all(
        title.meaning or title.is_placeholder or vocabulary.is_something_else(title, name)
        for title, name in pairs
    )


def _numbered(above: Sequence[Row], width: int, vocabulary: Vocabulary) -> Header | None:
    """Titles from `1:r 2:f` or `Column 3 = rho`, on one line or on several."""
    titles: dict[int, Title] = {}
    last, is_explicit = None, False
    for row in above:
        text = row.text[:_LONGEST]
        marks = list(_NUMBERING.finditer(text))
        for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), None], strict=False):
            word = next(filter(None, mark.groups())).lower()
            number = _ORDINALS.get(word) or int(word)
            title = vocabulary.title(without_quotes(text[mark.end() : end].strip(" \t,;|")))
            if title.text and (number <= width or title.meaning):
                if title.meaning or number not in titles:
                    titles[number] = title
                last, is_explicit = row, is_explicit or "col" in mark[0].lower()
    if last is None:
        return None
    first = min(1, *titles)
    numbers = range(first, max(first + width, max(titles) + 1))
    header = Header(last, [titles.get(number, Title()) for number in numbers])
    is_list = len(titles) > 1 and (
        any(title.meaning for title in header.titles) or _is_no_prose(header, vocabulary)
    )
    return header if is_explicit or is_list else None


def _glossary(above: Sequence[Row], width: int, vocabulary: Vocabulary) -> Header | None:
    """Titles from one comment for each column, as in `r: the radius`, starting with the first."""
    entries = [_GLOSSARY_ENTRY.fullmatch(row.text[:200]) for row in above]
    titles = [vocabulary.title(entry[1]) if entry else None for entry in entries]
    for start in range(len(above) - width + 1):
        run = [title for title in titles[start : start + width] if title]
        names = [title.meaning for title in run]
        if len(run) == width and names[: len(vocabulary.required)] == vocabulary.required:
            return Header(above[start + width - 1], run)
    return None
