"""The Hawking spectra of a study."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.api.common import frequencies, listed, public, stamped
from stochorizon.api.emission import Emission
from stochorizon.arrays import Floats
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.spectra import sampled_rates
from stochorizon.errors import InputError
from stochorizon.execution.stages import executing
from stochorizon.geometry.family import Family
from stochorizon.parsing.quantities import PLANCK_ENERGY, PLANCK_TIME, gev_in
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.request import note_approximation
from stochorizon.results.sweeps import sweep_result
from stochorizon.results.units import in_si
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import AMBIENT, SPECIES
from stochorizon.study.schema import Study

ENERGIES_PER_DECADE = 25


@public
def spectrum(
    study: Study,
    omega: ArrayLike | None = None,
    *,
    mass: str | None = None,
    energy: str | Sequence[str] | None = None,
    ensemble: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """dN/dt dω and dE/dt dω over all polarisation states, at the Killing temperature.

    With `radiation.species`, it is each particle's dN/dt dE, per GeV and second.

    Args:
        omega: frequencies in the metric's own units, with or without `mass`.
        mass: the black hole's mass, such as "1e15 g", for a result in SI units.
        energy: for particles, energies such as "1 MeV, 0.1 GeV".
        ensemble: give the mean over the study's realisations, with its spread and its error.
    """
    has_particles = study.radiation.species is not None
    if has_particles and (mass is None or omega is not None or ensemble):
        raise InputError(
            'a spectrum of particles is of the mean metric, in GeV; give --mass "1e15 g", and '
            "--energy in place of --omega, without --ensemble"
        )
    if energy is not None and not has_particles:
        raise InputError("--energy is for particles; add --species standard-model, or use --omega")
    emission = Emission.of(study, mass, () if ensemble else (SPECIES, AMBIENT))
    if has_particles:
        return stamped(_by_particle(emission, energy), study)

    # Holes that differ in their unit of length are all asked for the first one's frequencies.
    members, radiation = emission.branches.members, emission.radiation
    unit = emission.unit(members[0])
    hottest = max(_warmth(emission, member) * emission.unit(member) / unit for member in members)
    omega = frequencies(omega, emission.mixture(members[0]).threshold + 16 * hottest)
    own = {member.geometry: omega * (unit / emission.unit(member)) for member in members}

    def rate(emitter: Emitter) -> Floats:
        return emitter.net_rate(own[emitter.geometry], radiation.ambient_of(emitter))

    branches, means = emission.branches.map(lambda member: rate(emission.mixture(member)))
    axes, rates = {"omega": omega}, {"": np.array(means)}
    columns: dict[str, Floats] = {}
    if ensemble:
        axes = {"strength": np.array(study.source.strength), **axes}
        prepared = Ensemble.of(branches, recipe_of(study), radiation)
        asked = np.array([own[geometry] for geometry in branches.geometries])
        with executing(workers=workers, progress=progress) as execution:
            rates = sampled_rates(execution, prepared, asked, rates[""])
    for suffix, values in rates.items():
        columns |= {f"number_rate{suffix}": values, f"power{suffix}": omega * values}
    extremal = None if ensemble else emission.at_double_root(columns)
    if not ensemble:
        emitters = [emission.mixture(member) for member in branches.members]
        note_approximation(emitters, "the spectrum, relative to its peak,", rate)
        areas = [one.cross_section(own[one.geometry]) for one in emitters]
        ratios = np.array([unit / emission.unit(member) for member in branches.members])
        columns["cross_section"] = areas * ratios[:, None] ** 2
    result = sweep_result("spectrum", branches, columns, axes, extremal)
    return stamped(
        in_si(result.assign_attrs(temperature="Killing"), emission.kilograms, unit, ["omega"]),
        study,
    )


def _warmth(emission: Emission, member: Family) -> float:
    return max(emission.mixture(member).temperature, emission.ambient(member))


def _by_particle(emission: Emission, energy: str | Sequence[str] | None) -> xr.Dataset:
    if energy is None:
        warmths = [
            _warmth(emission, m) / emission.mixture(m).gev for m in emission.branches.members
        ]
        ends = ENERGIES_PER_DECADE * np.log10([min(warmths) / 10, 30 * max(warmths)])
        steps = np.arange(math.floor(ends[0]), math.ceil(ends[1]) + 1) / ENERGIES_PER_DECADE
        energies = np.array([float(f"{value:.3g}") for value in 10**steps])
    else:
        energies = np.array([gev_in(text) for text in listed(energy)])
        if not ((energies > 0) & np.isfinite(energies)).all():
            raise InputError("an energy is not above 0; give positive ones")

    def rates(member: Family) -> Floats:
        mixture = emission.mixture(member)
        found = mixture.number_rates(energies * mixture.gev, emission.ambient(member))
        return found / (PLANCK_ENERGY * PLANCK_TIME)

    branches, found = emission.branches.map(rates)
    columns = {"number_rate": np.array(found)}
    axes = {"particle": emission.mixture(branches.members[0]).names, "energy": energies}
    result = sweep_result("particles", branches, columns, axes, emission.at_double_root(columns))  # type: ignore[arg-type]
    result["energy"].attrs["units"], result["number_rate"].attrs["units"] = "GeV", "1/(GeV s)"
    return result.assign_attrs(mass_kg=emission.kilograms)
