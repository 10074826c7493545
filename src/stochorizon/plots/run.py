"""Figures of a sampled ensemble."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.densities import density_figure
from stochorizon.plots.labels import LABELS, SAMPLED, radiation_name
from stochorizon.plots.layout import add_heading, add_key, panel_grid, point_mark
from stochorizon.plots.series import series_of, subset, typical_strength, with_values
from stochorizon.plots.sweeps import draw_points, hide_rounding, new_sweep, radiation_notes

STATISTICS = (
    "mean_radius",
    "mean_temperature",
    "sigma_radius",
    "sigma_temperature",
    "covariance",
    "correlation",
    "acceptance",
    "skewness_unfiltered",
    "mean_luminosity",
    "skewness_filtered",
)


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    point = result.isel(strength=typical_strength(result), missing_dims="ignore")
    notes = subset(1, result["strength"].size, "strengths"), sample_size(result)
    return {
        "statistics": statistics_figure(result),
        "joint_density": density_figure(point, *notes),
        "luminosity_distribution": luminosity_figure(point, *notes),
    }


def sample_size(result: xr.Dataset) -> str:
    return f"{drawn_count(result).max().item():,.0f} realisations"


def drawn_count(result: xr.Dataset) -> xr.DataArray:
    return result["n_valid"] + result["n_no_root"] + result["n_not_outer"] + result["n_too_hot"]


def statistics_figure(result: xr.Dataset) -> Figure | None:
    result = result.assign(acceptance=result["acceptance"].where(drawn_count(result) > 0))
    names = with_values(result, STATISTICS)
    if not names:
        return None
    sweep = new_sweep(result, {name: LABELS[name] for name in names})
    for name, panel in sweep.panels.items():
        for one in sweep.series:
            panel.plot(one.data[sweep.along], one.data[name], **one.look.line)
            draw_points(panel, one, name, sweep.along)
        hide_rounding(panel)
    notes = sample_size(result), *radiation_notes(result, names)
    add_heading(sweep.figure, result, *notes, where=sweep.rows)
    add_key(sweep.figure, sweep.series, {SAMPLED: point_mark()}, markers=True)
    return sweep.figure


def luminosity_figure(point: xr.Dataset, *notes: str) -> Figure | None:
    filled = (point["luminosity_counts"] > 0) & (
        point["luminosity_edges"].max("luminosity_edge") > 0
    )
    rows = filled.sum("luminosity_bin") > 1
    series = series_of(point, where=rows)
    if not series:
        return None
    figure, (panel,) = panel_grid(1, 2.5)
    for one in series:
        # Neighbouring bins merge until they hold enough realisations to show a shape.
        merge = 4 if one.data["n_valid"] < 5000 else 2 if one.data["n_valid"] < 100_000 else 1
        edges = one.data["luminosity_edges"].values[::merge]
        counts = one.data["luminosity_counts"].values.reshape(-1, merge).sum(axis=1)
        # The faintest thousandth would stretch the logarithmic axis over many empty decades.
        first = max(int(np.argmax(counts.cumsum() > counts.sum() / 1000)), int(edges[0] == 0))
        edges, counts = edges[first:], counts[first:]
        per_decade = counts / np.diff(np.log10(edges)) / one.data["n_valid"].item()
        panel.stairs(per_decade, edges, linewidth=1.1, **one.look.line)
    panel.set(xscale="log", xlabel=LABELS["luminosity"], ylabel="probability per decade")
    add_heading(figure, point, *notes, radiation_name(point), where=rows)
    add_key(figure, series)
    return figure
