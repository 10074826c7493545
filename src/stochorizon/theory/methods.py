"""Each method of theory, run over the branches of a sweep and laid out in rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.ensemble.luminosity_table import luminosity_table
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.range_checks import advise_on_model, escape_chances
from stochorizon.ensemble.recipe import NEGLIGIBLE_ESCAPE, Recipe
from stochorizon.errors import InputError, warn
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.critical import CriticalPoint
from stochorizon.geometry.family import Family
from stochorizon.radiation.emitter import Emitter
from stochorizon.radiation.request import Radiation
from stochorizon.results.dataset import add_columns, add_variable, add_variables, new_result
from stochorizon.results.sweeps import over_sweep
from stochorizon.theory import second_order as expansion
from stochorizon.theory.critical import approach, check_horizon_merges
from stochorizon.theory.crossings import RandomLapse
from stochorizon.theory.expansion_error import COMPARED, expansion_error, without_impossible
from stochorizon.theory.linear import beside_horizon, linear_response, profiles
from stochorizon.theory.loss import horizon_loss
from stochorizon.theory.rice import densities, find_crossings, moments
from stochorizon.theory.rival_roots import rival_shares

EXPANSION_ERROR = 0.2
RIVAL_SHARE = 0.005
ESCAPED_LOSS = 0.05
# A temperature width below this share of the temperature is blurred by rounding.
ROUNDED_WIDTH = 1e-12

_UNITS = {"skewness_radius": "1", "skewness_temperature": "1", "M00": "M^6", "M01": "M^5"}
_UNITS |= {"M11": "M^4", "radius_density": "1/M", "temperature_density": "M"}
_MESHES = {
    "mesh_radius": ["radius_cell"],
    "mesh_temperature": ["temperature_cell"],
    "joint_density": ["radius_cell", "temperature_cell"],
    "radius_density": ["radius_cell"],
    "temperature_density": ["temperature_cell"],
}


@dataclass(frozen=True, eq=False)
class Rows:
    """Every branch at every strength."""

    branches: Branches
    strengths: tuple[float, ...]
    model: Model

    @classmethod
    def of(cls, branches: Branches, recipe: Recipe, escape: float = NEGLIGIBLE_ESCAPE) -> Self:
        return cls(branches, recipe.strengths, recipe.model(branches, escape))

    def lapses(self) -> Iterator[RandomLapse]:
        for branch in self.model.branches:
            yield RandomLapse(branch, self.model.source.continuum(branch.geometry))

    def result(self, parts: Sequence[Mapping[str, Any]]) -> xr.Dataset:
        """A result from the columns of each branch, or of each row."""
        axes = {"branch": range(len(self.branches)), "strength": self.strengths}
        columns = {name: np.array([part[name] for part in parts]) for name in parts[0]}
        result = new_result("theory", axes, columns, _UNITS)
        return result.assign_attrs(amplitude=self.model.amplitude, temperature="Hayward-Kodama")

    def at(self, badness: ArrayLike) -> str:
        return self.branches.at(badness, self.strengths)

    def checked(self, result: xr.Dataset, method: str) -> xr.Dataset:
        """An expansion's result with the column that measures its error, over the whole sweep."""
        errors, ranges = np.empty(self.model.shape), []
        for index, lapse in enumerate(self.lapses()):
            own = {name: result[name].values[index] for name in COMPARED if name in result}
            errors[index] = expansion_error(lapse, self.model.gains, own)
            if beyond := list(np.compress(errors[index] > EXPANSION_ERROR, self.strengths)):
                label = self.branches.members[index].label
                ranges.append(f"{label}{', ' * bool(label)}strength ≥ {min(beyond):g}")
        add_columns(result, {"expansion_error": errors})
        if ranges:
            warn(
                f"the method {method} is outside its range at {'; '.join(ranges[:6])}"
                f"{'; …' * (len(ranges) > 6)}: it is off by over {EXPANSION_ERROR:.0%}, and by "
                f"{np.nanmax(errors):.0%} at worst (see expansion_error); use the method rice"
            )
        return over_sweep(result, self.branches)


def linear(branches: Branches, recipe: Recipe) -> xr.Dataset:
    rows = Rows.of(branches, recipe)
    gains, parts, meshes = rows.model.gains, [], []
    for own in rows.lapses():
        outside = beside_horizon(own.covariance)._asdict()
        correlators = {name.upper(): np.full(gains.size, m[1]) for name, m in outside.items()}
        parts.append(linear_response(own.branch.geometry, own.covariance, gains) | correlators)
        meshes.append(profiles(own.branch, own.covariance))
    result = rows.result(parts)
    radii, mass, lapse = map(np.array, zip(*meshes, strict=True))
    widths = gains[:, None] * np.sqrt(np.diagonal(lapse, axis1=1, axis2=2))[:, None]
    add_variable(result, "gain", np.tile(gains, len(parts)), units="1/M^2")
    add_variable(result, "sigma_lapse", widths, ["profile_point"])
    pairs = "branch", "profile_point", "other_point"
    result["profile_radius"] = pairs[:2], radii, {"units": "M"}
    result["mass_covariance"] = pairs, mass, {"units": "M^6"}
    result["lapse_covariance"] = pairs, lapse, {"units": "M^4"}
    return rows.checked(result, "linear")


def second_order(branches: Branches, recipe: Recipe, radiation: Radiation) -> xr.Dataset:
    rows, parts, reason = Rows.of(branches, recipe), [], ""
    for own, emitter in zip(rows.lapses(), _mean_emitters(branches, radiation), strict=True):
        luminosity = emitter.luminosity if emitter else None
        geometry, gains = own.branch.geometry, rows.model.gains
        columns = expansion.second_order(geometry, own.covariance, gains, luminosity)
        parts.append(without_impossible(columns, own.branch))
        reason = reason or expansion.why_no_curvature(own.covariance)
    if reason:
        warn(
            f"the second-order temperature needs δf″, which does not exist because {reason}, so "
            "what depends on it is undefined; use the method rice, or a differentiable source "
            'such as kernel = "gaussian" with envelope = "smooth"'
        )
    return rows.checked(rows.result(parts), "second-order")


def rice(branches: Branches, recipe: Recipe, radiation: Radiation) -> xr.Dataset:
    rows, parts, meshes = Rows.of(branches, recipe), [], []
    for lapse, emitter in zip(rows.lapses(), _mean_emitters(branches, radiation), strict=True):
        table = luminosity_table(lapse.branch, emitter)
        found = find_crossings(lapse, rows.model.gains)
        for crossings, share in zip(found, rival_shares(lapse, found), strict=True):
            parts.append(moments(lapse, crossings, table) | {"rival_share": share})
            meshes.append(densities(lapse, crossings)._asdict())
    result = rows.result(parts)
    stacked = {name: ([mesh[name] for mesh in meshes], dims) for name, dims in _MESHES.items()}
    add_variables(result, stacked, _UNITS)
    _advise_on_rice(rows, result)
    return over_sweep(result, branches)


def loss(branches: Branches, recipe: Recipe, tolerance: float) -> xr.Dataset:
    # No chance of leaving a derived window is negligible beside a probability of 1e-25.
    rows = Rows.of(branches, recipe, escape=0)
    model = rows.model
    advise_on_model(branches, model)
    losses = [horizon_loss(model, branch, recipe.seed, tolerance) for branch in model.branches]
    result = rows.result([one._asdict() for own in losses for one in own])
    probability = result["probability"].values
    missed = result["probability_error"].values > tolerance * probability * 1.000001
    if missed.any():
        warn(
            f"the probability misses the tolerance {tolerance:g} in {missed.sum()} rows, first"
            f"{rows.at(missed)}; go by probability_error, or ask for less"
        )
    # A window that the user chose defines the loss. One that was derived should not.
    escaped = np.array([[sum(escape_chances(model, branch))] for branch in model.branches])
    shaped = escaped > np.maximum(ESCAPED_LOSS * probability, 1e-300)
    shaped &= model.gains == model.gains.max()
    if recipe.window is None and shaped.any():
        warn(
            f"the probability{rows.at(shaped)} is partly that of the root leaving the widest "
            "window that the grid and the metric allow, and not of losing it"
        )
    return over_sweep(result, branches)


def critical(branches: Branches, recipe: Recipe, parameter: str | None) -> xr.Dataset:
    family = branches.family
    name = _only_parameter(family) if parameter is None else parameter
    family.require(name)

    @cache
    def merger(*others: tuple[str, float]) -> CriticalPoint:
        start = family.with_values(dict(others))
        found = start.critical_point(name)
        check_horizon_merges(start.along(name)(found.value), found)
        return found

    branches, mergers = branches.map(
        lambda member: merger(*(pair for pair in member.point.items() if pair[0] != name))
    )
    rows = Rows.of(branches, recipe)
    parts = [
        approach(member.along(name), member.point[name], found, own.covariance, rows.model.gains)
        for member, found, own in zip(branches.members, mergers, rows.lapses(), strict=True)
    ]
    result = rows.result(parts).assign_attrs(parameter=name)
    alone = (result["u"] + result["law_slope"]).isnull().values.any(axis=1)
    if alone.any():
        warn(
            f"the lapse{branches.at(alone)} is not on its way to this double root, so some of its "
            f"columns are undefined; move {name} toward critical_value"
        )
    return rows.checked(result, "critical")


def _only_parameter(family: Family) -> str:
    swept = [name for name, values in family.values.items() if len(values) > 1]
    candidates = swept or [name for name in family.values if name != "n"] or list(family.values)
    if not candidates:
        raise InputError("the geometry has no parameter to merge its roots; choose one that has")
    if len(candidates) > 1:
        raise InputError(
            f"any of {', '.join(candidates)} might merge the roots; name one as the parameter"
        )
    return candidates[0]


def _mean_emitters(branches: Branches, radiation: Radiation) -> list[Emitter | None]:
    if radiation.fluctuates:
        warn("theory takes the luminosity through the mean barrier; only `run` lets it fluctuate")
    return radiation.optional_emitters(branches)


def _advise_on_rice(rows: Rows, result: xr.Dataset) -> None:
    rivals = result["rival_share"].values
    if rivals.max() > RIVAL_SHARE:
        warn(
            f"several crossings share the window:{rows.at(rivals)}, at least {rivals.max():.1%} of "
            "those that Rice's formula counts have a rival nearer to the mean horizon, which `run` "
            "selects instead; see the column rival_share"
        )
    empty = result["mean_radius"].isnull().values
    if empty.any():
        warn(
            f"next to no crossing passes the selection{rows.at(empty)}, so the statistics are "
            "undefined; raise selection.max_temperature or widen selection.window"
        )
    width = (result["sigma_temperature"] / result["mean_temperature"]).values
    blurred = (width < ROUNDED_WIDTH) & (rows.model.gains > 0)
    if blurred.any():
        warn(
            f"the noise{rows.at(blurred)} is so weak that rounding blurs the temperature's width; "
            "use the method linear there"
        )
