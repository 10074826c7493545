"""A metric given as a table of r, f and perhaps ψ."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.geometry.error_bounds import (
    OUTSIDE,
    interpolation_doubts,
    profile_doubts,
    resolved_horizon,
    rounded_up,
    shortfall,
)
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.profile import MIN_ROWS, Profile, fit_profile
from stochorizon.parsing.tables import digest_of, read_columns

_ALIASES = {"r": ["radius", "radii"], "f": ["lapse"], "psi": ["redshift"]}


@dataclass(frozen=True)
class TableGeometry(Geometry):
    """Splines of f and ψ, continued to infinity if the table is asymptotically flat."""

    digest: str
    lapse_profile: Profile = field(compare=False, repr=False)
    redshift_profile: Profile | None = field(compare=False, repr=False)

    def lapse(self, r: ArrayLike, order: int = 0) -> Floats:
        return self.lapse_profile(r, order)

    def redshift(self, r: ArrayLike, order: int = 0) -> Floats:
        if self.redshift_profile is None:
            return super().redshift(r, order)
        return self.redshift_profile(r, order)

    @property
    def domain(self) -> tuple[float, float]:
        low, high = super().domain
        stop = min(
            profile.stop for profile in (self.lapse_profile, self.redshift_profile) if profile
        )
        return max(low, self.lapse_profile.start), min(high, stop)


def table_geometry(path: Path) -> Geometry:
    """The metric of a file with columns r and f, and optionally psi."""
    columns = read_columns(
        path,
        ["r", "f"],
        optional=["psi"],
        aliases=_ALIASES,
        lengths=["r"],
        what="lapse table",
        min_rows=MIN_ROWS,
    )
    r = columns["r"]
    if r[0] < 0 or not 1e-6 < r[-1] < 1e30:
        raise InputError(
            f"lapse table {path}: the radii run from {r[0]:g} to {r[-1]:g}; give them in units of "
            "the mass, none negative, in the first column or under the header r"
        )
    profiles = {}
    for name, limit in (("f", 1.0), ("psi", 0.0)):
        if name not in columns:
            continue
        try:
            profiles[name] = fit_profile(r, columns[name], limit)
        except np.linalg.LinAlgError:
            raise InputError(
                f"lapse table {path}: no spline fits {name}; remove radii that nearly coincide, "
                "and values near overflow"
            ) from None
        if profiles[name].stop < math.inf:
            warn(
                f"lapse table {path}: {name} does not clearly tend to {limit:g}, so the metric "
                f"ends at r = {r[-1]:g} and nothing can be scattered to infinity; if it is "
                "asymptotically flat, extend the table"
            )
    geometry = TableGeometry(digest_of(*columns.values()), profiles["f"], profiles.get("psi"))
    _check_accuracy(path, geometry, r, columns["f"])
    return geometry


def _check_accuracy(path: Path, geometry: TableGeometry, r: Floats, f: Floats) -> None:
    if (horizon := resolved_horizon(geometry)) is None:
        return
    lapse, redshift = geometry.lapse_profile, geometry.redshift_profile
    doubts = profile_doubts(lapse, horizon, r)
    advice = "save more digits, or more rows on both sides of it"
    if pieces := interpolation_doubts(geometry, horizon, r, f):
        doubts = doubts.at_least(pieces)
        advice = "the rows seem to be interpolated from fewer, so give those instead"
    shift = profile_doubts(redshift, horizon, r).value if redshift else 0.0
    if bounds := shortfall(geometry, horizon, doubts, shift):
        warn(f"lapse table {path}: at the horizon r = {horizon:.5g}, {bounds}; {advice}")
        return
    outside = horizon * np.geomspace(1, 1000, 2000)
    for name, profile in ("f", lapse), ("psi", redshift):
        if profile and geometry.domain[1] > r[-1] and (doubt := profile.doubt(outside)) > OUTSIDE:
            warn(
                f"lapse table {path}: outside the horizon {name} may be off by "
                f"{rounded_up(doubt)}, and a luminosity by over 1 %; save more digits or more "
                "rows, or extend the table"
            )
