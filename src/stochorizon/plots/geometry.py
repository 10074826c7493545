"""The figures of mean metrics: f(r), and the temperature, heat capacity and radii of a sweep."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stochorizon.plots.layout import add_heading, add_key, line_mark, panel_grid, point_mark
from stochorizon.plots.series import (
    defined,
    evenly_chosen,
    series_of,
    subset,
    swept_axes,
    with_values,
)
from stochorizon.plots.style import GREY, PATTERNS, look_of
from stochorizon.plots.sweeps import new_sweep

MOST_CURVES = 8
_ROOTS = ("r_outer", "r_inner", "r_cosmological")


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    drawn = {"lapse": _lapse(result) if "mean_lapse" in result else None}
    return drawn | ({"thermodynamics": _sweep(result)} if swept_axes(result) else {})


def _lapse(result: xr.Dataset) -> Figure:
    everyone = series_of(result, where=defined(result, "mean_lapse"))
    series = evenly_chosen(everyone, MOST_CURVES)
    if len(series) < len(everyone):
        series = [one._replace(look=look_of(i, len(series))) for i, one in enumerate(series)]
    figure, (panel,) = panel_grid(1, 2.4)
    panel.axhline(0, color=GREY, lw=0.5)
    for one in series:
        panel.plot(result["radius"], one.data["mean_lapse"], **one.look.line)
        roots = [one.data[name].item() for name in _ROOTS]
        panel.plot(roots, np.zeros(3), "o", color=one.look.colour, markerfacecolor="white")
    low, high = panel.dataLim.intervaly
    panel.set_ylim(max(low, -1.5) - 0.05, min(high, 1.5) + 0.05)
    panel.set_xlim(0, result["radius"].max().item())
    panel.set(xlabel=_in_units(result, "areal radius $r/M$"), ylabel="lapse $f$")
    add_heading(figure, result, subset(len(series), len(everyone), "metrics"))
    add_key(figure, series, {"root": point_mark()})
    return figure


def _sweep(result: xr.Dataset) -> Figure:
    temperature = "killing_temperature" if "killing_temperature" in result else "temperature"
    labels = {
        temperature: "Killing temperature $TM$",
        "heat_capacity": "heat capacity $C/M^2$",
        "r_outer": "horizons $r/M$",
        "r_photon": "light ring and shadow $r/M$",
    }
    shown = {name: _in_units(result, labels[name]) for name in with_values(result, labels)}
    figure, panels, along, series, rows = new_sweep(result, shown)
    groups = {"r_outer": _ROOTS, "r_photon": ("r_photon", "shadow_radius")}
    words = {"r_inner": "inner horizon, or shadow", "r_cosmological": "cosmological horizon"}
    marker = "o" if result.sizes[along] < 10 else None
    for name, panel in panels.items():
        for one in series:
            for variable, pattern in zip(groups.get(name, [name]), PATTERNS, strict=False):
                if variable in result:
                    x, y = one.data[along].values, one.data[variable].values
                    style = {"color": one.look.colour, "linestyle": pattern, "marker": marker}
                    panel.plot(*(_parted(x, y) if name == "heat_capacity" else (x, y)), **style)
    if "heat_capacity" in panels:
        _leave_poles_out(panels["heat_capacity"], result["heat_capacity"].values)
    marks = {
        "outer horizon, or light ring": line_mark(),
        words["r_inner"]: line_mark(ls=PATTERNS[1]),
    }
    if with_values(result, ["r_cosmological"]):
        marks[words["r_cosmological"]] = line_mark(ls=PATTERNS[2])
    add_heading(figure, result, where=rows)
    add_key(figure, [one._replace(look=one.look._replace(dashes="-")) for one in series], marks)
    return figure


def _parted(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With a gap at each change of sign, where the heat capacity has a pole."""
    poles = np.flatnonzero(y[1:] * y[:-1] < 0) + 1
    return np.insert(x, poles, np.nan), np.insert(y, poles, np.nan)


def _leave_poles_out(panel: Axes, values: np.ndarray) -> None:
    finite = values[np.isfinite(values)]
    if finite.size > 10 and finite.min() < 0 < finite.max():
        reach = 5 * np.median(np.abs(finite))
        panel.set_ylim(max(1.1 * finite.min(), -reach), min(1.1 * finite.max(), reach))
        panel.axhline(0, color=GREY, lw=0.5)


def _in_units(result: xr.Dataset, label: str) -> str:
    """If M is a parameter, lengths are in the metric's own unit."""
    if "M" not in result.coords:
        return label
    return label.replace("/M^2$", "$").replace("/M$", "$").replace("TM$", "T$")
