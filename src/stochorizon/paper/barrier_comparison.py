"""How the luminosity changes from WKB to exact factors, and from the mean to the own barrier."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochorizon.api.common import study_of
from stochorizon.api.run import run
from stochorizon.ensemble.moments import Moments
from stochorizon.ensemble.statistics import estimate, jackknife_error, leave_one_out
from stochorizon.paper.evidence import replay_normals
from stochorizon.plots.labels import LABELS
from stochorizon.plots.layout import add_heading, add_key, letter_panels, new_figure
from stochorizon.plots.series import series_of
from stochorizon.plots.style import GREY, PAGE_WIDTH

COMPARED = ("mean_luminosity", "skewness_filtered")
SCATTERED_SAMPLES, BATCH_SIZE = 300, 5
# For each realisation's luminosity. The sampling error of the changes is ten times as large.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class RadiationEvidence:
    """`exact` repeats the converged run, and the others a few realisations at strength 1."""

    exact: xr.Dataset
    mean_barrier: xr.Dataset
    fluctuating: xr.Dataset


def gather_radiation(
    converged: xr.Dataset, paper_run: xr.Dataset, workers: int | None, progress: bool
) -> RadiationEvidence:
    exact = {"method": "exact", "l_max": None}
    small = study_of(paper_run).replace(source={"strength": 1}, radiation=exact)
    rough = small.replace(radiation={"barrier": "fluctuating", "tolerance": TOLERANCE})
    normals = replay_normals()[:SCATTERED_SAMPLES]
    return RadiationEvidence(
        run(study_of(converged).replace(radiation=exact), workers=workers, progress=progress),
        run(small, normals=normals, workers=workers, keep_samples=True),
        run(rough, normals=normals, workers=workers, keep_samples=True, progress=progress),
    )


def paired_changes(before: xr.Dataset, after: xr.Dataset) -> xr.Dataset:
    """The relative change of each statistic between two runs that kept the same realisations.

    Its error comes from a jackknife of the ratio itself, in which their shared noise cancels.
    """
    sizes = np.full(before.sizes["sample"] // BATCH_SIZE, BATCH_SIZE)
    whole, without = [], []
    for result in before, after:
        arrays = [result[name].values for name in ("radius", "temperature", "luminosity", "fate")]
        batches = Moments.of(*(np.stack(np.split(a, sizes.size, axis=-1)) for a in arrays))
        whole.append(estimate(batches.pooled(), sizes.sum()))
        without.append(leave_one_out(batches, sizes))
    changes = xr.Dataset(coords=before["n_valid"].coords)
    for name in COMPARED:
        ratio = whole[1][name] / whole[0][name]
        error = jackknife_error(ratio, without[1][name] / without[0][name], sizes)
        changes[name] = (before[name].dims, ratio - 1)
        changes[f"{name}_error"] = (before[name].dims, error)
    return changes


def radiation_figure(converged: xr.Dataset, radiation: RadiationEvidence) -> Figure:
    figure = new_figure(PAGE_WIDTH, 2.3)
    panels = figure.subplot_mosaic("abc")
    series = series_of(converged, "strength")
    for wkb in series:
        branch = {"epsilon": wkb.data["epsilon"]}
        for letter, name in zip("ab", COMPARED, strict=True):
            ratio = radiation.exact[name].sel(branch) / wkb.data[name]
            panels[letter].plot(ratio["strength"], ratio, **wkb.look.line)
        mean = radiation.mean_barrier.sel(branch, drop=True).squeeze()
        own = radiation.fluctuating["luminosity"].sel(branch, drop=True).squeeze()
        style = {"color": wkb.look.colour, "marker": wkb.look.marker, "markeredgewidth": 0}
        panels["c"].plot(
            mean["radius"], own / mean["luminosity"], ls="none", ms=1.6, alpha=0.6, **style
        )
    panels["a"].set(xlabel=LABELS["strength"], ylabel=r"$\langle L\rangle$, exact / WKB")
    panels["b"].set(xlabel=LABELS["strength"], ylabel="skewness of $L$, exact / WKB")
    panels["c"].axhline(1, color=GREY, linewidth=0.5)
    panels["c"].set(xlabel=LABELS["radius"], ylabel="$L$, own / mean barrier")
    points = r"in (c), each point is a realisation at $\lambda_s$ = 1"
    add_heading(figure, converged, "spin 0", "WKB with $l$ ≤ 2", points)
    add_key(figure, series, markers=True)
    letter_panels(list(panels.values()))
    return figure
