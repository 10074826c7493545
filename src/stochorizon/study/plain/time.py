"""The oscillator of a study's `[bath]`, and the slices and series of its `[time]`."""

import math

from stochorizon.errors import InputError, warn
from stochorizon.oscillator.langevin import Oscillator
from stochorizon.oscillator.spectral_densities import Density, Drude, table_density
from stochorizon.oscillator.trajectories import MOST_DENSE_SLICES, coloured_series
from stochorizon.source.time_series import Clock, GaussianSeries, MaternSeries, Series
from stochorizon.study.schema import Study
from stochorizon.study.sections import BathSection, TimeSection
from stochorizon.study.values import warn_if_set

MAX_STEPS = 10**8
MAX_SLICES = 10**11

# In correlation times: the defaults, and the longest step that gets no warning.
DURATION, STEP, COARSE_STEP = 20.0, 0.1, 0.25
# Without noise the step only spaces the output.
QUIET_STEPS = 1000

_MATERN_ORDERS = {"exponential": 1, "matern32": 2, "matern52": 3}


def oscillator_of(study: Study) -> Oscillator:
    section = study.bath
    density: Density = Drude(section.damping, section.cutoff)
    if section.file is not None:
        warn_if_set("bath", section, ["damping", "cutoff"], "the table gives the whole density")
        density = table_density(section.file, section.mass)
    return Oscillator(density, section.temperature, section.frequency, section.mass)


def bath_clock(study: Study, oscillator: Oscillator) -> Clock:
    step = study.time.step or STEP * oscillator.time_scale
    return _clock(study.time, (MOST_DENSE_SLICES - 1) * step, step, 1)


def time_series_of(study: Study) -> tuple[Series, float]:
    """The series that each of the source's normals follows, and its correlation time."""
    section, noisy = study.time, any(study.source.strength)
    oscillator = oscillator_of(study) if section.kernel == "bath" else None
    scale = oscillator.time_scale if oscillator else section.correlation_time or section.mass
    duration = section.duration or DURATION * scale
    step = STEP * scale if noisy else duration / QUIET_STEPS
    clock = _clock(section, duration, step, study.sampling.samples if noisy else 1)
    if noisy and clock.step > COARSE_STEP * scale * (1 + 1e-9):
        warn(
            f"the step of {clock.step:.4g} is too coarse for a correlation time of {scale:.4g}: "
            "brief losses are missed, and the flux and adiabaticity are too small; "
            f"set time.step to {COARSE_STEP * scale:.4g} or less"
        )
    if noisy and section.kernel == "exponential":
        warn(
            "the exponential time kernel has no derivative: the flux and adiabaticity are averages "
            "over a step, and survival falls as the step shrinks; a smooth time.kernel avoids that"
        )
    if oscillator:
        warn_if_set("time", section, ["correlation_time"], f"the bath has its own, {scale:.4g}")
        return coloured_series(oscillator.position, clock), scale
    warn_if_set("bath", study.bath, BathSection.model_fields, 'time.kernel is not "bath"')
    if section.kernel == "gaussian":
        return GaussianSeries(clock, scale), scale
    return MaternSeries(clock, scale, _MATERN_ORDERS[section.kernel]), scale


def _clock(section: TimeSection, duration: float, step: float, samples: int) -> Clock:
    """The section's clock, or the one given. The step shrinks until it divides the duration."""
    duration, step = section.duration or duration, section.step or step
    steps = math.ceil(duration / step * (1 - 1e-12))
    if steps > MAX_STEPS or steps * samples > MAX_SLICES:
        raise InputError(
            f"{samples:,} histories of {steps:.3g} steps are too many: the limits are "
            f"{MAX_STEPS:.0e} steps each and {MAX_SLICES:.0e} in all; shorten time.duration, "
            "lengthen time.step and time.correlation_time, or draw fewer"
        )
    return Clock(duration, steps)
