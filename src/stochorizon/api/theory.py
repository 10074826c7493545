"""What theory gives for a study, without plain sampling."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import xarray as xr

from stochorizon.api.common import public, stamped, with_sampling
from stochorizon.ensemble.recipe import Recipe
from stochorizon.errors import InputError
from stochorizon.geometry.branches import Branches, black_holes
from stochorizon.results.comparison import with_run
from stochorizon.results.storage import load
from stochorizon.study.plain.family import family_of
from stochorizon.study.plain.noise import recipe_of
from stochorizon.study.plain.radiation import radiation_of
from stochorizon.study.schema import Study
from stochorizon.theory import methods

DEFAULT_LOSS_TOLERANCE = 0.02


@public
def predict(
    study: Study,
    method: str = "linear",
    *,
    parameter: str | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    against: xr.Dataset | str | Path | None = None,
) -> xr.Dataset:
    """Theory's answer at every point of a study, in the rows of `run`.

    The calibration is the exact one, unless the study gives an amplitude.

    Args:
        method: "linear" for linear response, "second-order" for biases and skewnesses, "rice" for
            the joint density, "loss" for the probability of `no_root`, or "critical" for the
            approach to a double root.
        parameter: for "critical", the parameter that merges the roots. By default, the swept one.
        tolerance: for "loss", the relative standard error to reach. By default, 0.02.
        seed: replaces that of the study, which "loss" draws from.
        against: a result of `run`, or its file. The result holds it, and `plot` draws both.
    """
    study = with_sampling(study, None, seed)
    sampled = load(against) if isinstance(against, str | Path) else against
    if sampled is not None and getattr(sampled, "attrs", {}).get("kind") != "ensemble":
        raise InputError("theory can be set against a result of `run` only; give one, or its file")
    allowed = DEFAULT_LOSS_TOLERANCE if tolerance is None else tolerance
    radiation = radiation_of(study)
    by_name: dict[str, Callable[[Branches, Recipe], xr.Dataset]] = {
        "linear": methods.linear,
        "second-order": partial(methods.second_order, radiation=radiation),
        "rice": partial(methods.rice, radiation=radiation),
        "loss": partial(methods.loss, tolerance=allowed),
        "critical": partial(methods.critical, parameter=parameter),
    }
    if method not in by_name:
        raise InputError(f"there is no method {method!r}; use one of {', '.join(by_name)}")
    for name, value, owner in (
        ("parameter", parameter, "critical"),
        ("tolerance", tolerance, "loss"),
    ):
        if value is not None and method != owner:
            raise InputError(f"a {name} applies to the method {owner!r} only; leave it out")
    if not 0 < allowed < 1:
        raise InputError(f"the tolerance is {allowed:g}; give a relative error between 0 and 1")
    recipe = recipe_of(study)
    result = by_name[method](black_holes(family_of(study)), recipe)
    result = stamped(result.assign_attrs(method=method), study)
    return result if sampled is None else with_run(result, sampled)
