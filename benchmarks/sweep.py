"""The paper's 84-point sweep on one core, statistics included, per realisation."""

from functools import partial

import numpy as np

import stochorizon as sh
from benchmarks.peers import run_peer
from benchmarks.start import command
from benchmarks.timing import draw_normals, report, times_in_units
from stochorizon.radiation.emitter import Emitter
from tests import plain_sweep as plain
from tests.named import Dressed

SAMPLES, DRAWS, PLAIN_SAMPLES = 1_000_000, 100_000, 2000
PLAIN_ROUNDS = 3
TARGET = "at most 0.45, aim for 0.25"
PEERS = ["celerite2==0.3.3", "gstools==1.7.0"]


def main() -> None:
    peers = run_peer("fields", PEERS) or {}
    for kernel in "exponential", "gaussian":
        print(f" {kernel} kernel")
        ours = _one_kernel(kernel)
        for peer, seconds in peers.get(kernel, {}).items():
            figure = f"{seconds * 1e6:.1f} µs"
            report(f"{peer}, drawing the field alone", figure, f"{seconds / ours:.1f} × our sweep")
    _through_the_command()


def _one_kernel(kernel: str) -> float:
    """Whole calls of `run`, so that set-up, errors and histograms all count."""
    study = sh.Study(preset="paper", source={"kernel": kernel, "calibration": "exact"})
    self_calibrated = study.replace(source={"calibration": "sample"})
    in_numpy = _PlainSweep(kernel)
    draw, ours, calibrating, numpy = times_in_units(
        partial(draw_normals, DRAWS),
        lambda: sh.run(study, samples=SAMPLES, workers=1),
        lambda: sh.run(self_calibrated, samples=SAMPLES, workers=1),
        lambda: [in_numpy() for _ in range(PLAIN_ROUNDS)],
    ) * np.array([1 / DRAWS, *DRAWS / np.array([SAMPLES, SAMPLES, PLAIN_ROUNDS * PLAIN_SAMPLES])])
    report("a draw: NumPy drawing one realisation's 680 normals", f"{draw * 1e6:.1f} µs")
    report("the compiled sweep", f"{ours * draw * 1e6:.1f} µs")
    report("  in draws", f"{ours:.2f}", TARGET)
    report("  with sample calibration, a second pass", f"{calibrating:.2f}", TARGET)
    report("  its speed over that of vectorised NumPy", f"{numpy / ours:.0f}", "at least 20")
    return ours * draw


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


def _through_the_command() -> None:
    """The difference of two sizes leaves out the start."""
    run = partial(command, "run", "--workers", "1", "--samples")
    sizes = SAMPLES // 10, 2 * SAMPLES
    _, few, many = times_in_units(
        partial(draw_normals, DRAWS), *(partial(run, str(size)) for size in sizes), repeats=3
    )
    ratio = (many - few) * DRAWS / (sizes[1] - sizes[0])
    print(" the preset, through the command")
    report("in draws", f"{ratio:.2f}", TARGET)
