"""The report's comparison of the paper's noise with the hole's own, toward the double root."""

import math
import warnings
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochorizon.api.geometry import horizons
from stochorizon.api.theory import predict
from stochorizon.errors import ResultWarning
from stochorizon.histories.hawking_span import Span, noiseless_track
from stochorizon.plots.layout import add_key, letter_panels, line_mark, panel_grid
from stochorizon.plots.style import COLOURS, PATTERNS
from stochorizon.study.plain.family import family_in_time
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.schema import Study

# The dressed hole keeps its ε in Planck units, and its roots merge at this mass.
REMNANT, CRITICAL_DRESSING = 1e3, 1024 * math.pi**3 / 27
EXCESSES = np.geomspace(0.3, 1e-4, 15)
STRENGTH = 0.1


def gather_widths(paper: Study) -> xr.Dataset:
    """σ of r_h under both noises, and the distance between the roots, over M, against M/M_c − 1."""
    source, quiet = {"strength": STRENGTH}, {"method": "none"}
    dressings = {"epsilon": CRITICAL_DRESSING / (1 + EXCESSES) ** 2}
    swept = paper.replace(geometry=dressings, source=source, radiation=quiet)
    with warnings.catch_warnings(action="ignore", category=ResultWarning):  # The caption says so.
        linear, rice = (predict(swept, method)["sigma_radius"] for method in ("linear", "rice"))
    roots = horizons(swept)

    geometry = {"kind": "dressed", "epsilon": CRITICAL_DRESSING * REMNANT**2}
    study = Study(geometry=geometry, time={"mass": 2 * REMNANT}, radiation={"tolerance": 1e-5})
    span = Span(None, None, REMNANT * (1 + EXCESSES[-1]))
    track = noiseless_track(family_in_time(study), radiation_of(study), span)
    # The first gap is M_c itself, so e^x is the excess.
    own = np.interp(np.log(EXCESSES), track.x[:0:-1], np.log(track.first_order()[1, :0:-1]))
    columns = {
        "paper_linear": linear.values.ravel(),
        "paper_rice": rice.values.ravel(),
        "own": np.exp(own) * 2 / (1 + EXCESSES),
        "between_roots": (roots["r_outer"] - roots["r_inner"]).values,
    }
    return xr.Dataset({k: ("excess", v) for k, v in columns.items()}, {"excess": EXCESSES})


def widths_figure(widths: xr.Dataset) -> Figure:
    figure, (paper, own, relative) = panel_grid(3, 2.2)
    styles: dict[str, dict[str, Any]] = {
        "paper_linear": {"color": COLOURS[2], "ls": PATTERNS[3]},
        "paper_rice": {"color": COLOURS[2], "ls": "-"},
        "own": {"color": COLOURS[1], "ls": "-"},
    }
    for name, style in styles.items():
        (own if name == "own" else paper).loglog(widths["excess"], widths[name], **style)
        relative.loglog(widths["excess"], widths[name] / widths["between_roots"], **style)
    paper.set(title="the paper's noise", ylabel=r"horizon width $\sigma_{r_h}/M$")
    own.set(title="the hole's own noise", ylabel=r"horizon width $\sigma_{r_h}/M$")
    relative.set(title="against the gap", ylabel=r"$\sigma_{r_h}/(r_+ - r_-)$")
    for panel in paper, own, relative:
        panel.set_xlabel(r"$M/M_c - 1$")
        panel.invert_xaxis()
    letter_panels([paper, own, relative])
    words = "the paper's, linear", "the paper's, by Rice's formula", "the hole's own, first order"
    add_key(figure, marks={w: line_mark(**s) for w, s in zip(words, styles.values(), strict=True)})
    return figure
