"""Figures of the approach to a double root."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochorizon.errors import InputError
from stochorizon.plots.labels import LABELS, PREFIX, SAMPLED, metric_name
from stochorizon.plots.layout import (
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    panel_grid,
    point_mark,
    write_heading,
)
from stochorizon.plots.loss import draw_losses
from stochorizon.plots.series import Series, defined, fixed_values, series_of
from stochorizon.plots.style import GREY, look_of
from stochorizon.plots.sweeps import new_sweep
from stochorizon.results.collapse_law import collapse, loss_law

# Beyond this u, no run sees a loss, and the width follows linear response.
DEEP = 8


def laws_figure(critical: xr.Dataset) -> Figure | None:
    """The exact roots and slope as points, and the square-root laws as lines."""
    name = critical.attrs["parameter"]
    parameter = PREFIX + name if PREFIX + name in critical.coords else name
    critical = critical.isel(strength=0, missing_dims="ignore").drop_vars("strength")
    if parameter not in critical.dims or not critical["law_slope"].count():
        return None
    labels = {"r_outer": "merging roots $r/M$", "slope": "slope $f\\,$′$(r_h)M$"}
    figure, panels, _, series, rows = new_sweep(critical, labels, parameter)
    roots, slope = panels.values()
    shares = np.linspace(0, 1, 100)
    for one in series:
        data = one.data
        value, radius = (data[name].max().item() for name in ("critical_value", "critical_radius"))
        # The laws are parabolas on their side, so the farthest value fixes each of them.
        far = data.isel({parameter: int(data["law_slope"].fillna(-1).values.argmax())})
        values = value + (far[parameter].item() - value) * shares**2
        for panel, name, start in (
            (roots, "r_inner", radius),
            (roots, "r_outer", radius),
            (slope, "slope", 0.0),
        ):
            law = start + (far[f"law_{name}"].item() - start) * shares
            panel.plot(values, law, **one.look.line)
            panel.plot(data[parameter], data[name], ls="none", **one.look.points)
            panel.plot(value, start, "*", color=one.look.colour, markersize=5, clip_on=False)
    slope.set_ylim(0, None)
    add_heading(figure, critical, where=rows)
    marks = {
        "exact": point_mark(),
        "square-root law": line_mark(),
        "double root": line_mark(marker="*", markersize=5, linestyle="none"),
    }
    add_key(figure, series, marks, markers=True)
    return figure


def collapse_figure(families: Sequence[tuple[xr.Dataset, xr.Dataset | None]]) -> Figure | None:
    """F(u) and Φ(−u), with the points of each `critical` prediction, or else of its run."""
    series = _scaled_series(families)
    if not series:
        return None
    sampled = families[0][1] is not None
    depths = np.concatenate([one.data["u"].values.ravel() for one in series])
    depths = depths[depths > 0]
    figure, (width, loss) = panel_grid(2, 2.4)
    near = np.linspace(0, max(4, 1.05 * depths[depths < DEEP].max(initial=0)), 200)
    u = near
    if depths.max(initial=0) >= DEEP:
        u = np.geomspace(min(0.3, depths.min() / 1.2), 1.2 * depths.max(), 200)
        width.set_xscale("log")
    width.plot(u, collapse(u), color=GREY)
    loss.plot(near, loss_law(near), color=GREY)
    for one in series:
        data = one.data
        errors = data["sigma_radius_error"] / data["scale_radius"] if sampled else None
        scaled = data["sigma_radius"] / data["scale_radius"]
        width.errorbar(data["u"], scaled, errors, ls="none", lw=0.6, **one.look.points)
        if sampled:
            draw_losses(loss, one, data["u"].values)
        else:
            loss.plot(data["u"], data["probability"], ls="none", **one.look.points)
    width.set(xlim=u[[0, -1]], ylim=(0, max(0.5, width.get_ylim()[1])))
    width.plot(u[1:], 0.5 / np.sqrt(u[1:]), color=GREY, ls=":")
    label = r"depth over width $u = d/\sigma$"
    width.set(xlabel=label, ylabel=r"scaled width $\sigma_{r_h}\,(f\,$″$/2\sigma)^{1/2}$")
    loss.set(xlabel=label, ylabel=LABELS["probability"], yscale="log", xlim=near[[0, -1]])
    loss.set_ylim(loss_law(near)[-1], 1)
    letter_panels([width, loss])
    beyond = np.count_nonzero(depths >= DEEP)
    deep = f"{beyond} of {depths.size} points lie to the right of (b)" if beyond else ""
    if len(families) == 1:
        add_heading(figure, families[0][0], deep, where=defined(families[0][0], "u"))
    else:
        write_heading(figure, deep)
    marks = {
        r"$F(u)$ in (a), $\Phi(-u)$ in (b)": line_mark(),
        r"linear response, $1/(2\sqrt{u})$": line_mark(linestyle=":"),
        SAMPLED if sampled else "the study's points, by the law": point_mark(),
    }
    add_key(figure, series, marks, markers=True)
    return figure


def _scaled_series(families: Sequence[tuple[xr.Dataset, xr.Dataset | None]]) -> list[Series]:
    """Each branch that has noise and a second root, with the u and the scale of its rows."""
    found = []
    for critical, sampled in families:
        if sampled is not None and not np.array_equal(critical["strength"], sampled["strength"]):
            raise InputError("the run and the theory differ in strength; give both the same study")
        scaling = critical[["u", "scale_radius"]].where(critical["scale_radius"] > 0)
        both = (critical if sampled is None else sampled).assign(scaling.data_vars)
        family = [metric_name(both), fixed_values(both)] if len(families) > 1 else []
        for one in series_of(both, "strength", where=defined(both, "u")):
            found.append(one._replace(label=", ".join(filter(None, [*family, one.label]))))
    if len(families) > 1:
        found = [one._replace(look=look_of(index, len(found))) for index, one in enumerate(found)]
    return [one._replace(look=one.look._replace(dashes="none")) for one in found]
