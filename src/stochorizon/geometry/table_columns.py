"""The columns of a metric's table, brought to f and ψ against the areal radius."""

from pathlib import Path

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, note, warn
from stochorizon.geometry.error_bounds import HORIZON, rounded_up
from stochorizon.geometry.profile import MIN_ROWS, fit_profile
from stochorizon.parsing.tables import read_columns
from stochorizon.parsing.titles import Vocabulary

_ALIASES = {"r": ["radius", "radii"], "f": ["lapse"], "psi": ["redshift"]}
_GENERAL = _ALIASES | {
    "r": ["radius", "radii", "x"],
    "areal_radius": ["areal radius"],
    "g_tt": ["gtt", "g_00", "g00", "-g_tt", "-gtt"],
    "g_rr": ["grr", "g_11", "g11", "g_xx", "gxx"],
}
# In the order of preference.
_FORMS = [
    Vocabulary(["r", "f", "areal_radius"], ["psi"], _GENERAL),
    Vocabulary(["r", "f"], ["psi"], _ALIASES),
    Vocabulary(["r", "g_tt", "g_rr", "areal_radius"], [], _GENERAL),
    Vocabulary(["r", "g_tt", "g_rr"], [], _GENERAL),
]
# Where A and B are both smaller than this, their ratio is rounding.
_ON_HORIZON = 1e-7


def metric_columns(path: Path) -> dict[str, Floats]:
    """r, f and perhaps psi, which is NaN on a horizon if it comes from g_tt and g_rr."""
    columns = read_columns(
        path,
        ["r", "f"],
        optional=["psi"],
        aliases=_ALIASES,
        lengths=["r", "areal_radius"],
        instead=_FORMS,
        unbounded=["g_rr"],
        what="lapse table",
        min_rows=MIN_ROWS,
    )
    r = columns["r"]
    if r[0] < 0 or not 1e-6 < r[-1] < 1e30:
        raise InputError(
            f"lapse table {path}: the radii run from {r[0]:g} to {r[-1]:g}; give them in units of "
            "the mass, none negative, in the first column or under the header r"
        )
    if "g_tt" in columns:
        columns |= _lapse_and_redshift(path, r, columns.pop("g_tt"), columns.pop("g_rr"))
    return _in_areal_radius(path, columns) if "areal_radius" in columns else columns


def _lapse_and_redshift(path: Path, r: Floats, g_tt: Floats, g_rr: Floats) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        inverse = np.where(np.abs(g_rr) < 1e299, 1 / g_rr, 0.0)
        b = _signature(r, inverse) * inverse
        signs = np.sign(np.sum(np.sign(g_tt * b))), _signature(r, inverse)
        a = signs[0] * g_tt
        psi = np.where(np.abs(b) > _ON_HORIZON, np.log(a / b) / 2, np.nan)
    for bad in np.flatnonzero(~np.isfinite(b) | ((np.abs(b) > 1e-4) & ~np.isfinite(psi)))[:1]:
        raise InputError(
            f"lapse table {path}: at r = {r[bad]:g}, g_tt = {g_tt[bad]:g} and g_rr = {g_rr[bad]:g} "
            "do not have the signs of a time and a radius; correct or remove that row"
        )
    words = ["-" * int(sign < 0) for sign in signs]
    note(f"lapse table {path}: took A = {words[0]}g_tt and B = {words[1]}1/g_rr")
    return {"f": b} if np.nanmax(np.abs(psi), initial=0) < 1e-13 else {"f": b, "psi": psi}


def _signature(r: Floats, inverse: Floats) -> float:
    """The sign of k in 1/g_rr ≈ k − 2m/r + c₁r + c₂r², also past a cosmological horizon."""
    x, outer = r[len(r) // 2 :] / r[-1], inverse[len(r) // 2 :]
    basis = x[:, None] ** np.array([0, -1, 1, 2])
    return float(np.sign(np.linalg.lstsq(basis, np.nan_to_num(outer, posinf=0, neginf=0))[0][0]))


def _in_areal_radius(path: Path, columns: dict[str, Floats]) -> dict[str, Floats]:
    """The rows from the last throat outward."""
    x, radius = columns["r"], columns["areal_radius"]
    excess = fit_profile(x, radius - x, 0.0)
    slope = 1 + excess(x, 1)
    turns = (slope < 1e-3) | (np.diff(radius, prepend=0) <= 0)
    rows = slice(int(np.flatnonzero(turns).max(initial=-1)) + 1, None)
    if len(x[rows]) < MIN_ROWS:
        raise InputError(f"lapse table {path}: areal_radius must grow with r; correct it")
    if (doubt := 2 * excess.doubt(x[rows], 1)) > HORIZON:
        warn(
            f"lapse table {path}: the slope of areal_radius is not sharp, so f may be off by "
            f"{rounded_up(doubt)}; save more digits or more rows"
        )
    psi = columns.get("psi", np.zeros(len(x)))[rows] - np.log(slope[rows])
    return {"r": radius[rows], "f": (columns["f"] * slope**2)[rows], "psi": psi}
