"""The report's results from theory: Rice's formula, horizon loss and the collapse."""

import warnings

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stochorizon.api.common import study_of
from stochorizon.api.run import run
from stochorizon.api.theory import predict
from stochorizon.arrays import Floats
from stochorizon.errors import ResultWarning
from stochorizon.plots.critical import collapse_figure
from stochorizon.plots.drawing import drawn
from stochorizon.plots.loss import loss_map_figure
from stochorizon.plots.rice import contours_figure
from stochorizon.plots.run import sample_size
from stochorizon.plots.theory import curves_figure
from stochorizon.study.schema import Study

CURVES = (
    "sigma_radius",
    "sigma_temperature",
    "covariance",
    "correlation",
    "mean_temperature",
    "skewness_filtered",
)
# Closer together toward the critical dressing and at weak noise, where the loss changes fastest.
MAP_DRESSINGS = np.round(1168 * np.sin(np.linspace(0, np.pi / 2, 26))).tolist()
MAP_STRENGTHS = np.round(np.linspace(0.1, np.sqrt(2), 18) ** 2, 3).tolist()

NEAR_CRITICAL = {
    "dressed": {"kind": "dressed", "epsilon": 1175.8},
    "charged": {"kind": "reissner-nordstrom", "charge": 0.99995},
}
COLLAPSE_SAMPLES = 200_000


def theory_section(
    converged: xr.Dataset, paper_run: xr.Dataset, workers: int | None
) -> tuple[dict[str, Figure], dict[str, xr.Dataset]]:
    """The figures, and the data behind them, by name.

    `converged` is a large run of the preset with exact calibration, and `paper_run` the preset.
    """
    study = study_of(converged)
    own_amplitude = {"amplitude": paper_run.attrs["amplitude"], "strength": [1.0]}
    at_paper_amplitude = study.replace(source=own_amplitude, radiation={"method": "none"})
    with warnings.catch_warnings():
        # The report shows how far rival crossings take Rice's formula from the selection rule.
        warnings.filterwarnings("ignore", "several crossings", ResultWarning)
        data = {"theory_rice": predict(study, "rice")}
    data["theory_linear"] = predict(study, "linear")
    data["theory_contours"] = predict(at_paper_amplitude, "rice")
    swept = study.replace(geometry={"epsilon": MAP_DRESSINGS}, source={"strength": MAP_STRENGTHS})
    data["horizon_loss"] = predict(swept, "loss")

    families = []
    for offset, (name, geometry) in enumerate(NEAR_CRITICAL.items()):
        near = at_depths(Study(geometry=geometry), np.arange(0.2 + 0.2 * offset, 3.5, 0.4))
        critical, sampled = (
            predict(near, "critical"),
            run(near, samples=COLLAPSE_SAMPLES, workers=workers),
        )
        data |= {f"collapse_{name}": critical, f"collapse_{name}_run": sampled}
        families.append((critical, sampled))

    figures = {
        "theory_curves": curves_figure(
            data["theory_rice"], converged, CURVES, data["theory_linear"]
        ),
        "theory_contours": contours_figure(
            data["theory_contours"].sel(strength=1.0),
            paper_run.sel(strength=1.0),
            sample_size(paper_run),
        ),
        "horizon_loss": loss_map_figure(data["horizon_loss"]),
        "collapse": collapse_figure(families),
    }
    return drawn(figures), data


def at_depths(study: Study, depths: Floats) -> Study:
    """The study of one branch without radiation, at the strengths that give these values of u."""
    study = study.replace(source={"strength": [1.0]}, radiation={"method": "none"})
    u = predict(study, "critical")["u"].item()
    return study.replace(source={"strength": (u / depths).tolist()})
