"""Panels of the joint density of radius and temperature, at one strength."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.plots.labels import LABELS
from stochorizon.plots.layout import add_heading, new_figure
from stochorizon.plots.series import Series, evenly_chosen, series_of, subset
from stochorizon.plots.style import DENSITY_COLOURS, PAGE_WIDTH

MOST_PANELS = 9
SAMPLED_DENSITY = "sampled density over its maximum"
_KEPT = 0  # In a result's `fate`.

Limits = tuple[tuple[float, float], tuple[float, float]]


def density_figure(point: xr.Dataset, *notes: str) -> Figure | None:
    rows = has_density(point)
    if not rows.any():
        return None
    figure, panels = density_panels(point, rows, *notes, "Gaussian kernel estimate")
    shadings = [draw_density(panel, one.data) for panel, one in panels]
    add_density_bar(figure, shadings[0], SAMPLED_DENSITY)
    return figure


def has_density(sampled: xr.Dataset) -> xr.DataArray:
    """The rows whose realisations have a width in both radius and temperature."""
    filled = sampled["joint_counts"] > 0
    radii = filled.any("temperature_bin").sum("radius_bin")
    return (radii > 1) & (filled.any("radius_bin").sum("temperature_bin") > 1)


def density_panels(
    point: xr.Dataset, rows: xr.DataArray, *notes: str
) -> tuple[Figure, list[tuple[Axes, Series]]]:
    """A titled (r, T) panel for each of the `rows`, or for an even selection of them."""
    series = series_of(point, where=rows)
    chosen = evenly_chosen(series, MOST_PANELS)
    columns = 2 if len(chosen) == 4 else min(len(chosen), 3)
    lines = math.ceil(len(chosen) / columns)
    figure = new_figure(min(PAGE_WIDTH, 1.2 + 2.7 * columns), 0.7 + (2.7 - 0.3 * columns) * lines)
    panels = []
    for place, one in enumerate(chosen):
        panel = figure.add_subplot(lines, columns, place + 1, title=one.label)
        panel.set_xlabel(LABELS["radius"] if place >= len(chosen) - columns else "")
        panel.set_ylabel("" if place % columns else LABELS["temperature"])
        panels.append((panel, one))
    add_heading(figure, point, *notes, subset(len(chosen), len(series), "branches"), where=rows)
    return figure, panels


def draw_density(panel: Axes, point: xr.Dataset, limits: Limits | None = None) -> QuadContourSet:
    """The kernel-density estimate of one point that `has_density`, over its maximum."""
    radius, temperature, counts = _cloud(point)
    at = [np.linspace(*ends, 161) for ends in limits or _limits(radius, temperature, counts)]
    density = joint_density(radius, temperature, (at[0], at[1]), counts)
    levels = np.linspace(0, 1, 11)
    panel.tick_params(direction="out", top=False, right=False)
    return panel.contourf(*at, density.T / (density.max() or 1), levels, cmap=DENSITY_COLOURS)


def add_density_bar(figure: Figure, shading: QuadContourSet, label: str) -> None:
    figure.colorbar(shading, ax=figure.axes, label=label, aspect=30, pad=0.02, format="%g")


def _cloud(point: xr.Dataset) -> tuple[Floats, Floats, Floats]:
    """The kept realisations if the result has them, and otherwise its histogram's filled bins."""
    if "fate" in point:
        kept = point["fate"].values == _KEPT
        return point["radius"].values[kept], point["temperature"].values[kept], np.ones(kept.sum())
    edges = point["radius_edges"].values, point["temperature_edges"].values
    radius, temperature = np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in edges), indexing="ij")
    counts = point["joint_counts"].values
    return radius[counts > 0], temperature[counts > 0], counts[counts > 0].astype(float)


def _limits(radius: Floats, temperature: Floats, counts: Floats) -> Limits:
    """Ranges that hold all but the thin tails."""

    def ends(values: Floats) -> tuple[float, float]:
        low, high = np.quantile(values, [0.005, 0.995], weights=counts, method="inverted_cdf")
        margin = 0.15 * (high - low or np.ptp(values))
        return max(low - margin, 0), high + margin

    return ends(radius), ends(temperature)


_SAMPLES_AT_ONCE = 4096


def scott_widths(radius: Floats, temperature: Floats, counts: Floats) -> tuple[float, float]:
    """Scott's rule in two dimensions: h = σ·n^(−1/6) on each axis."""
    total = float(counts.sum())
    if total < 2:
        raise InputError(
            f"the joint density is undefined for {total:g} kept realisations; draw more samples"
        )
    widths = []
    for name, values in ("radius", radius), ("temperature", temperature):
        offsets = values - values[np.argmax(counts)]
        variance = counts @ (offsets - counts @ offsets / total) ** 2 / (total - 1)
        if variance == 0:
            raise InputError(
                f"the joint density is undefined, because the {name} has zero width; "
                "choose a strength above zero"
            )
        widths.append(math.sqrt(variance) * total ** (-1 / 6))
    return widths[0], widths[1]


def joint_density(
    radius: Floats,
    temperature: Floats,
    at: tuple[Floats, Floats],
    counts: Floats | None = None,
) -> Floats:
    """The product-Gaussian estimate at the radii `at[0]` (rows) and temperatures `at[1]`.

    `counts` says how many realisations each pair stands for, as for the bins of a histogram.
    """
    counts = np.ones(radius.size) if counts is None else counts
    radius_width, temperature_width = scott_widths(radius, temperature, counts)
    density = np.zeros((at[0].size, at[1].size))
    for start in range(0, radius.size, _SAMPLES_AT_ONCE):
        some = slice(start, start + _SAMPLES_AT_ONCE)
        across = np.exp(-0.5 * (np.subtract.outer(at[0], radius[some]) / radius_width) ** 2)
        up = np.exp(-0.5 * (np.subtract.outer(temperature[some], at[1]) / temperature_width) ** 2)
        density += (across * counts[some]) @ up
    return np.asarray(density / (2 * math.pi * counts.sum() * radius_width * temperature_width))
