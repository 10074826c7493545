"""Figures of what theory gives, alone or over a sampled run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stochorizon.errors import InputError, warn
from stochorizon.plots.critical import collapse_figure, laws_figure
from stochorizon.plots.labels import (
    LABELS,
    PREFIX,
    SAMPLED,
    parameter_name,
    section,
)
from stochorizon.plots.layout import (
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    panel_grid,
    point_mark,
)
from stochorizon.plots.loss import loss_figure, loss_map_figure
from stochorizon.plots.rice import RICE, contours_figure, marginals_figure
from stochorizon.plots.run import STATISTICS, sample_size
from stochorizon.plots.series import (
    longest_axis,
    point_axes,
    series_of,
    subset,
    swept_axes,
    typical_strength,
    with_values,
)
from stochorizon.plots.style import DENSITY_COLOURS
from stochorizon.plots.sweeps import draw_points, hide_rounding, new_sweep, radiation_notes

CURVES = tuple(name for name in STATISTICS if name != "acceptance")
LINEAR_CURVES = ("sigma_radius", "sigma_temperature", "covariance", "correlation")
SECOND_ORDER_CURVES = (
    "bias_radius",
    "skewness_radius",
    "skewness_convexity",
    "bias_temperature",
    "skewness_temperature",
    "skewness_filtered",
)
_METHODS = {"linear": "linear response", "second-order": "second order", "rice": RICE}
_FAINT: dict[str, Any] = {"linewidth": 0.6, "alpha": 0.45}
# The amplitudes themselves are compared.
_FREE_TO_DIFFER = {"strength", "calibration", "amplitude", "lapse_width", "reference"}


def figures(result: xr.Dataset, sampled: xr.Dataset | None = None) -> dict[str, Figure | None]:
    """The figures of a prediction, with the points of a sampled run if one is given."""
    if sampled is not None:
        if sampled.attrs.get("kind") != "ensemble":
            raise InputError(
                "theory is drawn over a result of `run`; give one that `run --out` stored"
            )
        result, sampled = _with_shared_axes(result, sampled), _with_shared_axes(sampled, result)
        _check_comparable(result, sampled)
    match result.attrs["method"]:
        case "linear":
            curves = curves_figure(result, sampled, LINEAR_CURVES)
            return {"linear": curves, "lapse_covariance": covariance_figure(result)}
        case "second-order":
            names = SECOND_ORDER_CURVES if sampled is None else CURVES
            return {"second_order": curves_figure(result, sampled, names)}
        case "rice":
            point, drawn = _at_one_strength(result, sampled)
            size = "" if sampled is None else sample_size(sampled)
            notes = subset(1, result["strength"].size, "strengths"), size
            return {
                "rice": curves_figure(result, sampled),
                "rice_density": contours_figure(point, drawn, *notes),
                "rice_marginals": marginals_figure(point, drawn, *notes),
            }
        case "loss":
            found = {"loss": loss_figure(result, sampled)}
            if len(swept_axes(result)) == 2:
                found["loss_map"] = loss_map_figure(result)
            return found
        case _:
            return {"laws": laws_figure(result), "collapse": collapse_figure([(result, sampled)])}


def curves_figure(
    theory: xr.Dataset,
    sampled: xr.Dataset | None = None,
    names: Sequence[str] = CURVES,
    linear: xr.Dataset | None = None,
) -> Figure | None:
    """Theory's statistics as lines, a run's as points, and linear response as faint lines."""
    if sampled is not None and longest_axis(theory) != "strength":
        sampled = _at_strengths(sampled, np.atleast_1d(theory["strength"]).tolist())
    names = with_values(theory[list(names)].where(theory["strength"] > 0), names)
    if not names:
        return None
    figure, panels, along, series, rows = new_sweep(theory, {name: LABELS[name] for name in names})
    points = [] if sampled is None else series_of(sampled, along)
    # A single value makes no line, so it gets a dash of its own.
    lone: dict[str, Any] = {"marker": "_", "markersize": 12, "markeredgewidth": 1.1}
    for name, panel in panels.items():
        for one in series:
            style = one.look.line | (lone if one.data[name].count() < 2 else {})
            panel.plot(one.data[along], one.data[name], **style)
        for one in points:
            draw_points(panel, one, name, along)
        hide_rounding(panel)
        if linear is not None and name in LINEAR_CURVES:
            _draw_faintly(panel, linear, name, along)
    method = _METHODS[theory.attrs["method"]]
    marks = {} if sampled is None else {method: line_mark(), SAMPLED: point_mark()}
    if linear is not None:
        marks[_METHODS["linear"]] = line_mark(**_FAINT)
    source = method if sampled is None else sample_size(sampled)
    add_heading(figure, theory, source, *radiation_notes(theory, names), where=rows)
    add_key(figure, series, marks, markers=sampled is not None)
    return figure


def covariance_figure(result: xr.Dataset) -> Figure | None:
    """σ_f(r) on every branch, and the lapse covariance on the last."""
    point, _ = _at_one_strength(result, None)
    rows = (point["sigma_lapse"] > 0).any("profile_point")
    series = series_of(point, where=rows)
    if not series:
        return None
    figure, (widths, matrix) = panel_grid(2, 2.5)
    for one in series:
        widths.plot(one.data["profile_radius"], one.data["sigma_lapse"], **one.look.line)
    widths.set(xlabel="radius $r/M$", ylabel=r"lapse width $\sigma_f$", ylim=(0, None))

    last = series[-1].data
    radii, values = last["profile_radius"], last["lapse_covariance"] * last["gain"] ** 2
    matrix.set(xlabel="$r_1/M$", ylabel="$r_2/M$", title=series[-1].label, aspect="equal")
    shading = matrix.contourf(radii, radii, values, 12, cmap=DENSITY_COLOURS)
    figure.colorbar(shading, label=r"$\langle\delta f(r_1)\,\delta f(r_2)\rangle$")
    letter_panels([widths, matrix])
    add_heading(figure, point, subset(1, result["strength"].size, "strengths"), where=rows)
    add_key(figure, series)
    return figure


def _with_shared_axes(result: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """A parameter that only the other's columns clash with gets the same prefix here."""
    axes = result.attrs["axes"].split()
    names = {axis: PREFIX + axis for axis in axes if PREFIX + axis in other.coords}
    names = {old: new for old, new in names.items() if new not in axes}
    return result.rename(names).assign_attrs(axes=" ".join(names.get(a, a) for a in axes))


def _check_comparable(theory: xr.Dataset, sampled: xr.Dataset) -> None:
    """Refuse a run of other geometries, and warn of one at another amplitude."""
    for axis in {*point_axes(theory), *point_axes(sampled)} - {"strength"}:
        both = axis in theory.coords and axis in sampled.coords
        if not (both and np.array_equal(theory[axis], sampled[axis])):
            name = parameter_name(theory, axis)
            raise InputError(f"the run and the theory differ in {name}; give both the same study")
    for table in "geometry", "source":
        own, other = section(theory, table), section(sampled, table)
        for key in sorted(own.keys() - _FREE_TO_DIFFER):
            if own[key] != other.get(key):
                warn(f"the run and the theory differ in {table}.{key}; give both the same study")
    amplitude = sampled.attrs["amplitude"]
    ratio = amplitude / theory.attrs["amplitude"]
    if abs(ratio - 1) > 1e-3:
        warn(
            f"the run's amplitude is {ratio:.3g} times the theory's; run it with "
            f'source.calibration = "exact", or set source.amplitude = {amplitude:.8g}'
        )


def _draw_faintly(panel: Axes, linear: xr.Dataset, name: str, along: str) -> None:
    """Linear response, which may leave the panel where it has long stopped holding."""
    panel.set_ylim(panel.get_ylim())
    for one in series_of(linear, along):
        panel.plot(one.data[along], one.data[name], color=one.look.colour, **_FAINT)


def _at_one_strength(
    theory: xr.Dataset, sampled: xr.Dataset | None
) -> tuple[xr.Dataset, xr.Dataset | None]:
    """Both results at the strength nearest to 1 that they share."""
    shared = None if sampled is None else theory["strength"].isin(sampled["strength"].values)
    point = theory.isel(strength=typical_strength(theory, shared), missing_dims="ignore")
    if sampled is not None:
        sampled = _at_strengths(sampled, [point["strength"].item()]).squeeze("strength")
    return point, sampled


def _at_strengths(sampled: xr.Dataset, strengths: list[float]) -> xr.Dataset:
    own = np.atleast_1d(sampled["strength"]).tolist()
    for missing in set(strengths) - set(own):
        raise InputError(f"the run has no strength {missing:g}; give both the same source.strength")
    whole = sampled if "strength" in sampled.dims else sampled.expand_dims("strength")
    return whole.isel(strength=[own.index(strength) for strength in strengths])
