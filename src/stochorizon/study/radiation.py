"""The greybody factors, spectra and luminosities of a study."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.blas import single_threaded
from stochorizon.ensemble.spectra import SpectrumSummer
from stochorizon.errors import InputError
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.units import parse_mass
from stochorizon.study.branches import Axes, study_branches
from stochorizon.study.definition.schema import Study
from stochorizon.study.definition.sections import name_taken
from stochorizon.study.emitters import study_emitters
from stochorizon.study.ensembles.preparation import Ensemble
from stochorizon.study.execution.stages import executing, identify
from stochorizon.study.results import new_result

DEFAULT_FREQUENCIES = 60

# For each quantity, the attribute of a mass that converts it, and the unit that it then has.
_SI = {
    "omega": ("per_second", "rad/s"),
    "power": ("joule", "J"),
    "temperature": ("kelvin", "K"),
    "luminosity": ("watt", "W"),
}


@single_threaded()
def greybody(
    study: Study, l: ArrayLike | None = None, omega: ArrayLike | None = None
) -> xr.Dataset:
    """The transmission Γ of each mean barrier, for every combination of `l` and `omega`.

    By default, these are the three lowest multipoles, and frequencies up to where all are open.
    """
    branches = study_branches(study)
    emitters = study_emitters(study, branches)
    species = emitters[0].species
    l = _axis("l", species.lowest_l + np.arange(3) if l is None else l)
    if omega is None:
        top = (species.multipoles(l).max() + 1.5) / min(e.impact_parameter for e in emitters)
        omega = _frequencies_up_to(species.mass + top)
    omega = _axis("omega", omega)
    factors = [emitter.transmission(l[:, None], omega) for emitter in emitters]
    multipoles = l if species.is_fermion else l.astype(int)
    spin = species.spin if species.is_fermion else int(species.spin)
    axes = _followed_by(branches.axes, spin=[spin], l=multipoles, omega=omega)
    return new_result("greybody", study, axes, {"transmission": factors})


@single_threaded()
def spectrum(
    study: Study,
    omega: ArrayLike | None = None,
    *,
    mass: str | None = None,
    ensemble: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """dN/dt dω and dE/dt dω over all polarisation states, at the Killing temperature.

    Args:
        omega: frequencies in units of 1/M, with or without `mass`.
        mass: the black hole's mass, such as "1e15 g", for a result in SI units.
        ensemble: give the mean over the study's realisations, with its spread and its error.
    """
    convert = _Conversion(mass)
    branches = study_branches(study)
    emitters = study_emitters(study, branches)
    temperatures = _temperatures(emitters)
    if omega is None:
        omega = _frequencies_up_to(emitters[0].species.mass + 16 * temperatures.max())
    omega = _axis("omega", omega)
    rate = np.array([e.spectrum(omega, t)[0] for e, t in zip(emitters, temperatures, strict=True)])
    axes, rates = branches.axes, {"": rate}
    if ensemble:
        prepared = Ensemble.of(study)
        axes, rates = prepared.axes, _sampled_rates(prepared, omega, rate, workers, progress)
    columns: dict[str, Floats] = {}
    for suffix, values in rates.items():
        columns |= {f"number_rate{suffix}": values, f"power{suffix}": omega * values}
    result = new_result("spectrum", study, _followed_by(axes, omega=omega), columns)
    return convert(result)


@single_threaded()
def luminosity(study: Study, *, mass: str | None = None) -> xr.Dataset:
    """The Killing temperature of each mean geometry, and its power over all polarisation states.

    With a `mass` such as "1e15 g", they are in K and W.
    """
    convert = _Conversion(mass)
    branches = study_branches(study)
    emitters = study_emitters(study, branches)
    temperatures = _temperatures(emitters)
    powers = [e.luminosity(t) for e, t in zip(emitters, temperatures, strict=True)]
    columns = {"temperature": temperatures, "luminosity": np.array(powers)}
    return convert(new_result("luminosity", study, branches.axes, columns))


class _Conversion:
    """Takes a result to SI units. It is made first, so that a bad mass stops the work early."""

    def __init__(self, mass: str | None) -> None:
        self._mass = None if mass is None else parse_mass(str(mass))

    def __call__(self, result: xr.Dataset) -> xr.Dataset:
        result.attrs["temperature"] = "Killing"
        if self._mass is None:
            return result
        own = [*result.attrs["columns"].split(), *(["omega"] if "power" in result else [])]
        for name in own:
            if (quantity := name.partition("_")[0]) in _SI:
                factor, units = _SI[quantity]
                values = result[name].values * getattr(self._mass, factor)
                result[name] = (result[name].dims, values, {"units": units})
        return result.assign_attrs(mass_kg=self._mass.kilograms)


def _sampled_rates(
    ensemble: Ensemble, omega: Floats, centre: Floats, workers: int | None, progress: bool
) -> dict[str, Floats]:
    """The mean, standard deviation and standard error of dN/dt dω, by their columns' suffix."""
    study = ensemble.study
    emitters = study_emitters(study, ensemble.branches)
    absorption = np.array([emitter.absorption(omega) for emitter in emitters])
    identity = identify("spectrum", study, ensemble.model)
    with executing(identity, workers=workers, scheduler=None, out=None, progress=progress) as run:
        sampler = ensemble.calibrated(run).sampler
        job = SpectrumSummer(sampler, emitters[0].species, omega, absorption, centre)
        shape = (3, *sampler.shape, omega.size)
        count, total, squares = run.sum("spectra", job, ensemble.blocks, shape)
    count = np.where(count >= max(study.selection.min_valid, 2), count, np.nan)
    scatter = squares - total**2 / count
    # Equal spectra, as at zero strength, leave only the rounding of their distance from the centre.
    spread = np.sqrt(np.where(scatter <= 1e-12 * squares, 0, scatter) / (count - 1))
    return {
        "": centre[:, None] + total / count,
        "_spread": spread,
        "_error": spread / np.sqrt(count),
    }


def _followed_by(axes: Axes, **more: ArrayLike) -> dict[str, ArrayLike]:
    for name in axes.keys() & more.keys():
        raise name_taken(name)
    return {**axes, **more}


def _temperatures(emitters: Sequence[Emitter]) -> Floats:
    return np.array([find_horizon(emitter.geometry).killing_temperature for emitter in emitters])


def _frequencies_up_to(top: float) -> Floats:
    """Evenly spaced frequencies with a round step."""
    step = float(f"{top / DEFAULT_FREQUENCIES:.1g}")
    return np.array([float(f"{step * k:.12g}") for k in range(1, int(np.ceil(top / step)) + 1)])


def _axis(name: str, values: ArrayLike) -> Floats:
    try:
        axis = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        axis = np.array([np.nan])
    if axis.ndim > 1 and np.squeeze(axis).ndim <= 1:
        axis = axis.ravel()
    if axis.ndim > 1 or not axis.size or not np.isfinite(axis).all():
        raise InputError(f"{name} must be a finite number or a flat list of them")
    return axis
