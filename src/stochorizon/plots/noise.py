"""The figures of the flux's noise: its cumulants, where they come from, and its spectrum."""

import xarray as xr
from matplotlib.figure import Figure

from stochorizon.plots.labels import mass_name, radiation_name, with_units
from stochorizon.plots.layout import add_heading, add_key, letter_panels, panel_grid
from stochorizon.plots.series import defined, series_of, swept_axes
from stochorizon.plots.sweeps import new_sweep

# Each cumulant in words, its symbol, and the power of M that makes it a number.
_CUMULANTS = {
    "luminosity": ("luminosity", "L", 2),
    "diffusion": ("diffusion", "D", 3),
    "third_cumulant": ("third cumulant", "K_3", 4),
}


def figures(result: xr.Dataset) -> dict[str, Figure | None]:
    if "noise_spectrum" in result:
        return {"noise_spectrum": _spectrum(result.drop_duplicates("omega").sortby("omega"))}
    sweep = {"cumulants": _cumulants(result)} if swept_axes(result) else {}
    return {"quanta": _quanta(result), **sweep}


def _cumulants(result: xr.Dataset) -> Figure:
    labels = {
        name: f"{words} {with_units(result[name], symbol, power)}"
        for name, (words, symbol, power) in _CUMULANTS.items()
    }
    figure, panels, along, series, rows = new_sweep(result, labels)
    for name, panel in panels.items():
        for one in series:
            panel.plot(one.data[along], one.data[name], **one.look.line | one.look.points)
    add_heading(figure, result, mass_name(result), radiation_name(result), where=rows)
    add_key(figure, series, markers=True)
    return figure


def _quanta(result: xr.Dataset) -> Figure:
    """The area under each curve is the cumulant."""
    rows = defined(result, "diffusion_density")
    series = series_of(result, where=rows)
    figure, panels = panel_grid(3, 2.1)
    for panel, (name, (_, symbol, power)) in zip(panels, _CUMULANTS.items(), strict=True):
        for one in series:
            panel.plot(result["quantum"], one.data[f"{name}_density"], **one.look.line)
        label = with_units(result[name], rf"(\mathrm{{d}}{symbol}/\mathrm{{d}}y)", power)
        panel.set(xlabel="kinetic energy of a quantum over $T$, $y$", ylabel=label, xlim=(0, 20))
    letter_panels(panels)
    add_heading(figure, result, mass_name(result), radiation_name(result), where=rows)
    add_key(figure, series)
    return figure


def _spectrum(result: xr.Dataset) -> Figure:
    rows = defined(result, "noise_spectrum")
    series = series_of(result, "omega", where=rows)
    figure, (panel,) = panel_grid(1, 2.4)
    for one in series:
        dots = one.look.points if result.sizes["omega"] < 20 else {}
        panel.plot(result["omega"], one.data["noise_spectrum"], **one.look.line | dots)
    frequency = with_units(result["omega"], r"\Omega", 1)
    spectrum = with_units(result["noise_spectrum"], "S", 3)
    panel.set(
        xlabel=f"frequency {frequency}", ylabel=f"spectrum of the flux {spectrum}", ylim=(0, None)
    )
    add_heading(figure, result, mass_name(result), radiation_name(result), where=rows)
    add_key(figure, series)
    return figure
