"""The cost of one slice of a history, against one equal-time realisation at the same point."""

from functools import partial

import stochorizon
from benchmarks.timing import best_times, report

REALISATIONS = 1_000_000
HISTORIES, STEPS = 250, 2000


def main() -> None:
    study = stochorizon.Study(
        preset="paper",
        geometry={"epsilon": 700},
        source={"strength": 0.35, "calibration": "exact"},
        time={"duration": STEPS / 10, "step": 0.1},
    )
    run = partial(stochorizon.run, study, workers=1, samples=REALISATIONS)

    def slice_cost(label: str, **time: object) -> None:
        evolve = partial(stochorizon.evolve, study.replace(time=time), workers=1)
        # The difference leaves out the set-up and the examples, which do not grow with the run.
        tasks = (partial(evolve, samples=count) for count in (10, 10 + HISTORIES))
        few, many, whole_run = best_times(*tasks, run, repeats=3)
        cost = (many - few) / (HISTORIES * (STEPS + 1))
        ratio = cost / (whole_run / REALISATIONS)
        report(f"one slice, {label}", f"{cost * 1e6:.2f} µs", f"{ratio:.1f}× (at most 3×)")

    for kernel in "gaussian", "exponential", "matern32", "matern52", "bath":
        slice_cost(f"{kernel} time kernel", kernel=kernel)
    slice_cost("gaussian time kernel, evaporating", evaporate=True)
