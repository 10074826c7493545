"""The figure of evaporation under the hole's own noise."""

import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.labels import SAMPLED, mass_name, radiation_name, with_units
from stochorizon.plots.layout import (
    add_heading,
    add_key,
    letter_panels,
    line_mark,
    panel_grid,
    point_mark,
)
from stochorizon.plots.series import defined, series_of

MOST_PATHS = 3
_SYMBOLS = {"mass": r"\sigma_M", "radius": r"\sigma_{r_h}", "temperature": r"\sigma_T"}


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    rows = defined(result, "duration")
    series = series_of(result, where=rows)
    figure, (mass, *widths) = panel_grid(4, 2.0)
    for one in series:
        time, frames = one.data["time"].values, result["frame"].values
        mass.plot(time, one.data["noiseless_mass"], **one.look.line)
        for path in one.data["mass_deviation"][:MOST_PATHS]:
            mass.plot(
                time, one.data["noiseless_mass"] + path, color=one.look.colour, lw=0.5, alpha=0.4
            )
        for panel, name in zip(widths, _SYMBOLS, strict=True):
            panel.plot(time, one.data[f"predicted_sigma_{name}"], **one.look.line)
            values, errors = (one.data[f"sampled_sigma_{name}{end}"] for end in ("", "_error"))
            panel.errorbar(time[frames], values, errors, ls="none", lw=0.6, **one.look.points)
    mass.set_ylabel(f"mass {with_units(result['noiseless_mass'], 'M')}")
    for panel, (name, symbol) in zip(widths, _SYMBOLS.items(), strict=True):
        panel.set_ylabel(f"spread of the {name} {with_units(result[f'sigma_{name}'], symbol)}")
    for panel in mass, *widths:
        panel.set_xlabel(f"time {with_units(result['time'], 'u')}")
    letter_panels([mass, *widths])
    marks = {
        "noiseless, and first order": line_mark(),
        "single histories": line_mark(lw=0.5, alpha=0.4),
    }
    add_heading(
        figure,
        result,
        "the hole's own noise",
        mass_name(result),
        radiation_name(result),
        where=rows,
    )
    add_key(figure, series, marks | {SAMPLED: point_mark()})
    return {"spread": figure}
