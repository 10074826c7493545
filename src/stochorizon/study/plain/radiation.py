"""The field and the method of a study's `[radiation]`."""

from stochorizon.radiation.request import Radiation
from stochorizon.radiation.species import Species
from stochorizon.study.schema import Study


def radiation_of(study: Study, mass: float = 1.0) -> Radiation:
    """In units of this mass of the hole."""
    section, species = study.radiation, Species()
    if section.method != "none":
        species = Species(section.spin, section.field_mass * mass, section.coupling)
    fluctuates = section.barrier == "fluctuating"
    return Radiation(species, section.method, section.l_max, section.tolerance, fluctuates)
