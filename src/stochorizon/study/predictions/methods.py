"""Each method of theory, run over the branches of a study and laid out in rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import xarray as xr

from stochorizon.arrays import Flags, Floats
from stochorizon.ensemble.margins import escape_chances
from stochorizon.ensemble.model import Branch, Model
from stochorizon.errors import InputError, warn
from stochorizon.geometry.critical import CriticalPoint
from stochorizon.study.advice import advise_on_model
from stochorizon.study.branches import Branches, geometry_section, study_branches
from stochorizon.study.definition.schema import Study
from stochorizon.study.emitters import luminosity_tables, optional_emitters
from stochorizon.study.horizons import check_has_parameter, member, merger
from stochorizon.study.modelling import study_model
from stochorizon.study.results import add_columns, add_variable, branch_result, over_sweep
from stochorizon.theory import second_order as expansion
from stochorizon.theory.covariance import MassCovariance, mass_covariance
from stochorizon.theory.crossings import RandomLapse
from stochorizon.theory.linear import beside_horizon, linear_response, profiles
from stochorizon.theory.loss import horizon_loss
from stochorizon.theory.merger import approach, check_horizon_merges
from stochorizon.theory.rice import densities, find_crossings, moments
from stochorizon.theory.rivals import rival_shares
from stochorizon.theory.validity import COMPARED, expansion_error, without_impossible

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
    """The rows of a study: every branch at every strength."""

    study: Study
    branches: Branches
    model: Model

    @classmethod
    def of(cls, study: Study) -> Self:
        return cls(study, *study_model(study))

    def each_branch(self) -> Iterator[tuple[Branch, MassCovariance]]:
        for branch in self.model.branches:
            yield branch, mass_covariance(self.model.source, branch.geometry)

    def result(self, parts: Sequence[Mapping[str, Any]]) -> xr.Dataset:
        """A result from the columns of each branch, or of each row."""
        columns = {name: np.array([part[name] for part in parts]) for name in parts[0]}
        result = branch_result(
            "theory",
            self.study,
            len(self.branches),
            columns,
            _UNITS,
            strength=self.study.source.strength,
        )
        return result.assign_attrs(amplitude=self.model.amplitude, temperature="Hayward-Kodama")

    def worst(self, badness: Floats | Flags) -> str:
        """The name of the row in which this is largest."""
        return self.branches.row_label(badness, self.study.source.strength)

    def checked(self, result: xr.Dataset, method: str) -> xr.Dataset:
        """An expansion's result with the column that measures its error, over the whole sweep."""
        errors = np.array(
            [
                expansion_error(
                    RandomLapse(branch, covariance),
                    self.model.gains,
                    {name: result[name].values[index] for name in COMPARED if name in result},
                )
                for index, (branch, covariance) in enumerate(self.each_branch())
            ]
        )
        add_columns(result, {"expansion_error": errors})
        beyond = errors > EXPANSION_ERROR
        if beyond.any():
            strengths = np.array(self.study.source.strength)
            ranges = [
                ", ".join(
                    filter(
                        None, [self.branches.label(index), f"strength ≥ {strengths[own].min():g}"]
                    )
                )
                for index, own in enumerate(beyond)
                if own.any()
            ]
            warn(
                f"the method {method} is outside its range at {'; '.join(ranges[:6])}"
                f"{'; …' * (len(ranges) > 6)}: it is off by over {EXPANSION_ERROR:.0%}, and by "
                f"{np.nanmax(errors):.0%} at worst (see expansion_error); use the method rice"
            )
        return over_sweep(result, self.branches)


def linear(study: Study) -> xr.Dataset:
    rows = Rows.of(study)
    gains, parts, meshes = rows.model.gains, [], []
    for branch, covariance in rows.each_branch():
        outside = beside_horizon(covariance)._asdict()
        correlators = {name.upper(): np.full(gains.size, m[1]) for name, m in outside.items()}
        parts.append(linear_response(branch.geometry, covariance, gains) | correlators)
        meshes.append(profiles(branch, covariance))
    result = rows.result(parts)
    radii, mass, lapse = map(np.array, zip(*meshes, strict=True))
    widths = gains[:, None] * np.sqrt(np.diagonal(lapse, axis1=1, axis2=2))[:, None]
    add_variable(result, "gain", np.tile(gains, len(parts)), units="1/M^2")
    add_variable(result, "sigma_lapse", widths, ["profile_point"])
    by_branch = result.isel(strength=0, drop=True)
    add_variable(by_branch, "profile_radius", radii, ["profile_point"])
    add_variable(by_branch, "mass_covariance", mass, ["profile_point", "other_point"], "M^6")
    add_variable(by_branch, "lapse_covariance", lapse, ["profile_point", "other_point"], "M^4")
    result = result.assign({name: by_branch[name] for name in by_branch if name not in result})
    return rows.checked(result, "linear")


def second_order(study: Study) -> xr.Dataset:
    rows = Rows.of(study)
    emitters = optional_emitters(study, rows.branches)
    _check_mean_barrier(study)
    parts, reason = [], ""
    for index, (branch, covariance) in enumerate(rows.each_branch()):
        luminosity = emitter.luminosity if (emitter := emitters[index]) else None
        columns = expansion.second_order(branch.geometry, covariance, rows.model.gains, luminosity)
        parts.append(without_impossible(columns, branch))
        reason = reason or expansion.why_no_curvature(covariance)
    if reason:
        warn(
            f"the second-order temperature needs δf″, which does not exist because {reason}, so "
            "what depends on it is undefined; use the method rice, or a differentiable source "
            'such as kernel = "gaussian" with envelope = "smooth"'
        )
    return rows.checked(rows.result(parts), "second-order")


def rice(study: Study) -> xr.Dataset:
    rows = Rows.of(study)
    tables = luminosity_tables(rows.model, optional_emitters(study, rows.branches))
    _check_mean_barrier(study)
    parts, meshes = [], []
    for (branch, covariance), table in zip(rows.each_branch(), tables, strict=True):
        lapse = RandomLapse(branch, covariance)
        found = find_crossings(lapse, rows.model.gains)
        for crossings, share in zip(found, rival_shares(lapse, found), strict=True):
            parts.append(moments(lapse, crossings, table) | {"rival_share": share})
            meshes.append(densities(lapse, crossings)._asdict())
    result = rows.result(parts)
    for name, dimensions in _MESHES.items():
        add_variable(result, name, [mesh[name] for mesh in meshes], dimensions, _UNITS.get(name))
    _advise_on_rice(rows, result)
    return over_sweep(result, rows.branches)


def loss(study: Study, tolerance: float) -> xr.Dataset:
    # No chance of leaving a derived window is negligible beside a probability of 1e-25.
    rows = Rows(study, *study_model(study, escape=0))
    model, seed = rows.model, study.sampling.seed
    advise_on_model(rows.branches, model)
    losses = [horizon_loss(model, branch, seed, tolerance) for branch in model.branches]
    result = rows.result([one._asdict() for own in losses for one in own])
    missed = (result["probability_error"] > tolerance * result["probability"] * 1.000001).values
    if missed.any():
        warn(
            f"the probability misses the tolerance {tolerance:g} in {missed.sum()} rows, first at "
            f"{rows.worst(missed)}; go by probability_error, or ask for less"
        )
    if study.selection.window is None:
        _advise_on_escapes(rows, result["probability"].values.reshape(model.shape))
    return over_sweep(result, rows.branches)


def _advise_on_escapes(rows: Rows, probability: Floats) -> None:
    """A window that the user chose defines the loss. One that was derived should not."""
    model = rows.model
    strongest = np.argmax(model.gains)
    shaped = np.zeros(model.shape, bool)
    escaped = np.array([sum(escape_chances(model, branch)) for branch in model.branches])
    shaped[:, strongest] = escaped > np.maximum(ESCAPED_LOSS * probability[:, strongest], 1e-300)
    if shaped.any():
        warn(
            f"at {rows.worst(shaped)}, the probability is partly that of the root leaving the "
            "widest window that the grid and the metric allow, and not of losing it"
        )


def critical(study: Study, parameter: str | None) -> xr.Dataset:
    section = geometry_section(study)
    name = _only_parameter(section.values) if parameter is None else parameter
    check_has_parameter(section, name)
    everyone = study_branches(study)
    known: dict[tuple[float, ...], CriticalPoint] = {}

    def own_merger(index: int) -> CriticalPoint:
        point = everyone.points[index]
        others = tuple(value for key, value in point.items() if key != name)
        if others not in known:
            known[others] = merger(section, point, name)
        check_horizon_merges(member(section, point, name, known[others].value), known[others])
        return known[others]

    branches, mergers = everyone.map(own_merger)
    rows = Rows(study, *study_model(study, branches=branches))
    parts = [
        approach(
            partial(member, section, point, name), point[name], own, covariance, rows.model.gains
        )
        for point, own, (_, covariance) in zip(
            branches.points, mergers, rows.each_branch(), strict=True
        )
    ]
    result = rows.result(parts).assign_attrs(parameter=name)
    alone = (result["u"] + result["law_slope"]).isnull().values
    if alone.any():
        warn(
            f"the lapse at {rows.branches.label(int(np.argmax(alone)) // rows.model.shape[1])} is "
            f"not on its way to this double root, so some of its columns are undefined; "
            f"move {name} toward critical_value"
        )
    return rows.checked(result, "critical")


def _only_parameter(values: Mapping[str, float | tuple[float, ...]]) -> str:
    swept = [name for name, value in values.items() if np.size(value) > 1]
    candidates = swept or [name for name in values if name != "n" or len(values) == 1]
    if not candidates:
        raise InputError("the geometry has no parameter to merge its roots; choose one that has")
    if len(candidates) > 1:
        raise InputError(
            f"any of {', '.join(candidates)} might merge the roots; name one as the parameter"
        )
    return candidates[0]


def _check_mean_barrier(study: Study) -> None:
    if study.radiation.barrier != "mean":
        warn("theory takes the luminosity through the mean barrier; only `run` lets it fluctuate")


def _advise_on_rice(rows: Rows, result: xr.Dataset) -> None:
    rivals = result["rival_share"].values
    if rivals.max() > RIVAL_SHARE:
        warn(
            f"several crossings share the window: at {rows.worst(rivals)}, at least "
            f"{rivals.max():.1%} of those that Rice's formula counts have a rival nearer to the "
            "mean horizon, which `run` selects instead; see the column rival_share"
        )
    empty = result["mean_radius"].isnull().values
    if empty.any():
        warn(
            f"next to no crossing passes the selection at {rows.worst(empty)}, so the statistics "
            "are undefined; raise selection.max_temperature or widen selection.window"
        )
    width = (result["sigma_temperature"] / result["mean_temperature"]).values
    blurred = (width < ROUNDED_WIDTH) & (rows.model.gains > 0)
    if blurred.any():
        warn(
            f"the noise at {rows.worst(blurred)} is so weak that rounding blurs the temperature's "
            "width; use the method linear there"
        )
