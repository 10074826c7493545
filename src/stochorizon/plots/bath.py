"""Figures of an oscillator in a bath."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.signal import welch

from stochorizon.plots.labels import section
from stochorizon.plots.layout import letter_panels, new_figure, write_heading
from stochorizon.plots.series import subset
from stochorizon.plots.style import COLOURS, GREY, PAGE_WIDTH, look_of

FREQUENCY = r"frequency $\omega M$"
# A key above its panel, where it hides nothing.
_ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 2}
_ABOVE |= {"borderpad": 0, "borderaxespad": 0.3, "handlelength": 1.8}
SHOWN_TRAJECTORIES = 3
SHOWN_SLICES = 1025


def figures(result: xr.Dataset) -> dict[str, Figure]:
    return {"bath": bath_figure(result), "trajectories": trajectory_figure(result)}


def bath_figure(result: xr.Dataset) -> Figure:
    """The bath in the top row, and the oscillator's answer to it below."""
    figure = new_figure(PAGE_WIDTH, 4.4)
    panels = dict(zip("abcdef", figure.subplots(2, 3).flat, strict=True))
    first, second = (look_of(index, 2).line for index in range(2))
    omega = result["omega"]
    panels["a"].semilogx(omega, result["force_spectrum"], label=r"$S_{FF}$", **first)
    panels["a"].semilogx(omega, result["spectral_density"], label="$J$", **second)
    panels["a"].set(xlabel=FREQUENCY, ylabel="spectra of the bath")
    panels["d"].semilogx(omega, result["susceptibility_real"], label=r"Re $\chi$", **first)
    panels["d"].semilogx(omega, result["susceptibility_imag"], label=r"Im $\chi$", **second)
    panels["d"].set(xlabel=FREQUENCY, ylabel=r"susceptibility $\chi(\omega)$")
    spectrum = result["position_spectrum"]
    panels["e"].loglog(omega, spectrum, **first)
    panels["e"].set_ylim(max(spectrum.min() / 2, 1e-14 * spectrum.max()), 4 * spectrum.max())
    panels["e"].set(xlabel=FREQUENCY, ylabel=r"position spectrum $S_{QQ}$")
    for letter, name, label in (
        ("b", "memory_kernel", r"memory kernel $\gamma(t)$"),
        ("c", "force_correlation", r"force correlation $C_{FF}(t)$"),
        ("f", "position_correlation", r"position correlation $C_{QQ}(t)$"),
    ):
        lags = result[result[name].dims[0]].values
        panels[letter].plot(lags, result[name], **first)
        panels[letter].set(xlabel="lag $t/M$", ylabel=label, xlim=(0, lags[-1]))
    for letter, panel in panels.items():
        panel.margins(x=0)
        if letter != "e":
            panel.axhline(0, color=GREY, linewidth=0.4, zorder=0)
        if letter in "ad":
            panel.legend(**_ABOVE)
    letter_panels(list(panels.values()))
    write_heading(figure, *_bath_name(result))
    return figure


def trajectory_figure(result: xr.Dataset) -> Figure:
    figure = new_figure(PAGE_WIDTH, 2.5)
    paths, spectra = figure.subplots(1, 2, width_ratios=[2, 1])
    time, position = result["time"].values, result["position"].values
    width = np.sqrt(result["variance_position"].item())
    paths.axhspan(-width, width, color="0.92", label=r"$\pm\sqrt{\langle Q^2\rangle}$")
    for path, colour in zip(position[:SHOWN_TRAJECTORIES], COLOURS, strict=False):
        paths.plot(time[:SHOWN_SLICES], path[:SHOWN_SLICES], color=colour, linewidth=0.7)
    paths.set(xlabel="time $t/M$", ylabel="position $Q$")
    paths.margins(x=0, y=0.05)
    paths.legend(**_ABOVE)

    segment = min(time.size, 4096)
    cycles, power = welch(position, 1 / time[1], nperseg=segment, detrend=False)
    # Welch's estimate is one-sided. Its first bins hold leakage, and its upper half aliases.
    clean = slice(2, cycles.size // 2)
    omega, sampled = 2 * np.pi * cycles[clean], power.mean(axis=0)[clean] / 2
    spectra.loglog(omega, sampled, "o", color=COLOURS[1], markersize=1.5, label="sampled")
    if omega.size > 1:
        stated = result["position_spectrum"].sel(omega=slice(omega[0] / 1.1, omega[-1]))
        spectra.loglog(stated["omega"], stated, color=COLOURS[0], lw=0.8, label=r"$|\chi|^2S_{FF}$")
    spectra.set(xlabel=FREQUENCY, ylabel=r"position spectrum $S_{QQ}$")
    spectra.legend(**_ABOVE, columnspacing=0.8)
    letter_panels([paths, spectra])
    shown = subset(min(len(position), SHOWN_TRAJECTORIES), len(position), "trajectories in (a)")
    steps = subset(SHOWN_SLICES - 1, time.size - 1, "steps in (a)")
    write_heading(figure, *_bath_name(result), shown, steps)
    return figure


def _bath_name(result: xr.Dataset) -> tuple[str, str]:
    bath = section(result, "bath")
    drude = r"Drude bath, $\gamma$ = {damping:g}, $\omega_D$ = {cutoff:g}"
    density = drude if bath["density"] == "drude" else "tabulated bath"
    oscillator = r"oscillator with $\Omega$ = {frequency:g}, $m$ = {mass:g}"
    return (density + ", $T$ = {temperature:g}").format(**bath), oscillator.format(**bath)
