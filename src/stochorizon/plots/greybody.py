"""The figures of greybody factors."""

import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.labels import radiation_name
from stochorizon.plots.layout import add_heading, add_key, letter_panels, line_mark, panel_grid
from stochorizon.plots.series import defined, evenly_chosen, series_of, subset
from stochorizon.plots.style import PATTERNS, look_of


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    drawn = {"greybody": _greybody(result.drop_duplicates("omega").sortby("omega"))}
    return drawn | ({"potentials": _potentials(result)} if "potential" in result else {})


def _potentials(result: xr.Dataset) -> Figure:
    """One panel for each of the first multipoles."""
    rows = defined(result, "transmission")
    series = series_of(result, "spin", "l", "omega", where=rows)
    chosen = evenly_chosen(range(result.sizes["l"]), 3)
    figure, panels = panel_grid(len(chosen), 2.2)
    for index, panel in zip(chosen, panels, strict=True):
        for one in series:
            panel.plot(result["radius"], one.data["potential"][index], **one.look.line)
        panel.set(xlabel="areal radius $r/r_h$", title=f"$l$ = {result['l'][index].item():g}")
    panels[0].set_ylabel("potential $V_l M^2$")
    letter_panels(panels)
    add_heading(figure, result, radiation_name(result).rpartition(",")[0], where=rows)
    add_key(figure, series)
    return figure


def _greybody(result: xr.Dataset) -> Figure | None:
    """The colour tells the branch, and the dashes the multipole."""
    rows = defined(result, "transmission")
    series = series_of(result, "spin", "l", "omega", where=rows)
    if not series:
        return None
    series = [
        one._replace(look=look_of(index, len(series))._replace(dashes="-"))
        for index, one in enumerate(series)
    ]
    chosen = evenly_chosen(range(result.sizes["l"]), len(PATTERNS))
    figure, panels = panel_grid(2 if (result["transmission"] > 0).any() else 1, 2.4)
    marker = "o" if result.sizes["omega"] < 10 else None
    marks = {}
    for index, pattern in zip(chosen, PATTERNS, strict=False):
        marks[f"$l$ = {result['l'][index].item():g}"] = line_mark(linestyle=pattern)
        for one in series:
            factors = one.data["transmission"].values[0, index]
            style = {"color": one.look.colour, "linestyle": pattern, "marker": marker}
            for panel in panels:
                panel.plot(result["omega"], factors, **style)
    for panel in panels[1:]:
        panel.set_yscale("log", nonpositive="mask")
    for panel in panels:
        panel.set(xlabel=r"frequency $\omega M$", ylabel=r"transmission $\Gamma_l$")
    letter_panels(panels)
    shown = subset(len(chosen), result.sizes["l"], "multipoles")
    add_heading(figure, result, radiation_name(result), shown, where=rows)
    add_key(figure, series, marks)
    return figure
