"""Figures of single histories."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stochorizon.plots.labels import radiation_name, section
from stochorizon.plots.layout import add_heading, add_key, line_mark, new_figure
from stochorizon.plots.series import subset, with_values
from stochorizon.plots.style import COLOURS, COLUMN_WIDTH, GREY, PAGE_WIDTH

TIME = r"advanced time $v/t_\mathrm{P}$"
REMNANT: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "linestyle": (0, (6, 3))}
SHOWN_HISTORIES = 3

_LOSS: dict[str, Any] = {"linewidth": 0.9, "linestyle": ":"}
_UNDEFINED = "0.85"
_PATHS = {
    "mass": r"mass $M/m_\mathrm{P}$",
    "radius": r"radius $r_h/\ell_\mathrm{P}$",
    "temperature": r"temperature $T/T_\mathrm{P}$",
    "luminosity": r"luminosity $L/L_\mathrm{P}$",
    "flux": r"flux $\mathcal{T}^{\,r}{}_v\,\ell_\mathrm{P}^2/L_\mathrm{P}$",
}
# By the map's attribute `at_remnant`. The first also serves wherever the cause is not stored.
_ENDINGS = {
    None: "first loss, or arrival at the remnant",
    0: "first loss",
    1: "arrival at the remnant, counted as a loss",
}


def mapped_row(result: xr.Dataset) -> xr.Dataset:
    """The row whose lapse the result holds, or the nearest that is left of it."""
    values = np.atleast_1d(result["lapse_map"].attrs["point"])
    for axis, value in zip(result.attrs["axes"].split(), values, strict=True):
        if axis in result.dims:
            result = result.isel({axis: np.argmin(np.abs(result[axis].values - value))})
    return result


def has_remnant(result: xr.Dataset) -> bool:
    """Whether noise could carry a history to a remnant."""
    return bool(((result.get("remnant_mass", 0) > 0) & (result["strength"] > 0)).any())


def near_remnant(point: xr.Dataset) -> bool:
    return bool(point.get("remnant_mass", 0) > point["mass_curve"].min() / 1.2)


def path_figure(point: xr.Dataset, shown: str) -> Figure | None:
    """A few histories of one row. Each fades after its first loss, which a line marks."""
    count = min(point.sizes["history"], SHOWN_HISTORIES if point["strength"] > 0 else 1)
    point, time = point.isel(history=slice(count)), point["time"].values
    # The result repeats the last mass of a history that has ended, which would look like a remnant.
    point = point.assign(mass=point["mass"].where(point["radius"].notnull()))
    names = with_values(point, list(_PATHS)[0 if "evaporated" in point else 1 :])
    if not names:
        return None
    figure = new_figure(PAGE_WIDTH, 0.5 + 1.15 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    marks = {f"history {n + 1}": line_mark(color=COLOURS[n]) for n in range(count) if count > 1}
    for panel, name in zip(panels, names, strict=True):
        for values, loss, colour in zip(
            point[name].values, point["lost_at"].values, COLOURS, strict=False
        ):
            lost = time >= loss
            panel.plot(time[~lost], values[~lost], color=colour, linewidth=0.7)
            if np.isfinite(loss):
                panel.axvline(loss, color=colour, **_LOSS)
                marks[_ENDINGS[None if has_remnant(point) else 0]] = line_mark(**_LOSS)
            if np.isfinite(values[lost]).any():
                panel.plot(time[lost], values[lost], color=colour, linewidth=0.7, alpha=0.3)
                marks["after the first loss"] = line_mark(linewidth=0.7, alpha=0.3)
        panel.set_ylabel(_PATHS[name])
        if name == "luminosity" and point[name].max() > 30 * point[name].min() > 0:
            panel.set_yscale("log")
            panel.set_ylim(bottom=max(point[name].min() / 2, point[name].median() / 1e3))
        panel.margins(x=0.01)
    if names[0] == "mass" and near_remnant(point):
        remnant = point["remnant_mass"].item() * section(point, "time")["mass"]
        marks["remnant"] = panels[0].axhline(remnant, **REMNANT)
    panels[-1].set_xlabel(TIME)
    figure.align_ylabels()
    samples = section(point, "sampling")["samples"] if point["strength"] > 0 else 1
    radiation = radiation_name(point) if "luminosity" in names else ""
    add_heading(figure, point, shown, subset(count, samples, "histories"), radiation)
    add_key(figure, marks=marks)
    return figure


def spacetime_figure(point: xr.Dataset, shown: str) -> Figure | None:
    """The lapse of one history. Its zero contour closes where two roots merge."""
    time, radius, lapse = point["map_time"], point["map_radius"], point["lapse_map"].values.T
    if np.isnan(lapse).all():
        return None
    figure = new_figure(COLUMN_WIDTH * 1.6, 2.8)
    panel = figure.subplots()
    deepest = float(np.clip(-np.nanmin(lapse), 1e-9, 1))
    scale = TwoSlopeNorm(0, -deepest, max(min(np.nanmax(lapse), 3 * deepest), 1e-9))
    panel.set_facecolor(_UNDEFINED)
    mesh = panel.pcolormesh(
        time, radius, lapse, norm=scale, cmap="RdBu_r", shading="gouraud", rasterized=True
    )
    panel.contour(time, radius, lapse, [0], colors="black", linewidths=0.6, linestyles="dashed")
    marks: dict[str, Any] = {}
    (marks["tracked horizon"],) = panel.plot(time, point["map_horizon"], color="black")
    roots = np.count_nonzero(np.diff(lapse < 0, axis=0), axis=0)
    if (roots > point["map_horizon"].notnull().values).any():
        marks["other roots"] = line_mark(color="black", linewidth=0.6, linestyle="--")
    about, frozen = point["lapse_map"].attrs, ""
    if np.isfinite(about["lost_at"]):
        ending = _ENDINGS[about.get("at_remnant", None if has_remnant(point) else 0)]
        marks[ending] = panel.axvline(about["lost_at"], color="black", **_LOSS)
        frozen = "the mass is held after the dotted line" if "evaporated" in point else ""
    lowest = max(radius[0], 0.8 * radius[np.argmax((lapse < 0).any(axis=1))])
    if np.isnan(lapse[radius >= lowest]).any():
        marks["undefined"] = Patch(color=_UNDEFINED)
    panel.set(xlim=time[[0, -1]], ylim=(lowest, radius[-1]))
    bar = figure.colorbar(mesh, label=r"lapse $f(v, r)$", extend="both", aspect=25, pad=0.02)
    bar.ax.set_yscale("linear")
    panel.set(xlabel=TIME, ylabel=r"radius $r/\ell_\mathrm{P}$")
    panel.tick_params(direction="out", top=False, right=False)
    add_heading(figure, point, shown, f"history {about['history'] + 1}", frozen)
    add_key(figure, marks=marks)
    return figure
