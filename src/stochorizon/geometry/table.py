"""A metric given as a table of r, f and perhaps ψ."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, warn
from stochorizon.geometry.base import Geometry
from stochorizon.geometry.profile import MIN_ROWS, Profile, fit_profile
from stochorizon.parsing.tables import digest_of, read_columns

_ALIASES = {"r": ["radius", "radii"], "f": ["lapse"], "psi": ["redshift"]}


@dataclass(frozen=True)
class TableGeometry(Geometry):
    """Splines through f and ψ, continued to infinity if the table is asymptotically flat."""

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
        if profiles[name].tail is None:
            warn(
                f"lapse table {path}: {name} does not clearly tend to {limit:g}, so the metric "
                f"ends at r = {r[-1]:g} and nothing can be scattered to infinity; if it is "
                "asymptotically flat, extend the table"
            )
    _check_horizon_is_resolved(path, r, columns["f"], profiles["f"])
    return TableGeometry(digest_of(*columns.values()), profiles["f"], profiles.get("psi"))


def _check_horizon_is_resolved(path: Path, r: Floats, f: Floats, profile: Profile) -> None:
    for cell in np.flatnonzero((f[:-1] <= 0) & (f[1:] > 0))[-1:]:
        doubt = profile.slope_doubt[max(0, cell - 1) : cell + 3].max()
        if doubt > 1e-3 * (f[cell + 1] - f[cell]) / (r[cell + 1] - r[cell]):
            warn(
                f"lapse table {path}: the slope at the horizon near r = {r[cell]:.4g}, and so the "
                "temperature, is uncertain by over 0.1 %; save more digits, or more rows there"
            )
