"""The noise of the flux, evaporation under it, and lifetimes."""

import itertools
import tracemalloc
from functools import partial

import numpy as np

import stochorizon as sh
from benchmarks.timing import best_times, report

TOLERANCES = itertools.count(1e-9, 1e-18)


def _luminosity(study: sh.Study) -> None:
    """With a tolerance that no cache has seen."""
    sh.luminosity(study.replace(radiation={"tolerance": next(TOLERANCES)}))


def main() -> None:
    plain = sh.Study(geometry={"kind": "schwarzschild"})
    noise, power = best_times(partial(sh.noise, plain), partial(_luminosity, plain))
    report("noise over luminosity", f"{noise / power:.2f}", "at most 2")

    time = {"mass": 100, "evaporate": True, "duration": 3e9}
    charged = sh.Study(geometry={"kind": "reissner-nordstrom", "charge": 60}, time=time)
    for label, study in ("Schwarzschild", plain.replace(time=time)), ("a charge", charged):
        own = partial(sh.evolve, study.replace(time={"noise": "hawking"}), workers=1)
        quiet = partial(sh.evolve, study.replace(source={"strength": 0}), workers=1)
        many, one = best_times(partial(own, samples=10**5), quiet, repeats=2)
        report(f"10⁵ histories over the noiseless one, {label}", f"{many / one:.2f}", "at most 5")
    peaks = []
    for samples in 10**5, 10**6:
        tracemalloc.start()
        sh.evolve(plain.replace(time={**time, "noise": "hawking"}), samples=samples, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    report("  peak memory of 10⁶ histories over 10⁵", f"{peaks[1] / peaks[0]:.2f}")

    spins = [plain.replace(radiation={"spin": spin}) for spin in (0, 0.5, 1, 2)]
    masses = [f"{grams} g" for grams in np.geomspace(1e10, 1e20, 100)]
    regular = sh.Study(geometry={"kind": "hayward", "length": 0.5})
    four, one, hundred, changing = best_times(
        lambda: [_luminosity(study) for study in spins],
        partial(sh.lifetime, plain, mass="1e15 g"),
        partial(sh.lifetime, plain, mass=masses),
        partial(sh.lifetime, regular, mass="1e15 g", until=0.7),
        repeats=2,
    )
    report("a lifetime over the luminosities of four spins", f"{one / four:.2f}", "at most 2")
    report("  100 masses over one", f"{hundred / one:.2f}", "at most 2")
    report("  Hayward's, which changes its shape, over one", f"{changing / one:.1f}", "at most 30")
