"""The paper's figures, redrawn."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stochorizon.paper.evidence import Evidence
from stochorizon.paper.schematic import draw_construction
from stochorizon.plots.densities import SAMPLED_DENSITY, add_density_bar, draw_density
from stochorizon.plots.labels import LABELS, radiation_name
from stochorizon.plots.layout import (
    Key,
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    new_figure,
    point_mark,
    write_heading,
)
from stochorizon.plots.run import sample_size
from stochorizon.plots.series import series_of
from stochorizon.plots.style import COLUMN_WIDTH, DASHES, GREY, PAGE_WIDTH
from stochorizon.plots.sweeps import draw_points, radiation_notes

# Undefined at zero strength, where the paper draws a zero.
_ZERO_BY_CONVENTION = ("correlation", "skewness_unfiltered", "skewness_filtered")


def paper_figures(evidence: Evidence) -> dict[str, Figure]:
    return {
        "fig1": _overview(evidence),
        "fig2": _single(evidence, "covariance"),
        "fig3": _single(evidence, "skewness_filtered"),
        "figS1": _joint_densities(evidence),
        "figS2": _correlation_and_control(evidence),
        "figS3": _barriers(evidence),
        "acceptance": _single(evidence, "acceptance"),
    }


def _draw_statistic(panel: Axes, evidence: Evidence, name: str) -> None:
    """The 650-sample points with their errors, on the converged curves."""
    for curve in series_of(evidence.converged, "strength"):
        panel.plot(curve.data["strength"], curve.data[name], **curve.look.line)
    spacing = 0.014 if name.startswith("skewness") else 0  # Their long error bars would overlap.
    for index, points in enumerate(series_of(evidence.paper_run, "strength")):
        draw_points(panel, points, name, nudge=spacing * (index - 1.5))
    if name in _ZERO_BY_CONVENTION:
        panel.plot(0, 0, "x", color=GREY, markersize=4)
        panel.annotate(
            "zero by convention", (0, 0), (7, -2), textcoords="offset points", va="center",
            color=GREY, fontsize=7,
        )  # fmt: skip
    panel.set(xlabel=LABELS["strength"], ylabel=LABELS[name], xlim=(-0.06, 2.06))
    panel.set_xticks([0, 0.5, 1, 1.5, 2])


def _ensemble_marks(evidence: Evidence) -> Key:
    return {
        f"{sample_size(evidence.paper_run)}, ± 1σ": point_mark(),
        sample_size(evidence.converged): line_mark(),
    }


def _single(evidence: Evidence, name: str) -> Figure:
    figure = new_figure(COLUMN_WIDTH, 2.5)
    panel = figure.subplots()
    _draw_statistic(panel, evidence, name)
    write_heading(figure, *radiation_notes(evidence.converged, [name]))
    add_key(figure, series_of(evidence.branches), _ensemble_marks(evidence), markers=True)
    return figure


def _overview(evidence: Evidence) -> Figure:
    figure = new_figure(PAGE_WIDTH, 6.4)
    panels = figure.subplot_mosaic("aa;bc;de", height_ratios=[0.78, 1, 1])
    draw_construction(panels["a"], evidence.examples)
    _draw_mean_lapses(panels["b"], evidence)
    _draw_width_check(panels["c"], evidence)
    _draw_statistic(panels["d"], evidence, "sigma_radius")
    _draw_statistic(panels["e"], evidence, "sigma_temperature")
    marks = {f"(d, e) {label}": mark for label, mark in _ensemble_marks(evidence).items()}
    add_key(figure, series_of(evidence.branches), marks, markers=True)
    letter_panels(list(panels.values()))
    return figure


def _draw_mean_lapses(panel: Axes, evidence: Evidence) -> None:
    branches = series_of(evidence.branches)
    panel.axhline(0, color=GREY, linewidth=0.5)
    for branch in branches:
        mean = evidence.mean_lapses.sel(epsilon=branch.data["epsilon"])
        radii, lapse, band = mean["radius"], mean["lapse"], mean["band"]
        panel.fill_between(
            radii, lapse - band, lapse + band, color=branch.look.colour, alpha=0.2, linewidth=0
        )
        panel.plot(radii, lapse, **branch.look.line)
        roots = [branch.data["r_inner"].item(), branch.data["r_outer"].item()]
        panel.plot(roots, [0, 0], linestyle="none", zorder=3, **branch.look.points)
    panel.set(
        xlabel="radius $r/M$",
        ylabel=r"mean lapse $f_\mathrm{eff}$",
        xlim=(0.9, 4),
        ylim=(-0.4, 0.55),
    )
    marks = {"roots": point_mark(), "prescribed band": Patch(color=GREY, alpha=0.3, linewidth=0)}
    panel.legend(marks.values(), marks, loc="lower right")


def _draw_width_check(panel: Axes, evidence: Evidence) -> None:
    """σ_f(r) on every branch, and in an inset how that of ε = 100 converges."""
    check = evidence.width_check
    for branch in series_of(evidence.branches):
        own = check.sel(epsilon=branch.data["epsilon"])
        panel.plot(own["radius"], own["propagated"], **branch.look.line)
        sampled = own["sampled"].isel(samples=-1, radius=slice(0, None, 5))
        panel.plot(sampled["radius"], sampled, linestyle="none", **branch.look.points)
    panel.set(
        xlabel="radius $r/M$", ylabel=r"lapse width $\sigma_f$", xlim=(1.25, 5), ylim=(0, None)
    )

    marks = {f"{check['samples'][-1].item()} realisations": point_mark(), "propagated": line_mark()}
    panel.legend(
        marks.values(), marks, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderpad=0
    )

    inset = panel.inset_axes((0.52, 0.43, 0.45, 0.52))
    reference = check.sel(epsilon=100, radius=slice(None, 5))
    inset.axhline(0, color=GREY, linewidth=0.4)
    for count, dashes in zip(check["samples"].values, (DASHES[4], DASHES[1], "-"), strict=True):
        excess = 100 * (reference["sampled"].sel(samples=count) / reference["propagated"] - 1)
        inset.plot(excess["radius"], excess, color=GREY, linestyle=dashes, lw=0.8, label=count)
    inset.text(0.97, 0.05, r"$\epsilon$ = 100", fontsize=7, ha="right", transform=inset.transAxes)
    inset.set_ylabel("sampling error [%]", fontsize=7, labelpad=1)
    inset.set_ylim(-14, 20)
    inset.tick_params(labelsize=7)
    inset.legend(
        ncols=3,
        loc="upper center",
        fontsize=7,
        handlelength=1.5,
        columnspacing=0.8,
        handletextpad=0.4,
    )


def _joint_densities(evidence: Evidence) -> Figure:
    figure = new_figure(5.4, 4.5)
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for panel, branch in zip(
        panels.flat, series_of(evidence.paper_run.sel(strength=1)), strict=True
    ):
        shading = draw_density(panel, branch.data, limits=((1.3, 2.25), (0, 0.065)))
        panel.text(0.04, 0.95, branch.label, color="white", va="top", transform=panel.transAxes)
        panel.set(xlabel=LABELS["radius"], ylabel=LABELS["temperature"])
        panel.label_outer()
    add_density_bar(figure, shading, SAMPLED_DENSITY)
    add_heading(figure, evidence.paper_run.sel(strength=1), sample_size(evidence.paper_run))
    return figure


def _correlation_and_control(evidence: Evidence) -> Figure:
    figure = new_figure(PAGE_WIDTH, 2.8)
    panels = figure.subplot_mosaic("ab")
    _draw_statistic(panels["a"], evidence, "correlation")
    _draw_statistic(panels["b"], evidence, "skewness_unfiltered")
    add_key(figure, series_of(evidence.branches), _ensemble_marks(evidence), markers=True)
    letter_panels(list(panels.values()))
    return figure


def _barriers(evidence: Evidence) -> Figure:
    figure = new_figure(PAGE_WIDTH, 2.8)
    panels = figure.subplot_mosaic("ab")
    barriers: xr.Dataset = evidence.barriers
    patterns: list[Any] = list(DASHES[: barriers.sizes["l"]])
    marks = {}
    for branch in series_of(evidence.branches):
        if branch.data["epsilon"].item() not in barriers["epsilon"]:
            continue
        marks[branch.label] = line_mark(color=branch.look.colour, linewidth=3)
        for l, dashes in zip(barriers["l"].values, patterns, strict=True):
            mode = barriers.sel(epsilon=branch.data["epsilon"], l=l)
            style = {"color": branch.look.colour, "linestyle": dashes}
            panels["a"].plot(mode["radius"], mode["potential"], **style)
            panels["b"].plot(mode["scaled_frequency"][1:], mode["transmission"][1:], **style)
    marks |= {f"$l$ = {l}": line_mark(linestyle=dashes) for l, dashes in enumerate(patterns)}
    write_heading(figure, radiation_name(evidence.paper_run))
    add_key(figure, marks=marks)
    panels["a"].set(
        xlabel="radius $r/M$", ylabel="potential $V_l M^2$", xlim=(1, 10), ylim=(0, None)
    )
    panels["b"].set(xlabel=r"scaled frequency $\omega/T$", xlim=(0, 36))
    panels["b"].set_ylabel(r"transmission $\Gamma_l^\mathrm{WKB}$")
    letter_panels(list(panels.values()))
    return figure
