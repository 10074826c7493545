"""The figure of the spectra of particles."""

import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.labels import mass_name, plain, radiation_name
from stochorizon.plots.layout import add_heading, add_key, letter_panels, line_mark, panel_grid
from stochorizon.plots.series import defined, evenly_chosen, series_of, subset
from stochorizon.plots.style import COLOURS, PATTERNS

MOST_PANELS = 4
# Of the brightest particle's peak.
FAINTEST = 1e-7


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    result = result.drop_duplicates("energy").sortby("energy")
    rows = defined(result, "number_rate")
    everyone = series_of(result, "particle", "energy", where=rows)
    series = [one for one in everyone if (one.data["number_rate"] > 0).any()]
    if not (series := evenly_chosen(series, MOST_PANELS)):
        return {"particles": None}
    figure, panels = panel_grid(len(series), 2.8)
    marks = {}
    for panel, one in zip(panels, series, strict=True):
        rates = one.data["number_rate"]
        top = rates.max().item()
        for index, name in enumerate(result["particle"].values):
            if rates[index].max() > FAINTEST * top:
                style = {
                    "color": COLOURS[index % len(COLOURS)],
                    "linestyle": PATTERNS[index // len(COLOURS) % len(PATTERNS)],
                    "marker": "o" if result.sizes["energy"] < 10 else "",
                }
                panel.plot(result["energy"], rates[index], **style)  # type: ignore[arg-type]
                marks[plain(name)] = line_mark(**style)
        panel.set_yscale("log", nonpositive="mask")
        panel.set(xscale="log", ylim=(FAINTEST * top, 3 * top), title=one.label)
        panel.set_xlabel("energy $E$ [GeV]")
        panel.set_ylabel(r"$\mathrm{d}N/\mathrm{d}t\,\mathrm{d}E$ [GeV$^{-1}$ s$^{-1}$]")
    letter_panels(panels)
    shown = subset(len(series), len(everyone), "metrics")
    add_heading(figure, result, mass_name(result), radiation_name(result), shown, where=rows)
    add_key(figure, marks=marks)
    return {"particles": figure}
