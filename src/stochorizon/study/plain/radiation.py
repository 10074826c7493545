"""The field or the particles, and the method, of a study's `[radiation]`."""

from collections.abc import Collection

from stochorizon.errors import InputError, note
from stochorizon.radiation.particles import has_thresholds
from stochorizon.radiation.request import Radiation
from stochorizon.radiation.species import Species
from stochorizon.study.plain.particles import convention_of, particles_in
from stochorizon.study.schema import Study
from stochorizon.study.values import warn_if_set

SPECIES, AMBIENT = "species", "ambient_temperature"


def radiation_of(
    study: Study, mass: float = 1.0, takes: Collection[str] = (), *, has_scale: bool = True
) -> Radiation:
    """In units of this mass of the hole, for a command that `takes` some of the optional keys.

    It `has_scale` if it knows the mass in physical units.
    """
    section, species = study.radiation, Species()
    unused = [key for key in (SPECIES, AMBIENT) if key not in takes]
    warn_if_set(
        "radiation",
        section,
        unused,
        "this result is of one field in the Unruh state"
        if not takes
        else "this result does not take it",
    )
    fluctuates, ambient = (
        section.barrier == "fluctuating",
        section.ambient_temperature if AMBIENT in takes else 0.0,
    )
    if section.species is None or SPECIES not in takes:
        if section.method != "none":
            species = Species(section.spin, section.field_mass * mass, section.coupling)
        return Radiation(
            species, section.method, section.l_max, section.tolerance, fluctuates, ambient
        )

    particles = particles_in(section.species)
    if has_thresholds(particles) and not has_scale:
        raise InputError('the particles have thresholds, which need a mass; add --mass "1e15 g"')
    warn_if_set(
        "radiation", section, ["spin", "field_mass", "coupling"], "each particle has its own"
    )
    rule = (
        "exact factors in every multipole, and " if section.method == "wkb" or section.l_max else ""
    )
    note(f"the particles are {convention_of(section.species)}, with {rule}no hadronisation")
    method = "none" if section.method == "none" else "exact"
    return Radiation(species, method, None, section.tolerance, fluctuates, ambient, particles)  # type: ignore[arg-type]


def with_species(study: Study, convention: str) -> Study:
    """The study with these particles, unless it has its own."""
    return study if study.radiation.species else study.replace(radiation={"species": convention})
