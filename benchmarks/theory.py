"""Theory over the paper's whole sweep, against sampling it to a 0.1 % error in σ_r."""

import math
from functools import partial

from benchmarks.timing import best_time, report
from stochorizon import Study, predict, run
from stochorizon.source import continuum as covariance
from tests.named import model_of

PILOT_SAMPLES = 100_000


def predict_afresh(study: Study, method: str) -> None:
    """Predict without the covariances that earlier calls have left."""
    covariance.remembered.cache_clear()
    predict(study, method)


def main() -> None:
    study = Study(preset="paper", source={"calibration": "exact"})
    pilot = run(study, samples=PILOT_SAMPLES)
    # The median row, so that the noise of the pilot's own errors does not flatter theory.
    error = (pilot["sigma_radius_error"] / pilot["sigma_radius"]).median().item()
    samples = math.ceil(PILOT_SAMPLES * (error / 1e-3) ** 2)
    sampling = best_time(partial(run, study, samples=samples, workers=1), repeats=2)
    report(f"sampling to 0.1 % in σ_r ({samples:,} realisations)", f"{sampling:.2f} s")
    for method in "linear", "second-order", "rice", "loss":
        seconds = best_time(partial(predict_afresh, study, method), repeats=3)
        lead = f"{sampling / seconds:.1f} times as fast as sampling"
        report(method, f"{seconds:.3f} s", lead if method in ("linear", "rice") else "")

    point = study.replace(
        geometry={"epsilon": 1100}, source={"strength": 1}, radiation={"method": "none"}
    )
    seconds = best_time(partial(predict_afresh, point, "rice"))
    seconds -= best_time(partial(model_of, point))
    report("rice at one point, beyond setting up its model", f"{seconds * 1e3:.0f} ms", "< 50 ms")
