"""The paper's 84-point sweep on one core, statistics included, per realisation."""

import numpy as np

import stochorizon as sh
from benchmarks.peers import run_peer
from benchmarks.timing import best_time, best_times, report
from stochorizon.radiation.emitter import Emitter
from tests import plain_sweep as plain
from tests.named import Dressed

# Each of the compared tasks runs for a few seconds, so that all meet the same spells of load.
SAMPLES, DRAWS, PLAIN_SAMPLES = 1_000_000, 500_000, 2000
PLAIN_ROUNDS = 6
PEERS = ["celerite2==0.3.3", "gstools==1.7.0"]


def main() -> None:
    peers = run_peer("fields", PEERS) or {}
    for kernel in "exponential", "gaussian":
        print(f" {kernel} kernel")
        ours = _one_kernel(kernel)
        for peer, seconds in peers.get(kernel, {}).items():
            figure = f"{seconds * 1e6:.1f} µs"
            report(f"{peer}, drawing the field alone", figure, f"{seconds / ours:.1f} × our sweep")
    _fluctuating_barrier()


def _one_kernel(kernel: str) -> float:
    """Whole calls of `run`, so that set-up, errors and histograms all count."""
    study = sh.Study(preset="paper", source={"kernel": kernel, "calibration": "exact"})
    self_calibrated = study.replace(source={"calibration": "sample"})
    generator, buffer, in_numpy = np.random.default_rng(0), np.empty((50, 680)), _PlainSweep(kernel)
    ours, calibrating, normals, numpy = best_times(
        lambda: sh.run(study, samples=SAMPLES, workers=1),
        lambda: sh.run(self_calibrated, samples=SAMPLES, workers=1),
        lambda: [generator.standard_normal(out=buffer) for _ in range(DRAWS // len(buffer))],
        lambda: [in_numpy() for _ in range(PLAIN_ROUNDS)],
        repeats=3,
    ) / np.array([SAMPLES, SAMPLES, DRAWS, PLAIN_ROUNDS * PLAIN_SAMPLES])
    report("the compiled sweep", f"{ours * 1e6:.2f} µs")
    report("NumPy drawing one realisation's 680 normals", f"{normals * 1e6:.2f} µs")
    report("  the sweep's time over that", f"{ours / normals:.2f}", "at most 0.45, aim for 0.25")
    report("  the same with sample calibration, a second pass", f"{calibrating / normals:.2f}")
    report("the sweep in vectorised NumPy", f"{numpy * 1e6:.0f} µs")
    report("  speed of the compiled sweep over that", f"{numpy / ours:.0f}", "at least 20")
    return ours


class _PlainSweep:
    """The tests' NumPy version, with its tables and its matrix square root made beforehand."""

    def __init__(self, kernel: str) -> None:
        self.root = None
        if kernel == "gaussian":
            distance = (plain.RADII[:, None] - plain.RADII) / 0.18
            values, vectors = np.linalg.eigh(np.exp(-(distance**2) / 2))
            self.root = (vectors * np.sqrt(values.clip(0))).T
        self.temperatures = np.linspace(1e-4, 0.25, 500)
        emitters = [Emitter(Dressed(epsilon), method="wkb", l_max=2) for epsilon in plain.EPSILONS]
        self.luminosities = [emitter.luminosity(self.temperatures) for emitter in emitters]

    def __call__(self) -> None:
        normals = np.random.default_rng(0).standard_normal((PLAIN_SAMPLES, 680))
        field = plain.ornstein_uhlenbeck(normals) if self.root is None else normals @ self.root
        strengths = np.arange(21) / 10
        gains = 2.9e-3 * (strengths + 0.2 * strengths**2)
        for epsilon, table in zip(plain.EPSILONS, self.luminosities, strict=True):
            for r, t, fate in zip(*plain.solve(field, plain.dressed(epsilon), gains), strict=True):
                kept = fate == 0
                plain.statistics(r[kept], t[kept], np.interp(t[kept], self.temperatures, table))


def _fluctuating_barrier() -> None:
    radiation = {"method": "exact", "l_max": None, "barrier": "fluctuating"}
    study = sh.Study(preset="paper", source={"strength": 1}, radiation=radiation)
    seconds = best_time(lambda: sh.run(study, workers=1), repeats=1)
    print(" fluctuating barrier")
    report("650 realisations on four branches at strength 1", f"{seconds:.1f} s", "well under 60 s")
