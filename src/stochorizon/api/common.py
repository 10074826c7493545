"""What the public functions share."""

import json
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stochorizon.arrays import Floats
from stochorizon.blas import single_threaded
from stochorizon.errors import InputError, note
from stochorizon.study.plain.family import reading_of
from stochorizon.study.plain.particles import convention_of
from stochorizon.study.schema import Study

DEFAULT_FREQUENCIES = 60
_WITH_PARTICLES = {
    "particles",
    "luminosity",
    "noise",
    "noise_spectrum",
    "histories",
    "hawking",
    "lifetime",
}

Function = TypeVar("Function", bound=Callable[..., Any])


def public(function: Function) -> Function:
    """Refuse what is no study, say how its metric is read, and compute on one BLAS thread."""

    @wraps(function)
    def checked(study: Study, *arguments: Any, **keywords: Any) -> Any:
        if not isinstance(study, Study):
            raise InputError(
                f"a {type(study).__name__} is not a study; "
                "make one with Study(...) or read_study(path)"
            )
        if study.geometry and study.geometry.kind == "formula" and (reading := reading_of(study)):
            note(f"the metric is read as {reading}")
        with single_threaded():
            return function(study, *arguments, **keywords)

    return cast(Function, checked)


def with_sampling(study: Study, samples: int | None, seed: int | None) -> Study:
    """The study with whichever of the two is given."""
    given = {"samples": samples, "seed": seed}
    return study.replace(sampling={key: value for key, value in given.items() if value is not None})


def stamped(result: xr.Dataset, study: Study) -> xr.Dataset:
    """The result with its study. The seed is text, because NetCDF has no 128-bit integer."""
    about = {"metric": reading} if (reading := reading_of(study)) else {}
    if study.radiation.species and result.attrs["kind"] in _WITH_PARTICLES:
        about["species"] = convention_of(study.radiation.species)
    return result.assign_attrs(about, study=study.model_dump_json(), seed=str(study.sampling.seed))


def study_of(result: xr.Dataset) -> Study:
    return Study(**json.loads(result.attrs["study"]))


def settings_of(command: str, study: Study, **options: Any) -> dict[str, Any]:
    """What a checkpoint must share with its run. Defaults are left out, so keys may be added."""
    tables = json.loads(study.model_dump_json(exclude_defaults=True))
    for table in tables.values():
        if isinstance(table, dict):
            table.pop("file", None)  # A table may move; the probes notice if it changes.
    return {"command": command, "study": tables, **{k: v for k, v in options.items() if v}}


def listed(texts: str | Sequence[str]) -> list[str]:
    """The items of "1 MeV, 2 GeV", or of a list."""
    items = texts.split(",") if isinstance(texts, str) else list(map(str, np.ravel(texts)))
    return items or [""]


def flat_numbers(name: str, values: ArrayLike) -> Floats:
    try:
        axis = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        axis = np.array([np.nan])
    if np.squeeze(axis).ndim > 1 or not axis.size or not np.isfinite(axis).all():
        raise InputError(f"{name} must be a finite number or a flat list of them")
    return axis.ravel()


def frequencies(omega: ArrayLike | None, top: float) -> Floats:
    """Those that are given, or else evenly spaced ones up to `top`, with a round step."""
    if omega is not None:
        return flat_numbers("omega", omega)
    step = float(f"{top / DEFAULT_FREQUENCIES:.1g}")
    return np.array([float(f"{step * k:.12g}") for k in range(1, int(np.ceil(top / step)) + 1)])
