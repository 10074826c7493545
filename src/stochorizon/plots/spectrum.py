"""The figure of Hawking spectra."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.interpolate import CubicSpline

from stochorizon.arrays import Floats
from stochorizon.plots.labels import describe, mass_name, radiation_name, with_units
from stochorizon.plots.layout import (
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    new_figure,
    panel_grid,
)
from stochorizon.plots.series import (
    Series,
    defined,
    evenly_chosen,
    series_of,
    subset,
)
from stochorizon.plots.style import GREY, PAGE_WIDTH

MOST_STRENGTHS = 5
# Of its peak: how well every other point must predict a curve, before a spline is drawn.
SPLINE_TOLERANCE = 0.1
_DOTS: dict[str, Any] = {
    "marker": "o",
    "markersize": 1.8,
    "markeredgewidth": 0,
    "linestyle": "none",
}
_NUMBER = r"$\mathrm{d}N/\mathrm{d}t\,\mathrm{d}\omega$"
_ENERGY = r"$\mathrm{d}E/\mathrm{d}t\,\mathrm{d}\omega$"


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    result = result.drop_duplicates("omega").sortby("omega")
    areas = {"cross_section": _cross_section(result)} if "cross_section" in result else {}
    return {"spectrum": _spectrum(result), **areas}


def _cross_section(result: xr.Dataset) -> Figure | None:
    rows = defined(result, "cross_section")
    if not (series := series_of(result, "omega", where=rows)):
        return None
    figure, (panel,) = panel_grid(1, 2.4)
    for one in series:
        dots = one.look.points if result.sizes["omega"] < 10 else {}
        panel.plot(result["omega"], one.data["cross_section"], **one.look.line | dots)
    area = r"[m$^2$]" if "mass_kg" in result.attrs else "$/M^2$"
    frequency = with_units(result["omega"], r"\omega", 1)
    panel.set(
        xlabel=f"frequency {frequency}", ylabel=rf"cross-section $\sigma$ {area}", ylim=(0, None)
    )
    add_heading(figure, result, mass_name(result), radiation_name(result), where=rows)
    add_key(figure, series)
    return figure


def smooth_curve(omega: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A cubic spline of ln(value) in ln ω, or the points themselves if they are too far apart.

    A spectrum is a power law and then an exponential, which both are smooth in those terms.
    """
    positive = (omega > 0) & (values > 0)
    x, y = np.log(omega[positive]), np.log(values[positive])
    if x.size < 8 or np.diff(np.flatnonzero(positive)).max() > 1:
        return omega, values
    predicted = np.exp(np.minimum(CubicSpline(x[::2], y[::2])(x) - y.max(), 1))
    if np.abs(predicted - np.exp(y - y.max()))[:-1].max() > SPLINE_TOLERANCE:
        return omega, values
    between = np.interp(np.arange(8 * x.size - 7) / 8, np.arange(x.size), omega[positive])
    dense = np.union1d(between, omega[~positive])
    curve = np.interp(dense, omega, values)
    curve[np.isin(dense, between)] = np.exp(CubicSpline(x, y)(np.log(between)))
    return dense, curve


def _spectrum(result: xr.Dataset) -> Figure | None:
    """Both spectra, and the power again on logarithmic axes; of an ensemble, a row per strength."""
    rows, strengths = defined(result, "power"), result.sizes.get("strength", 1)
    parts = [result.isel(strength=index, missing_dims="ignore") for index in range(strengths)]
    parts = evenly_chosen(
        [part for part in parts if (abs(part["power"]) > 0).any()], MOST_STRENGTHS
    )
    if not parts:
        return None
    figure = new_figure(PAGE_WIDTH, 0.7 + 1.6 * len(parts))
    panels = figure.subplots(len(parts), 3, sharex="col", squeeze=False)
    in_si = "mass_kg" in result.attrs
    energy = f"{_ENERGY} [J]" if in_si else f"$M$ {_ENERGY}"
    keyed: dict[tuple[int, ...], Series] = {}
    for (number, power, logarithmic), part in zip(panels, parts, strict=True):
        series = series_of(part, "omega", where=defined(part, "power"))
        keyed |= {tuple(one.place.values()): one for one in series}
        for one in series:
            _draw_spectrum(number, one, "number_rate", band=True)
            _draw_spectrum(power, one, "power", band=True)
            _draw_spectrum(logarithmic, one._replace(data=abs(one.data)), "power", band=False)
        # A warmer bath makes the net flux negative.
        absorbs, sizes = bool((part["power"] < 0).any()), abs(part["power"])
        number.set(ylabel=_NUMBER, ylim=(None if absorbs else 0, None))
        power.set(ylabel=energy, ylim=(None if absorbs else 0, None))
        logarithmic.set(ylabel=f"|{energy}|" if absorbs else energy, xscale="log")
        logarithmic.set_yscale("log", nonpositive="mask")
        peaks = sizes.max("omega")
        faintest = max(peaks.where(peaks > 0).min() / 1e5, sizes.where(sizes > 0).min() / 2)
        logarithmic.set_ylim(faintest.item(), 3 * peaks.max().item())
        if strengths > 1:
            power.set_title(describe(part, ["strength"]))
    for panel in panels[-1]:
        panel.set_xlabel(r"frequency $\omega$ [rad/s]" if in_si else r"frequency $\omega M$")
    letter_panels(list(panels.flat))
    figure.align_ylabels()
    marks = {"computed": line_mark(**_DOTS), "interpolated": line_mark()}
    band = {"mean ± 1 standard deviation": Patch(color=GREY, alpha=0.2, linewidth=0)}
    shown = subset(len(parts), strengths, "strengths")
    add_heading(figure, result, mass_name(result), radiation_name(result), shown, where=rows)
    series = [keyed[place] for place in sorted(keyed)]
    add_key(figure, series, {**marks, **(band if "power_spread" in result else {})})
    return figure


def _draw_spectrum(panel: Axes, series: Series, name: str, band: bool) -> None:
    omega, values = series.data["omega"].values, series.data[name].values
    dense, curve = smooth_curve(omega, values)
    panel.plot(dense, curve, linewidth=0.9, **series.look.line)
    dots: dict[str, Any] = _DOTS | ({"markersize": 4} if omega.size < 10 else {})
    panel.plot(omega, values, color=series.look.colour, **dots)
    if band and f"{name}_spread" in series.data:
        spread = np.interp(dense, *smooth_curve(omega, series.data[f"{name}_spread"].values))
        ends = curve - spread, curve + spread
        panel.fill_between(dense, *ends, color=series.look.colour, alpha=0.12, linewidth=0)
