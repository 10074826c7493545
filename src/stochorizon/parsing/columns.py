"""Which column of a table holds which quantity, and the line that says so."""

from dataclasses import dataclass

import numpy as np

from stochorizon.errors import note, warn
from stochorizon.parsing.cells import parse_number
from stochorizon.parsing.layout import Layout
from stochorizon.parsing.titles import Vocabulary, unit_size


@dataclass
class Reading:
    """All that was guessed or ignored in one table, to be told once the table has been read."""

    label: str
    remarks: list[str]
    is_doubtful: bool = False

    def doubt(self, remark: str) -> None:
        """Add a remark that makes the line a warning."""
        self.remarks.append(remark)
        self.is_doubtful = True

    def scale(self, name: str, unit: str, *, is_length: bool) -> float:
        """The factor for a column in this unit."""
        size = unit_size(unit, is_length=is_length)
        if size is None:
            taken = "in units of M" if is_length else "as it stands"
            self.doubt(f"the unit {unit!r} cannot be converted, so {name} is taken {taken}")
        elif size != 1:
            self.remarks.append(f"{name} is in units of {unit}, and is multiplied by {size:g}")
        return size or 1.0

    def tell(self) -> None:
        """One warning or note, or nothing for a plain table."""
        if self.remarks:
            (warn if self.is_doubtful else note)(f"{self.label}: {'; '.join(self.remarks)}")


def choose_columns(layout: Layout, vocabulary: Vocabulary, reading: Reading) -> dict[str, int]:
    """The place of each wanted column that the table has: by its title, or else by its order."""
    titles = layout.titles
    named = _by_title(layout, vocabulary)
    free = [
        place
        for place in range(len(titles))
        if place not in named.values()
        and any(place < len(row.cells) and row.cells[place] for row in layout.rows)
    ]
    can_spare = len(named) + len(free) > len(vocabulary.required)
    if can_spare and free[:1] == [0] and _is_index(layout, has_axis=vocabulary.wanted[0] in named):
        del free[0]
        # With no header, they could also be radii at steps of 1.
        (reading.remarks.append if layout.header else reading.doubt)("column 1 numbers the rows")
    guessed = _by_order(layout, vocabulary, named, free)
    ignored = [place for place in free if place not in guessed.values()]
    places = named | guessed
    places = {name: places[name] for name in vocabulary.wanted if name in places}

    def called(place: int) -> str:
        text = titles[place].text
        return f"column {place + 1}" + (f" ({text[:40]!r})" if text else "")

    is_doubtful = any(
        name not in vocabulary.required or not titles[place].is_placeholder
        for name, place in guessed.items()
    )
    if reading.remarks or ignored or is_doubtful or (guessed and layout.header):
        taken = [f"{called(place)} for {name}" for name, place in places.items()]
        reading.remarks.append(f"took {', '.join(taken)}")
    if ignored:
        more = f" and {len(ignored) - 20} more" if len(ignored) > 20 else ""
        listed = ", ".join(map(called, ignored[:20]))
        reading.doubt(f"ignored {listed}{more}, since only {', '.join(vocabulary.wanted)} are used")
    if is_doubtful:
        reading.doubt("to be sure, name the columns in a header")
    return places


def _by_title(layout: Layout, vocabulary: Vocabulary) -> dict[str, int]:
    named = {}
    for name in vocabulary.wanted:
        places = [place for place, title in enumerate(layout.titles) if title.meaning == name]
        if len(places) > 1:  # Beside r, R is some other quantity.
            places = [p for p in places if not layout.titles[p].text.startswith(name.swapcase())]
            if len(places) != 1:
                raise layout.sheet.error(
                    layout.header or layout.rows[0],
                    f"two columns stand for {name}; rename or remove one",
                )
        if places:
            named[name] = places[0]
    return named


def _is_index(layout: Layout, *, has_axis: bool) -> bool:
    """Whether the first column only numbers the rows."""
    if not all(row.cells[0].isdigit() and len(row.cells) > 1 for row in layout.rows):
        return False
    if layout.header and not layout.titles[0].text and layout.titles[1].text:
        return True
    first, second = (np.array([parse_number(row.cells[i]) for row in layout.rows]) for i in (0, 1))
    rises = bool(second[0] >= 0 and np.all(second[1:] > second[:-1]))
    falls = bool(second[-1] >= 0 and np.all(second[1:] < second[:-1]))
    counts = first[0] <= 1 and np.array_equal(first, first[0] + np.arange(len(first)))
    return bool(counts) and (has_axis or rises or falls)


def _by_order(
    layout: Layout, vocabulary: Vocabulary, named: dict[str, int], free: list[int]
) -> dict[str, int]:
    """Places for the names that no title gives, unless something says that they are wrong."""
    missing = [name for name in vocabulary.required if name not in named]
    titles = [layout.titles[place] for place in free]
    fix = f"name the columns {' and '.join(vocabulary.required)} in a header"
    if not named and all(title.is_placeholder for title in titles):
        if len(missing) <= len(free) <= len(vocabulary.wanted):
            return dict(zip(vocabulary.wanted, free, strict=False))
        if len(free) == 1:
            fix = f"give both {' and '.join(missing)} in every row"
        raise layout.sheet.error(
            layout.rows[0],
            f"found {len(free)} unnamed column(s); {fix}, "
            "and separate cells by semicolons if the decimals have commas",
        )
    # A title that means nothing to us is taken only if no other column could be meant.
    wrong = missing[len(free) :] + [
        name
        for name, title in zip(missing, titles, strict=False)
        if vocabulary.is_something_else(title, name)
        or (len(free) > len(missing) and not title.is_placeholder)
    ]
    if wrong:
        found = ", ".join(title.text for title in layout.titles)
        raise layout.sheet.error(
            layout.header or layout.rows[0],
            f"{found[:80]!r} has no column {' or '.join(wrong)}; convert the values if they are "
            f"another quantity, and {fix}",
        )
    return dict(zip(missing, free, strict=False))
