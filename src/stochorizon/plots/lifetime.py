"""The figures of lifetimes: M(t) and T(t), and the lifetime against the mass."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.labels import radiation_name
from stochorizon.plots.layout import add_heading, add_key, letter_panels, panel_grid
from stochorizon.plots.series import defined, evenly_chosen, series_of, subset
from stochorizon.plots.style import look_of

MOST_CURVES = 8


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    drawn: dict[str, Figure | None] = {"evaporation": _curves(result)}
    if result.sizes.get("initial_mass", 1) > 1 and (result["lifetime"] < np.inf).any():
        drawn["lifetime"] = _by_mass(result)
    return drawn


def _curves(result: xr.Dataset) -> Figure:
    series = evenly_chosen(series_of(result, where=defined(result, "time_curve")), MOST_CURVES)
    series = [one._replace(look=look_of(index, len(series))) for index, one in enumerate(series)]
    figure, panels = panel_grid(2, 2.4)
    # Holes of very different masses, or a slow approach to a remnant, need logarithmic axes.
    ends = [one.data["time_curve"].values[[result.sizes["stage"] // 4, -1]] for one in series]
    is_wide = np.max(ends) > 30 * np.min(ends)
    labels = {"mass_curve": "mass $M$ [g]", "temperature_curve": "temperature $T$ [K]"}
    for panel, (name, label) in zip(panels, labels.items(), strict=True):
        for one in series:
            panel.plot(
                one.data["time_curve"][int(is_wide) :],
                one.data[name][int(is_wide) :],
                **one.look.line,
            )
        is_steep = result[name].max() > 30 * result[name].isel(stage=0).min()
        panel.set(xlabel="time $t$ [s]", ylabel=label)
        panel.set(xscale="log" if is_wide else "linear", yscale="log" if is_steep else "linear")
    letter_panels(panels)
    shown = subset(len(series), result["lifetime"].size, "holes")
    add_heading(figure, result, radiation_name(result), shown, where=defined(result, "lifetime"))
    add_key(figure, series)
    return figure


def _by_mass(result: xr.Dataset) -> Figure:
    rows = result["lifetime"] < np.inf
    series = series_of(result.sortby("initial_mass"), "initial_mass", where=rows)
    figure, (panel,) = panel_grid(1, 2.4)
    for one in series:
        panel.loglog(
            one.data["initial_mass"], one.data["lifetime"], **one.look.line | one.look.points
        )
    panel.set(xlabel="first mass $M_0$ [g]", ylabel="lifetime [s]")
    add_heading(figure, result, radiation_name(result))
    add_key(figure, series, markers=True)
    return figure
