"""The figure of temperatures and luminosities."""

import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.labels import mass_name, radiation_name
from stochorizon.plots.layout import add_heading, add_key, panel_grid
from stochorizon.plots.series import defined, swept_axes, with_values
from stochorizon.plots.sweeps import new_sweep


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    return {"luminosity": _luminosity(result)}


def _luminosity(result: xr.Dataset) -> Figure | None:
    """Both against a swept parameter, or else the one geometry as a labelled point."""
    labels = {"temperature": "Killing temperature $TM$", "luminosity": "luminosity $LM^2$"}
    if "mass_kg" in result.attrs:
        labels = {"temperature": "Killing temperature $T$ [K]", "luminosity": "luminosity $L$ [W]"}
    names = with_values(result, labels)
    if names and swept_axes(result):
        figure, panels, along, series, _ = new_sweep(result, {name: labels[name] for name in names})
        for name, panel in panels.items():
            for one in series:
                panel.plot(one.data[along], one.data[name], **one.look.line | one.look.points)
        add_key(figure, series, markers=True)
    elif len(names) == 2:
        figure, (panel,) = panel_grid(1)
        point = result["temperature"].item(), result["luminosity"].item()
        panel.plot(*point, "o", color="black")
        panel.annotate("({:.4g}, {:.4g})".format(*point), point, (5, 5), textcoords="offset points")
        panel.set(xlabel=labels["temperature"], ylabel=labels["luminosity"])
    else:
        return None
    rows = defined(result, "luminosity")
    add_heading(figure, result, mass_name(result), radiation_name(result), where=rows)
    return figure
