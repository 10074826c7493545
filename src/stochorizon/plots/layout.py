"""What surrounds the data: a grid of panels, the heading above it, and the key below."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from stochorizon.plots.labels import metric_name
from stochorizon.plots.series import Series, evenly_chosen, fixed_values, left_out, subset
from stochorizon.plots.style import COLUMN_WIDTH, GREY, PAGE_WIDTH

MOST_KEYED = 16
# In inches: a letter's mean width, a line of text, and a key's sample with the space around it.
_LETTER, _LINE, _SAMPLE = 0.052, 0.16, 0.53

# What each of a figure's marks means, and the mark.
Key = Mapping[str, Any]


def new_figure(width: float, height: float) -> Figure:
    """The heading and the key add to the height."""
    return Figure(figsize=(width, height), layout="constrained")


def panel_grid(count: int, height: float = 1.8, narrow: bool = False) -> tuple[Figure, list[Axes]]:
    """Panels of this height, in full rows if two or three columns allow it; `narrow`, in five."""
    columns = 2 if count % 2 == 0 and count % 3 else min(count, 3)
    width = PAGE_WIDTH if count > 1 else 1.3 * COLUMN_WIDTH
    if narrow:
        columns = math.ceil(count / math.ceil(count / 5))
        width = max(COLUMN_WIDTH, PAGE_WIDTH * columns / 5)
    rows = math.ceil(count / columns)
    figure = new_figure(width, max(rows * height + 0.3, 2.5))
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def letter_panels(panels: Sequence[Axes]) -> None:
    for index, panel in enumerate(panels if len(panels) > 1 else ()):
        letter = f"({chr(ord('a') + index)})"
        panel.annotate(letter, (0, 1), (-30, 4), "axes fraction", "offset points", weight="bold")


def add_heading(
    figure: Figure, result: xr.Dataset, *notes: str, where: xr.DataArray | None = None
) -> None:
    """What all curves share, the `notes`, and the branches that have no row `where` it is true."""
    missing = "" if where is None else left_out(result, where)
    write_heading(figure, metric_name(result), fixed_values(result), *notes, missing)


def write_heading(figure: Figure, *parts: str) -> None:
    lines: list[str] = []
    for part in filter(None, parts):
        if lines and 1.12 * _width(f"{lines[-1]}; {part}") < figure.get_figwidth() - 0.2:
            lines[-1] += f"; {part}"
        else:
            lines.append(part)
    if lines:
        figure.suptitle(";\n".join(lines))
        figure.set_figheight(figure.get_figheight() + _LINE * len(lines))


def line_mark(**style: Any) -> Line2D:
    style.setdefault("color", GREY)
    return Line2D([], [], **style)


def point_mark(**style: Any) -> Line2D:
    return line_mark(**{"marker": "o", "linestyle": "none", "markerfacecolor": "white"} | style)


def add_key(
    figure: Figure, series: Sequence[Series] = (), marks: Key | None = None, markers: bool = False
) -> None:
    """Under the panels, where it hides nothing: the labelled series, and then the `marks`."""
    labelled = [one for one in series if one.label]
    chosen = evenly_chosen(labelled, MOST_KEYED)
    curves = [
        (s.label, line_mark(**s.look.line | (s.look.points if markers else {}))) for s in chosen
    ]
    groups = [group for group in (curves, list((marks or {}).items())) if group]
    if not groups:
        return
    tables = [_table(groups, columns) for columns in range(1, max(map(len, groups)) + 1)]
    fitting = [table for table in tables if _fits(figure, table)] or tables[:1]
    table = min(fitting, key=lambda table: len(table[0]))
    labels, handles = zip(*(entry for column in table for entry in column), strict=True)
    named = subset(len(chosen), len(labelled), "curves are named; the colours run in order")
    legend = figure.legend(
        handles, ["."] * len(labels), loc="outside lower center", ncols=len(table), title=named
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # Given directly, a name that starts with _ would be dropped.
    figure.set_figheight(figure.get_figheight() + _LINE * (len(table[0]) + 0.5 + bool(named)))


def _table(groups: list[list[tuple[str, Any]]], columns: int) -> list[list[tuple[str, Any]]]:
    """The columns of a key that reads across, and in which each group starts a row."""
    blank = "", line_mark(linestyle="none")
    entries = [entry for group in groups for entry in group + [blank] * (-len(group) % columns)]
    return [entries[column::columns] for column in range(columns)]


def _fits(figure: Figure, table: list[list[tuple[str, Any]]]) -> bool:
    widths = [_SAMPLE + max(_width(label) for label, _ in column) for column in table]
    return sum(widths) < figure.get_figwidth()


def _width(text: str) -> float:
    """Roughly, in inches at the size of a key. To typeset it would be slow."""
    return _LETTER * len(re.sub(r"[$_^{}]", "", re.sub(r"\\[a-zA-Z]+", "x", text)))
