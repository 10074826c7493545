"""A study's metric as tables for BlackHawk."""

import math
from pathlib import Path

from stochorizon.api.common import public
from stochorizon.errors import InputError, warn
from stochorizon.files import check_writable, prepare_folder, write_text
from stochorizon.geometry.far_field import adm_mass
from stochorizon.geometry.roots import find_horizon
from stochorizon.radiation.blackhawk import blackhawk_tables
from stochorizon.radiation.mixture import Mixture
from stochorizon.radiation.particles import particles_of
from stochorizon.study.plain.family import scaled_family
from stochorizon.study.schema import Study
from stochorizon.study.values import warn_if_set


@public
def export(study: Study, out: str | Path) -> list[Path]:
    """Write the tables that take the place of BlackHawk's for Kerr, and return their paths.

    Other files in the folder `out` are left alone.
    """
    family = scaled_family(study)
    if (count := len(family.members())) > 1:
        raise InputError(
            f"BlackHawk takes one metric, and the study has {count}; give each parameter one value"
        )
    geometry = family.black_hole()
    if math.isnan(mass := adm_mass(geometry, find_horizon(geometry).radius)):
        raise InputError("BlackHawk needs a mass; give a metric whose f tends to 1 − 2M/r")
    keys = ["species", "ambient_temperature", "field_mass", "coupling"]
    warn_if_set("radiation", study.radiation, keys, "the tables are for BlackHawk's own particles")
    tables = blackhawk_tables(Mixture(geometry, particles=particles_of("blackhawk")), mass)
    files = {Path(out) / name: text for name, text in tables.items()}
    for path in files:
        prepare_folder(path.parent)
        check_writable(path)
    for path, text in files.items():
        write_text(path, text)
    if not family.is_rigid:
        warn(
            "the metric changes its shape as it shrinks, and BlackHawk keeps the first, so its "
            "instantaneous spectra are right and its evolution is not; use `lifetime` for that"
        )
    return list(files)
