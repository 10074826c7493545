"""A metric's radiation as the tables that BlackHawk 2.3 reads for Kerr's.

Its reader takes tokens, and counts them unchecked. Every value of the spin a gets the same numbers.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.parsing.quantities import PLANCK_ENERGY
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.mixture import Mixture

SPINS_OF_HOLE = np.linspace(0, 0.9999, 50)
# x = 2Mω, and M in GeV.
ENERGIES = np.geomspace(0.01, 5, 200)
MASSES = np.geomspace(1.221e19, 1e46, 1000)
_BELOW, _BEYOND = np.array([0.005, 0.01]), np.linspace(5, 10, 40)
# BlackHawk takes logarithms of the tables.
_SMALLEST = 1e-300


def blackhawk_tables(mixture: Mixture, mass: float) -> dict[str, str]:
    """Each file's text by its path. `mass` is the hole's, in the geometry's unit of length."""
    files = {}
    for spin, field in sorted(mixture.fields.items()):
        rates = np.maximum(10 ** _log_rate(field, ENERGIES, mass), _SMALLEST)
        low = np.polyfit(np.log10(_BELOW), _log_rate(field, _BELOW, mass), 1)
        high = np.polyfit(_BEYOND, _log_rate(field, _BEYOND, mass), 1)
        stem = f"gamma_tables/spin_{spin:g}"
        files[f"{stem}.txt"] = _table(f"a/x {_numbers(ENERGIES)}", _for_every_spin(rates))
        fits = _for_every_spin(np.array([*low, *high, 0, 0, 1]))
        files[f"{stem}_fits.txt"] = _table("a/fits a1 b1 a2 b2 c2 d2 e2", fits)

    fluxes = mixture.fluxes(0.0)
    conductances = {
        particle: particle.within_range(
            lambda energy, own=fluxes[particle.spin]: own.above(  # type: ignore[misc]
                energy * MASSES / (mass * PLANCK_ENERGY**2)
            )[:, 0]
        )
        for particle in mixture.particles
    }
    for name, left_out in ("fM", None), ("fM_nograv", "graviton"):
        total = sum(values for one, values in conductances.items() if one.name != left_out)
        losses = np.asarray(total) * mixture.temperature * mass**2 * PLANCK_ENERGY**4
        rows = ([m, *[loss] * len(SPINS_OF_HOLE)] for m, loss in zip(MASSES, losses, strict=True))
        files[f"fM_tables/{name}.txt"] = _table(f"mass/a {_numbers(SPINS_OF_HOLE)}", rows)
    return files


def _log_rate(field: Emitter, x: Floats, mass: float) -> Floats:
    """log₁₀ of Σ(2l + 1)Γ/(e^{ω/T} ∓ 1), for one state."""
    omega = x / (2 * mass)
    absorption = replace(field, tolerance=1e-6).absorption(omega) / field.species.polarisations
    y, sign = omega / field.temperature, 1 if field.species.is_fermion else -1
    return np.asarray(np.log10(absorption / (1 + sign * np.exp(-y))) - y / math.log(10))


def _for_every_spin(values: Floats) -> list[list[float]]:
    return [[a, *values] for a in SPINS_OF_HOLE]


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value:.8e}" for value in values)


def _table(header: str, rows: Iterable[Iterable[float]]) -> str:
    return "\n".join([header, *map(_numbers, rows), ""])
