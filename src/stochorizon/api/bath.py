"""The quantum Langevin oscillator of a study."""

import xarray as xr

from stochorizon.api.common import public, stamped, with_sampling
from stochorizon.oscillator.summary import summarise
from stochorizon.study.plain.time import bath_clock, oscillator_of
from stochorizon.study.schema import Study

TRAJECTORIES = 32


@public
def bath(study: Study, *, samples: int | None = None, seed: int | None = None) -> xr.Dataset:
    """The variances, kernels and spectra of an oscillator in the study's bath, and trajectories.

    Args:
        samples: the number of trajectories, 32 by default. `time.duration` and `time.step` apply.
        seed: replaces that of the study.
    """
    study = with_sampling(study, TRAJECTORIES if samples is None else samples, seed)
    oscillator, sampling = oscillator_of(study), study.sampling
    result = summarise(oscillator, bath_clock(study, oscillator), sampling.samples, sampling.seed)
    return stamped(result, study)
