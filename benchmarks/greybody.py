"""Exact greybody factors against pybhpt, luminosity tables, and the fluctuating barrier."""

from collections.abc import Callable
from functools import partial

import numpy as np

import stochorizon as sh
from benchmarks.peers import run_peer
from benchmarks.timing import best_time, best_times, draw_normals, report, times_in_units
from stochorizon.geometry.roots import find_horizon, find_landmarks
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.steps import first_mesh, steps_of
from stochorizon.radiation.wkb import find_hill
from tests.named import Dressed, Schwarzschild, formula_geometry

PYBHPT = "pybhpt==0.9.11"
L, OMEGA = (grid.ravel() for grid in np.meshgrid(np.arange(10), np.linspace(0.02, 2, 100)))


def main() -> None:
    _modes()
    _line_elements()
    _luminosity_tables()
    _fluctuating_barrier()


def _modes() -> None:
    built_in, formula = Schwarzschild(), formula_geometry(lapse="1 - 2/r")
    ours = _time_afresh(lambda: Emitter(built_in).transmission(L, OMEGA))
    report("1,000 Schwarzschild modes at 1e-9, l ≤ 9, ω ≤ 2, with set-up", f"{ours * 1e3:.1f} ms")
    ratio = _time_afresh(lambda: Emitter(formula).transmission(L, OMEGA)) / ours
    report("  as a formula, time over that of the built-in", f"{ratio:.2f}", "at most 2")
    modes = list(zip(L.tolist(), OMEGA.tolist(), strict=True))
    answer = run_peer("pybhpt", [PYBHPT], modes)
    if answer is None:
        return
    seconds, factors = answer["seconds"], np.array(answer["factors"])
    gap = np.abs(Emitter(built_in).transmission(L, OMEGA) / factors - 1).max()
    report(f"  the same modes with {PYBHPT}", f"{seconds * 1e3:.1f} ms")
    report("  speed over pybhpt's", f"{seconds / ours:.1f}", "at least 3, aim for 10")
    report("  largest relative difference from pybhpt", f"{gap:.1e}", "at most 1e-9")


def _line_elements() -> None:
    """A bounce in its own coordinate, against the same f and ψ in the areal radius."""
    element = "-A dt^2 + dr^2/A + (r^2 + 1) dOmega^2, A = 1 - 2M/sqrt(r^2 + 1)"
    lapse = {"lapse": "(1 - 2/r) (1 - 1/r^2)", "redshift": "-log(1 - 1/r^2)/2"}
    studies = [
        sh.Study(geometry=geometry, source={"strength": 1}, grid={"start": 1.3})
        for geometry in ({"metric": element}, lapse)
    ]
    tasks = {
        "mode": lambda study: sh.greybody(study, np.arange(10), np.linspace(0.02, 2, 1000)),
        "realisation": lambda study: sh.run(study, samples=300_000, workers=1),
    }
    for unit, task in tasks.items():
        ours, plain = best_times(*(partial(task, study) for study in studies), repeats=2)
        report(f"a line element over a lapse, per {unit}", f"{ours / plain:.2f}", "at most 1.5")


def _luminosity_tables() -> None:
    temperature = np.geomspace(2.5e-8, 0.25, 800)
    for label, emitter in (
        ("WKB, l ≤ 2", Emitter(Dressed(700), method="wkb", l_max=2)),
        ("exact", Emitter(Dressed(700))),
    ):
        seconds = _time_afresh(lambda emitter=emitter: emitter.luminosity(temperature))
        report(f"luminosity at 800 temperatures up to 0.25, {label}", f"{seconds * 1e3:.0f} ms")


def _fluctuating_barrier() -> None:
    """Whole calls of `run`, set-up included."""
    samples, draws = 2000, 50_000
    radiation = {"method": "exact", "l_max": None, "barrier": "fluctuating"}
    for epsilon, strength, target in (0, 1, "at most 100, aim for 30"), (1100, 2, ""):
        source = {"strength": strength, "calibration": "exact"}
        study = sh.Study(
            preset="paper", geometry={"epsilon": epsilon}, source=source, radiation=radiation
        )
        run = partial(sh.run, study, samples=samples, workers=1)
        ratio = times_in_units(partial(draw_normals, draws), run)[1] * draws / samples
        label = f"the fluctuating barrier at ε = {epsilon}, strength {strength}, in draws"
        report(label, f"{ratio:.0f}", target)


def _time_afresh(work: Callable[[], object]) -> float:
    """The time for a metric that has not been seen before, once the loops are compiled."""

    def afresh() -> None:
        for cached in find_landmarks, find_horizon, first_mesh, steps_of, find_hill:
            cached.cache_clear()
        work()

    return best_time(afresh, repeats=10)
