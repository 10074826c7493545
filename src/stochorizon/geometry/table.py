"""A metric given as a table of r, f and perhaps ψ."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.error_bounds import (
    OUTSIDE,
    interpolation_doubts,
    profile_doubts,
    resolved_horizon,
    rounded_up,
    shortfall,
)
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.profile import Profile, clear_limit, fit_profile
from stochorizon.geometry.table_columns import metric_columns
from stochorizon.parsing.tables import digest_of

# A table starts on its horizon if its first row lies within this share of the radius outside it.
_FIRST_ROW = 2e-3


@dataclass(frozen=True)
class TableGeometry(Geometry):
    """Splines of f and ψ, continued to infinity if the table is asymptotically flat."""

    digest: str
    lapse_profile: Profile = field(compare=False, repr=False)
    redshift_profile: Profile | None = field(compare=False, repr=False)
    starts_on_horizon: bool = False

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
    """The metric of a file with columns r and f, and optionally psi, or with g_tt and g_rr."""
    try:
        columns = metric_columns(path)
        r, f = columns["r"], columns["f"]
        profiles = {
            name: _profile(path, name, r, columns[name], limit, f[-1] < 0 < f.max())
            for name, limit in (("f", 1.0), ("psi", 0.0))
            if name in columns
        }
    except np.linalg.LinAlgError:
        raise InputError(
            f"lapse table {path}: no spline fits it; remove radii that nearly coincide, "
            "and values near overflow"
        ) from None
    rise = float(profiles["f"](r[0], 1)) * r[0]
    on_horizon = bool(-1e-9 < f[0] < _FIRST_ROW * rise and not (f[1:4] <= 0).any())
    start = r[0] * (1 - 2 * abs(f[0]) / rise - 1e-7) if on_horizon else r[0]
    lapse, redshift = (
        replace(profiles[name], start=start) if name in profiles else None for name in ("f", "psi")
    )
    assert lapse is not None
    geometry = TableGeometry(digest_of(*columns.values()), lapse, redshift, on_horizon)
    _check_accuracy(path, geometry, r, f)
    return geometry


def _profile(
    path: Path, name: str, r: Floats, values: Floats, flat: float, is_cosmological: bool
) -> Profile:
    r, values = r[np.isfinite(values)], values[np.isfinite(values)]
    profile = fit_profile(r, values, flat)
    if profile.stop == math.inf or is_cosmological:
        return profile
    if (limit := clear_limit(r, values)) is not None and (limit > 0.01 or not flat):
        profile = fit_profile(r, values, limit)
        note(f"lapse table {path}: {name} tends to {limit:.6g} far away, and not to {flat:g}")
    if profile.stop < math.inf:
        warn(
            f"lapse table {path}: {name} does not clearly tend to {flat:g}, so the metric "
            f"ends at r = {r[-1]:g} and nothing can be scattered to infinity; if it is "
            "asymptotically flat, extend the table"
        )
    return profile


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
