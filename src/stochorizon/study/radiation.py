"""The greybody factors, spectra and luminosities of a study."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.blas import single_threaded
from stochorizon.ensemble.spectra import SpectrumSummer
from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.far_field import total_mass
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.units import BlackHoleMass, parse_mass
from stochorizon.study.branches import Branches, study_branches
from stochorizon.study.definition.schema import Study
from stochorizon.study.emitters import mean_luminosity, note_approximation, study_emitters
from stochorizon.study.ensembles.preparation import Ensemble
from stochorizon.study.execution.stages import executing, identify
from stochorizon.study.results import branch_result, over_sweep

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
    branches, emitters = study_emitters(study, study_branches(study))
    species = emitters[0].species
    multipoles = species.multipoles(_axis("l", species.lowest_l + np.arange(3) if l is None else l))
    if omega is None:
        top = (multipoles.max() + 1.5) / min(emitter.impact_parameter for emitter in emitters)
        omega = _frequencies_up_to(species.mass + top)
    frequencies = _axis("omega", omega)

    def transmission(emitter: Emitter) -> Floats:
        return emitter.transmission(multipoles[:, None], frequencies)

    branches, factors = branches.map(lambda index: transmission(emitters[index]))
    note_approximation([replace(e, l_max=None) for e in emitters], "the transmission", transmission)
    number = float if species.is_fermion else int
    axes: dict[str, Any] = {
        "spin": [number(species.spin)],
        "l": multipoles.astype(number),
        "omega": frequencies,
    }
    result = branch_result(
        "greybody", study, len(branches), {"transmission": factors}, None, **axes
    )
    return over_sweep(result, branches)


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
        omega: frequencies in the metric's own units, with or without `mass`.
        mass: the black hole's mass, such as "1e15 g", for a result in SI units.
        ensemble: give the mean over the study's realisations, with its spread and its error.
    """
    in_si = None if mass is None else parse_mass(str(mass))
    branches, emitters = study_emitters(study, study_branches(study))
    masses = _masses(branches, in_si)
    if omega is None:
        hottest = max(_temperature(e) * masses[e.geometry] for e in emitters)
        omega = _frequencies_up_to(
            emitters[0].species.mass + 16 * hottest / masses[emitters[0].geometry]
        )
    frequencies = _axis("omega", omega)

    def own_frequencies(geometry: Geometry) -> Floats:
        """The same physical frequencies, where the holes differ in their unit of length."""
        return frequencies * (masses[emitters[0].geometry] / masses[geometry])

    def rate(emitter: Emitter) -> Floats:
        return emitter.spectrum(own_frequencies(emitter.geometry), _temperature(emitter))[0]

    branches, means = branches.map(lambda index: rate(emitters[index]))
    axes: dict[str, ArrayLike] = {"omega": frequencies}
    rates = {"": np.array(means)}
    if ensemble:
        axes = {"strength": study.source.strength, **axes}
        prepared = Ensemble.of(study, branches=branches)
        own = np.array([own_frequencies(geometry) for geometry in branches.geometries])
        rates = _sampled_rates(prepared, own, rates[""], workers, progress)
    else:
        note_approximation(emitters, "the spectrum, relative to its peak,", rate)
    columns: dict[str, Floats] = {}
    for suffix, values in rates.items():
        columns |= {f"number_rate{suffix}": values, f"power{suffix}": frequencies * values}
    result = branch_result("spectrum", study, len(branches), columns, None, **axes)
    result = _converted(result, in_si, masses[emitters[0].geometry])
    return over_sweep(result, branches, None if ensemble else dict.fromkeys(columns, 0))


@single_threaded()
def luminosity(study: Study, *, mass: str | None = None) -> xr.Dataset:
    """The Killing temperature of each mean geometry, and its power over all polarisation states.

    With a `mass` such as "1e15 g", they are in K and W.
    """
    in_si = None if mass is None else parse_mass(str(mass))
    branches, emitters = study_emitters(study, study_branches(study))
    masses = _masses(branches, in_si)

    def in_own_mass(emitter: Emitter) -> tuple[float, float]:
        unit = masses[emitter.geometry]
        return _temperature(emitter) * unit, float(mean_luminosity(emitter)) * unit**2

    branches, found = branches.map(lambda index: in_own_mass(emitters[index]))
    note_approximation(emitters)
    columns = dict(zip(["temperature", "luminosity"], np.transpose(found), strict=True))
    result = _converted(branch_result("luminosity", study, len(branches), columns), in_si)
    return over_sweep(result, branches, dict.fromkeys(columns, 0))


def _masses(branches: Branches, in_si: BlackHoleMass | None) -> dict[Geometry, float]:
    """Each hole's mass in its own unit of length, if a result in SI units needs it."""
    if in_si is None:
        return dict.fromkeys(branches.geometries, 1.0)
    masses = np.array([total_mass(geometry) for geometry in branches.geometries])
    unknown, other = np.isnan(masses), np.abs(masses - 1) > 1e-3
    if unknown.any():
        warn(
            f"the lapse{branches.at(unknown)} has no term in 1/r that gives it a mass far away, so "
            "the given mass is taken for its unit of length"
        )
    if other.any():
        note(
            f"the lapse{branches.at(other)} has the mass {masses[other][0]:.6g} in its unit of "
            "length; the given mass is taken for that mass, and not for the unit"
        )
    return dict(zip(branches.geometries, np.nan_to_num(masses, nan=1.0).tolist(), strict=True))


def _converted(result: xr.Dataset, mass: BlackHoleMass | None, unit: float = 1.0) -> xr.Dataset:
    """The result in SI units, if there is a mass. Its lengths are in units of that over `unit`."""
    result.attrs["temperature"] = "Killing"
    if mass is None:
        return result
    for name in [*result.attrs["columns"].split(), *(["omega"] if "power" in result else [])]:
        if (quantity := name.partition("_")[0]) in _SI:
            factor, units = _SI[quantity]
            values = result[name].values * getattr(BlackHoleMass(mass.kilograms / unit), factor)
            result[name] = (result[name].dims, values, {"units": units})
    return result.assign_attrs(mass_kg=mass.kilograms)


def _sampled_rates(
    ensemble: Ensemble, omega: Floats, centre: Floats, workers: int | None, progress: bool
) -> dict[str, Floats]:
    """The mean, standard deviation and standard error of dN/dt dω, by their columns' suffix."""
    study = ensemble.study
    emitters = study_emitters(study, ensemble.branches)[1]
    absorption = np.array([e.absorption(own) for e, own in zip(emitters, omega, strict=True)])
    identity = identify("spectrum", study, ensemble.model)
    with executing(identity, workers=workers, scheduler=None, out=None, progress=progress) as run:
        sampler = ensemble.calibrated(run).sampler
        job = SpectrumSummer(sampler, emitters[0].species, omega, absorption, centre)
        shape = (3, *sampler.shape, omega.shape[1])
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


def _temperature(emitter: Emitter) -> float:
    return find_horizon(emitter.geometry).killing_temperature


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
