"""Panels of statistics against the strength, or against a parameter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stochorizon.plots.labels import axis_label, radiation_name
from stochorizon.plots.layout import letter_panels, panel_grid
from stochorizon.plots.series import Series, defined, left_out, longest_axis, series_of

RADIATIVE = {"mean_luminosity", "skewness_filtered", "skewness_convexity"}


class Sweep(NamedTuple):
    """Labelled panels by the name of their variable, and the series to draw in each."""

    figure: Figure
    panels: dict[str, Axes]
    along: str
    series: list[Series]
    rows: xr.DataArray


def new_sweep(result: xr.Dataset, labels: Mapping[str, str], along: str | None = None) -> Sweep:
    along = along or longest_axis(result)
    rows = defined(result, *labels)
    series = series_of(result.sortby(along) if along in result.dims else result, along, where=rows)
    single = result[along].size == 1
    height = 1.55 if len(labels) in (8, 10) and not single else 1.8
    figure, panels = panel_grid(len(labels), height, narrow=single)
    columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    for place, (panel, label) in enumerate(zip(panels, labels.values(), strict=True)):
        panel.sharex(panels[0])
        panel.set_ylabel(label)
        panel.set_ymargin(0.4 if single else 0.05)
        if place >= len(panels) - columns:
            panel.set_xlabel(axis_label(result, along))
        else:
            panel.tick_params(labelbottom=False)
    if single:
        panels[0].set_xticks([result[along].item()])
    letter_panels(panels)
    figure.align_ylabels()
    return Sweep(figure, dict(zip(labels, panels, strict=True)), along, series, rows)


def radiation_notes(result: xr.Dataset, shown: Sequence[str]) -> list[str]:
    """The radiation behind the `shown` statistics, and the branches that have all but that."""
    radiative = RADIATIVE.intersection(shown)
    if not radiative:
        return []
    blank = ~defined(result, *shown).any({"strength"} & set(result.dims))
    dark = left_out(result, defined(result, *radiative) | blank)
    return [radiation_name(result), dark and f"radiation {dark}"]


def draw_points(
    panel: Axes, series: Series, name: str, along: str = "strength", nudge: float = 0
) -> None:
    """A statistic with error bars of one standard error, moved sideways by `nudge`."""
    data, errors = series.data, series.data.get(f"{name}_error")
    panel.errorbar(data[along] + nudge, data[name], errors, ls="none", lw=0.6, **series.look.points)


def hide_rounding(panel: Axes) -> None:
    """A constant, such as the correlation of linear response, must not be magnified to a curve."""
    low, high = panel.dataLim.intervaly
    if np.isfinite(high) and 0 < high - low < 1e-6 * abs(high):
        panel.set_ylim(high - 0.05 * abs(high), high + 0.05 * abs(high))
