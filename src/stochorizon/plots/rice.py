"""Rice's joint density and its marginals, at one strength."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from stochorizon.arrays import Floats
from stochorizon.plots.densities import (
    SAMPLED_DENSITY,
    Limits,
    add_density_bar,
    density_panels,
    draw_density,
    has_density,
)
from stochorizon.plots.labels import LABELS, SAMPLED
from stochorizon.plots.layout import (
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    panel_grid,
    point_mark,
)
from stochorizon.plots.series import Series, series_of
from stochorizon.plots.style import DENSITY_COLOURS

RICE = "Rice's formula"
# The shares of the probability that Rice's contours enclose, and their dashes.
ENCLOSED = {0.95: "dotted", 0.8: "dashed", 0.5: "solid"}
# Uneven, because the line inside the horizon is far denser than the cloud outside.
SHADES = (0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


def contours_figure(rice: xr.Dataset, sampled: xr.Dataset | None, *notes: str) -> Figure | None:
    """Rice's contours on each branch, over a run's kernel-density estimate or its own shading."""
    rows = _has_mesh(rice)
    if sampled is not None:
        rows = rows & has_density(sampled).variable
    if not rows.any():
        return None
    figure, panels = density_panels(rice, rows, *notes)
    for panel, one in panels:
        limits = _limits(one.data)
        if sampled is None:
            shading = _shade(panel, one.data)
        else:
            shading = draw_density(panel, sampled.isel(one.place), limits)
        _draw_contours(panel, one.data)
        panel.set(xlim=limits[0], ylim=limits[1])
    own = "Rice's density over its maximum"
    add_density_bar(figure, shading, own if sampled is None else SAMPLED_DENSITY)
    ground = Patch(color=colormaps[DENSITY_COLOURS](0.0))
    marks = {
        f"{share:.0%} of Rice's density": (ground, line_mark(color="white", linestyle=dashes))
        for share, dashes in reversed(ENCLOSED.items())
    }
    add_key(figure, marks=marks)
    return figure


def enclosing_levels(density: Floats) -> Floats:
    """The densities above which the `ENCLOSED` shares of an even mesh lie."""
    falling = np.sort(density, axis=None)[::-1]
    ranks = np.searchsorted(np.cumsum(falling), np.array([*ENCLOSED]) * falling.sum())
    return np.asarray(falling[ranks])


def marginals_figure(rice: xr.Dataset, sampled: xr.Dataset | None, *notes: str) -> Figure | None:
    rows = _has_mesh(rice)
    series = series_of(rice, where=rows)
    if not series:
        return None
    figure, panels = panel_grid(2, 2.4)
    densities = {"radius": "density $p(r_h)\\,M$", "temperature": "density $p(T)/M$"}
    for panel, (name, label) in zip(panels, densities.items(), strict=True):
        for one in series:
            panel.plot(one.data[f"mesh_{name}"], one.data[f"{name}_density"], **one.look.line)
            if sampled is not None and has_density(run := sampled.isel(one.place)):
                _draw_histogram(panel, one._replace(data=run), name)
        panel.set(xlabel=LABELS[name], ylabel=label, ylim=(0, None))
    letter_panels(panels)
    marks = {} if sampled is None else {RICE: line_mark(), SAMPLED: point_mark()}
    add_heading(figure, rice, *notes, "" if marks else RICE, where=rows)
    add_key(figure, series, marks, markers=sampled is not None)
    return figure


def _draw_histogram(panel: Axes, series: Series, name: str) -> None:
    """The filled bins of a run, with Poisson's error."""
    other = "temperature_bin" if name == "radius" else "radius_bin"
    kept = series.data["n_valid"].item()
    merge = 2 if kept < 5000 else 1
    counts = series.data["joint_counts"].sum(other).values.reshape(-1, merge).sum(axis=1)
    edges, filled = series.data[f"{name}_edges"].values[::merge], counts > 0
    centres, scale = (edges[1:] + edges[:-1]) / 2, kept * np.diff(edges)
    points = (values[filled] for values in (centres, counts / scale, np.sqrt(counts) / scale))
    panel.errorbar(*points, ls="none", lw=0.6, markersize=2.4, **series.look.points)


def _has_mesh(rice: xr.Dataset) -> xr.DataArray:
    return (rice["joint_density"] > 0).any(["radius_cell", "temperature_cell"])


def _draw_contours(panel: Axes, point: xr.Dataset) -> None:
    radius, temperature, density = _mesh(point)
    levels, places = np.unique(enclosing_levels(density), return_index=True)
    dashes = [[*ENCLOSED.values()][place] for place in places]
    lines = panel.contour(
        radius, temperature, density, levels, colors="white", linewidths=0.8, linestyles=dashes
    )
    lines.set_path_effects([withStroke(linewidth=1.4, foreground="black", alpha=0.5)])


def _mesh(point: xr.Dataset) -> tuple[Floats, Floats, Floats]:
    density = point["joint_density"].transpose("temperature_cell", "radius_cell").values
    return point["mesh_radius"].values, point["mesh_temperature"].values, density


def _shade(panel: Axes, point: xr.Dataset) -> QuadContourSet:
    radius, temperature, density = _mesh(point)
    panel.tick_params(direction="out", top=False, right=False)
    colours = colormaps[DENSITY_COLOURS](np.linspace(0, 1, len(SHADES) - 1))
    return panel.contourf(radius, temperature, density / density.max(), SHADES, colors=colours)


def _limits(point: xr.Dataset) -> Limits:
    """The outermost contour with a margin, as far as the mesh goes."""
    radius, temperature, density = _mesh(point)
    inside = density >= enclosing_levels(density)[0]

    def ends(mesh: Floats, axis: int) -> tuple[float, float]:
        low, high = mesh[inside.any(axis=axis)][[0, -1]]
        margin = 0.2 * (high - low) + mesh[1] - mesh[0]
        return max(low - margin / 2, mesh[0]), min(high + margin, mesh[-1])

    return ends(radius, 0), ends(temperature, 1)
