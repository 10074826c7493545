"""Figures of the probability that a lapse has no root."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import from_levels_and_colors
from matplotlib.figure import Figure

from stochorizon.arrays import Floats
from stochorizon.plots.labels import LABELS, axis_label
from stochorizon.plots.layout import add_heading, add_key, line_mark, new_figure, point_mark
from stochorizon.plots.run import drawn_count, sample_size
from stochorizon.plots.series import Series, defined, evenly_chosen, series_of, swept_axes
from stochorizon.plots.style import COLUMN_WIDTH, DENSITY_COLOURS
from stochorizon.plots.sweeps import new_sweep

SAMPLED_SHARE = "sampled share, ± 1σ"
# The probability down to which the top decades are enlarged.
TOP = 1e-7
_ENLARGED = "top decades"  # The panel's variable, under a name that no parameter can have.
MAP_DECADES = (-25, -18, -12, -9, -6, -4, -3, -2, -1, math.log10(0.3), 0)
# On each axis: the fewest values that carry contours, and the most that are named.
FEWEST_CONTOURED, MOST_TICKS = 10, (7, 21)
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 2, "markeredgewidth": 0}


def loss_figure(loss: xr.Dataset, sampled: xr.Dataset | None = None) -> Figure | None:
    """The probability of `no_root` as joined dots, and a run's share of it as open points."""
    positive = loss["probability"].where(loss["probability"] > 0)
    if not positive.count():
        return None
    # Hundreds of decades would flatten the top few, which then get a panel of their own.
    names = (
        ["probability", _ENLARGED]
        if positive.min() < TOP**2 and positive.max() > TOP
        else [_ENLARGED]
    )
    along = None if sampled is None or _same_strengths(loss, sampled) else "strength"
    figure, panels, along, series, _ = new_sweep(
        loss.assign(dict.fromkeys(names, positive)),
        dict.fromkeys(names, LABELS["probability"]),
        along,
    )
    marks = {"importance sampling": line_mark(**_DOTS)}
    if sampled is not None and (sampled["n_no_root"] > 0).any():
        marks[SAMPLED_SHARE] = point_mark()
        for one in series_of(sampled, along):
            draw_losses(panels[_ENLARGED], one, one.data[along].values)
    for name, panel in panels.items():
        for one in series:
            panel.plot(one.data[along], one.data[name], **one.look.line | _DOTS)
        panel.set_yscale("log")
        low, high = panel.get_ylim()
        panel.set_ylim(TOP if name != names[0] else low, min(high, 3))
    notes = [] if sampled is None else [sample_size(sampled)]
    if sampled is not None and SAMPLED_SHARE not in marks:
        notes[0] += ", all with a root"
    if (loss["probability"].where(loss["strength"] > 0) == 0).any():
        notes.append("not drawn below $10^{-300}$")
    add_heading(figure, loss, *notes, where=defined(loss, "probability"))
    add_key(figure, series, marks, markers=SAMPLED_SHARE in marks)
    return figure


def loss_map_figure(loss: xr.Dataset) -> Figure | None:
    """The probability over the two swept axes: contours on a fine mesh, and otherwise a table."""
    across, up = swept_axes(loss)
    rows = defined(loss, "probability")
    probability = loss["probability"].where(loss["probability"] > 0)
    decades = xr.apply_ufunc(np.log10, probability).fillna(loss["log10_bound"])
    decades = decades.where(loss["strength"] > 0).squeeze(drop=True).transpose(up, across)
    for axis in across, up:
        decades = decades.drop_duplicates(axis).sortby(axis).dropna(axis, how="all")
    if min(decades.shape) < 2:
        return None
    fine = min(decades.shape) >= FEWEST_CONTOURED
    figure = new_figure(COLUMN_WIDTH * 1.4, 3.1)
    panel = figure.subplots()
    levels = _evened(np.array(MAP_DECADES))
    colours = colormaps[DENSITY_COLOURS](np.linspace(0, 1, levels.size))
    shading = (_draw_contours if fine else _draw_cells)(panel, decades, levels, colours)
    bar = figure.colorbar(shading, label=LABELS["probability"], pad=0.02)
    names = [f"$10^{{{d}}}$" if d <= -1 else f"{10**d:.1g}" for d in MAP_DECADES]
    bar.set_ticks(levels.tolist(), labels=names)
    bar.minorticks_off()
    panel.tick_params(direction="out", top=False, right=False)
    panel.set(xlabel=axis_label(loss, across), ylabel=axis_label(loss, up))
    add_heading(figure, loss, "" if fine else "one cell for each computed point", where=rows)
    if fine:
        add_key(figure, marks={"computed points": line_mark(linestyle="none", **_DOTS)})
    return figure


def draw_losses(panel: Axes, series: Series, at: Floats) -> None:
    """A run's share of `no_root`, wherever it has any, with Wilson's interval of one sigma."""
    lost, drawn = series.data["n_no_root"], drawn_count(series.data)
    share = lost.where(lost > 0) / drawn
    reach, lean = np.sqrt(share * (1 - share) * drawn + 0.25), 0.5 - share
    errors = np.array([reach - lean, reach + lean]).reshape(2, -1) / (drawn.values + 1)
    panel.errorbar(at, share, errors, ls="none", lw=0.6, **series.look.points)


def _same_strengths(loss: xr.Dataset, sampled: xr.Dataset) -> bool:
    return np.array_equal(loss["strength"], sampled["strength"])


def _evened(decades: Floats) -> Floats:
    """A scale on which Gaussian tails run nearly straight between the computed points."""
    return np.asarray(1 / np.sqrt(1 - np.clip(decades, -1e300, 0)))


def _draw_contours(
    panel: Axes, decades: xr.DataArray, levels: Floats, colours: Floats
) -> ScalarMappable:
    mesh = np.meshgrid(*(decades[axis] for axis in reversed(decades.dims)))
    values = _evened(decades.values)
    shading = panel.contourf(*mesh, values, levels, colors=colours, extend="min")
    panel.contour(*mesh, values, levels, colors="white", linewidths=0.3)
    panel.plot(*(m.ravel() for m in mesh), ".", color="0.75", markersize=1.6, markeredgewidth=0)
    return shading


def _draw_cells(
    panel: Axes, decades: xr.DataArray, levels: Floats, colours: Floats
) -> ScalarMappable:
    """Equal cells whatever their spacing, each with its number if there is room."""
    scale, norm = from_levels_and_colors(levels.tolist(), colours.tolist(), extend="min")
    values = np.minimum(_evened(decades.values), levels[-1] - 1e-9)
    rows, columns = (np.arange(size) for size in decades.shape)
    shading = panel.pcolormesh(columns, rows, values, cmap=scale, norm=norm)
    for axis, name, most in zip(
        (panel.xaxis, panel.yaxis), decades.dims[::-1], MOST_TICKS, strict=True
    ):
        places = evenly_chosen(range(decades.sizes[name]), most)
        axis.set_ticks(places, [f"{value:g}" for value in decades[name].values[places]])
    if columns.size <= MOST_TICKS[0] and rows.size <= MOST_TICKS[1]:
        for row, column in np.argwhere(decades.notnull().values):
            decade = decades.values[row, column]
            text = f"{10**decade:.2g}" if decade > -300 else "< 1e-300"
            colour = "black" if decade > -4 else "white"
            panel.text(column, row, text, color=colour, ha="center", va="center", fontsize=7)
    return shading
