"""The variances, kernels, spectra and some trajectories of an oscillator, as a result."""

import math

import numpy as np
import xarray as xr

from stochorizon.arrays import Floats
from stochorizon.errors import InputError
from stochorizon.oscillator.langevin import Oscillator
from stochorizon.oscillator.trajectories import coloured_series
from stochorizon.results.dataset import add_axis, add_variable, new_result
from stochorizon.source.streams import Purpose, Stream
from stochorizon.source.time_series import Clock

MOST_VALUES = 10**8
CURVE_POINTS = 401


def summarise(oscillator: Oscillator, clock: Clock, samples: int, seed: int) -> xr.Dataset:
    variances = {
        "variance_position": oscillator.position.variance,
        "variance_momentum": oscillator.momentum_variance,
    }
    result = new_result("bath", {}, variances)
    _add_spectra(result, oscillator)
    _add_correlations(result, oscillator)
    add_axis(result, "time", np.linspace(0, clock.duration, clock.slices), "M")
    positions = _trajectories(oscillator, clock, samples, seed)
    add_variable(result, "position", positions, ["trajectory", "time"])
    return result


def _add_spectra(result: xr.Dataset, oscillator: Oscillator) -> None:
    """On a logarithmic axis, with more points wherever S_QQ needed narrow panels."""
    position, density = oscillator.position, oscillator.density
    low = min(position.bandwidth(0.99), oscillator.frequency) / 100
    high = max(position.bandwidth(1e-3), 10 * density.landmarks[-1])
    high = min(high, density.highest_frequency * (1 - 1e-9))
    inside = (position.left[:, None] + position.width[:, None] * [0.2, 0.5, 0.8]).ravel()
    omega = np.union1d(
        np.geomspace(low, high, CURVE_POINTS), inside[(inside > low) & (inside < high)]
    )
    susceptibility = oscillator.susceptibility(omega)
    add_axis(result, "omega", omega)
    for name, values in {
        "spectral_density": oscillator.mass * omega * density.damping(omega),
        "susceptibility_real": susceptibility.real,
        "susceptibility_imag": susceptibility.imag,
        "force_spectrum": oscillator.force_spectrum(omega),
        "position_spectrum": oscillator.position_spectrum(omega),
    }.items():
        add_variable(result, name, values, ["omega"])


def _add_correlations(result: xr.Dataset, oscillator: Oscillator) -> None:
    """The bath forgets at its own pace, and the oscillator at another, so each has an axis."""
    memory_lags = np.linspace(0, 6 * oscillator.memory_time, CURVE_POINTS)
    add_axis(result, "memory_lag", memory_lags, "M")
    add_variable(result, "memory_kernel", oscillator.memory_kernel(memory_lags), ["memory_lag"])
    forces = oscillator.force_correlation(memory_lags)
    add_variable(result, "force_correlation", forces, ["memory_lag"])
    # An overdamped oscillator creeps back far more slowly than it jitters.
    longest = max(30 * oscillator.time_scale, 6 / oscillator.position.bandwidth(0.5))
    lags = np.linspace(0, longest, CURVE_POINTS)
    add_axis(result, "lag", lags, "M")
    add_variable(result, "position_correlation", oscillator.position.correlation(lags), ["lag"])


def _trajectories(oscillator: Oscillator, clock: Clock, count: int, seed: int) -> Floats:
    if count * clock.slices > MOST_VALUES:
        raise InputError(
            f"{count:,} trajectories of {clock.slices:,} slices exceed the limit of "
            f"{MOST_VALUES:.0e} values; draw fewer, shorten time.duration or lengthen time.step"
        )
    series = coloured_series(oscillator.position, clock)
    rows = [np.hstack([*series.draw(Stream(seed, Purpose.BATH, i), 1)]) for i in range(count)]
    return math.sqrt(oscillator.position.variance) * np.vstack(rows)
