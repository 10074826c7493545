"""Figures of an ensemble of histories."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stochorizon.plots.labels import SAMPLED, radiation_name, section
from stochorizon.plots.layout import (
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    new_figure,
    panel_grid,
    point_mark,
)
from stochorizon.plots.series import Series, defined, series_of, subset, swept_axes, with_values
from stochorizon.plots.single_history import (
    REMNANT,
    TIME,
    has_remnant,
    mapped_row,
    near_remnant,
    path_figure,
    spacetime_figure,
)
from stochorizon.plots.style import COLOURS, GREY, PAGE_WIDTH
from stochorizon.plots.sweeps import draw_points, hide_rounding, new_sweep

ADIABATICITY = r"$|\mathrm{d}\kappa/\mathrm{d}v|/\kappa^2$"
LOWER_BOUND = "lower bound: some histories end with a horizon"

_ARROW: dict[str, Any] = {"marker": r"$\uparrow$", "markersize": 7, "ls": "none", "mew": 0.3}
_STATISTICS = {
    "survival": "share that survives",
    "mean_lifetime": r"mean lifetime$/t_\mathrm{P}$",
    "median_adiabaticity": f"median of {ADIABATICITY}",
    "final_mass": r"final mass $\langle M\rangle/M_0$",
    "loss_mass": r"mass at loss $\langle M\rangle/M_0$",
    "evaporation_ratio": r"evaporation rate $\langle L\rangle/\langle\bar L\rangle$",
}
# In units of the mass.
_CORRELATED = {"radius": "r_h/M", "temperature": "TM", "luminosity": "LM^2"}


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    point = mapped_row(result)
    # Every row if they are few, and otherwise every branch at the point's strength.
    few, rows, strengths = result, result["survival"].size, result["strength"].size
    if rows > len(COLOURS) + 1 and rows > strengths:
        few = result.isel(strength=[list(result["strength"].values).index(point["strength"])])
    shown = subset(few["strength"].size, strengths, "strengths")
    drawn = {
        "survival": survival_figure(few, shown),
        "histories": path_figure(point, subset(1, rows, "points")),
        "spacetime": spacetime_figure(point, subset(1, rows, "points")),
    }
    if swept_axes(result):
        drawn["lifetimes"] = lifetime_figure(result)
    if "radius_spectrum" in result:
        drawn["correlations"] = correlation_figure(few, shown)
    return drawn


def survival_figure(result: xr.Dataset, shown: str) -> Figure:
    rows = defined(result, "survival")
    series, marks = series_of(result, where=rows), {}
    evaporates = "evaporated" in result
    changes = bool((result["adiabaticity_counts"][..., 1:] > 0).any())
    figure, panels = panel_grid(1 + evaporates + changes, 2.2)
    for one in series:
        time = one.data["curve_time"]
        panels[0].plot(time, one.data["survival_curve"], **one.look.line)
        if evaporates:
            panels[1].plot(time, one.data["mass_curve"], **one.look.line)
            if near_remnant(one.data):
                marks["remnant"] = panels[1].axhline(one.data["remnant_mass"].item(), **REMNANT)
    panels[0].set(ylabel="share that has kept its horizon", ylim=(-0.03, 1.03))
    if evaporates:
        panels[1].set_ylabel(r"mass $\langle M\rangle/M_0$")
    for panel in panels[: 1 + evaporates]:
        panel.set_xlabel(TIME)
        panel.margins(x=0)
    if changes:
        _draw_adiabaticity(panels[-1], series)
        marks["limit of adiabaticity"] = panels[-1].axvline(1, color=GREY, linewidth=0.5, zorder=0)
    letter_panels(panels)
    held = "in (b), an ended history keeps its last mass" if evaporates else ""
    add_heading(figure, result, shown, *_notes(result), held, where=rows)
    add_key(figure, series, marks)
    return figure


def lifetime_figure(result: xr.Dataset) -> Figure:
    names = with_values(result, list(_STATISTICS)[: 6 if "evaporated" in result else 3])
    figure, panels, along, series, rows = new_sweep(result, {n: _STATISTICS[n] for n in names})
    marks = {SAMPLED: point_mark()}
    for name, panel in panels.items():
        for one in series:
            if name == "mean_lifetime":
                # A history that keeps its horizon counts only with the time that it ran.
                censored = one.data["survival"] > 0
                bounds = one.data[name].where(censored)
                panel.plot(one.data[along], bounds, color=one.look.colour, **_ARROW)
                marks |= {LOWER_BOUND: line_mark(**_ARROW)} if censored.any() else {}
                one = one._replace(data=one.data.assign({name: one.data[name].where(~censored)}))
            panel.plot(one.data[along], one.data[name], **one.look.line)
            draw_points(panel, one, name, along)
        hide_rounding(panel)
    panels["survival"].set_ylim(-0.03, 1.03)
    longest = panels["mean_lifetime"].dataLim.y1
    panels["mean_lifetime"].set_ylim(0, 1.1 * longest or None)
    duration = rf"duration {result['curve_time'][-1].item():g} $t_\mathrm{{P}}$"
    add_heading(figure, result, duration, *_notes(result), where=rows)
    add_key(figure, series, marks, markers=True)
    return figure


def correlation_figure(result: xr.Dataset, shown: str) -> Figure | None:
    names = [name for name in _CORRELATED if result[f"{name}_autocorrelation"].count()]
    if not names:
        return None
    rows = defined(result, "radius_autocorrelation")
    series = series_of(result, where=rows)
    figure = new_figure(PAGE_WIDTH, 4.1)
    panels = figure.subplots(2, len(names), squeeze=False)
    for (above, below), name in zip(panels.T, names, strict=True):
        for one in series:
            above.plot(one.data["lag"], one.data[f"{name}_autocorrelation"], **one.look.line)
            spectrum = one.data[f"{name}_spectrum"].values
            # The curve ends where the estimate sinks into its own scatter.
            resolved = np.cumprod(spectrum > 1e-3 * np.maximum.accumulate(spectrum)) > 0
            below.plot(one.data["omega"][resolved], spectrum[resolved], **one.look.line)
        quantity = _CORRELATED[name]
        above.set(xlabel=r"lag $\Delta v/t_\mathrm{P}$", ylabel=f"autocorrelation of ${quantity}$")
        above.axhline(0, color=GREY, linewidth=0.4, zorder=0)
        below.set(xlabel=r"frequency $\omega\,t_\mathrm{P}$", yscale="log")
        below.set_ylabel(rf"spectrum of ${quantity}$ [$t_\mathrm{{P}}$]")
        for panel in above, below:
            panel.margins(x=0)
    letter_panels(list(panels.flat))
    radiation = radiation_name(result) if "luminosity" in names else ""
    cut = "spectra end at $10^{-3}$ of their peak"
    add_heading(figure, result, shown, *_notes(result), radiation, cut, where=rows)
    add_key(figure, series)
    return figure


def _notes(result: xr.Dataset) -> list[str]:
    notes = []
    if result["strength"].any():
        notes.append(f"{section(result, 'sampling')['samples']:,} histories")
        notes.append(rf"correlation time {result.attrs['correlation_time']:.4g} $t_\mathrm{{P}}$")
    if "evaporated" in result:
        notes.append(radiation_name(result))
    if has_remnant(result):
        notes.append("a noisy history that reaches the remnant counts as lost")
    return notes


def _draw_adiabaticity(panel: Axes, series: list[Series]) -> None:
    """The share of steps above each value, over the range in which it falls."""
    for one in series:
        counts = one.data["adiabaticity_counts"].values
        if counts[1:].any():
            above = 1 - counts.cumsum() / counts.sum()
            first = np.argmax(above < 0.97)
            shown = slice(max(first - 1, 0), np.argmax(above < 1e-3) + 1)
            panel.plot(one.data["adiabaticity_edges"][1:][shown], above[shown], **one.look.line)
    panel.set(xlabel=f"adiabaticity {ADIABATICITY}", ylabel="share of steps above it")
    panel.set(xscale="log", ylim=(-0.03, 1.03))
