"""A sampled run that is stored within a result of theory, to be drawn under it."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

_SAMPLED = "sampled."


def with_run(theory: xr.Dataset, run: xr.Dataset) -> xr.Dataset:
    """Theory that holds a run, less any kept samples. The run's names all start with `sampled.`."""
    run = run.drop_dims("sample", errors="ignore")
    named = run.rename({name: f"{_SAMPLED}{name}" for name in {*run.variables, *run.dims}})
    attrs = {f"{_SAMPLED}{name}": value for name, value in run.attrs.items()}
    return theory.assign(named.variables).assign_attrs(attrs)


def run_in(theory: xr.Dataset) -> xr.Dataset | None:
    """The run that `with_run` put in, if any."""

    def own(names: Iterable[Any]) -> dict[str, str]:
        return {name: name.removeprefix(_SAMPLED) for name in names if name.startswith(_SAMPLED)}

    if not own(theory.attrs):
        return None
    run = theory.drop_vars(theory.variables.keys() - own(theory.variables))
    run = run.rename(own({*run.variables, *run.dims}))
    run.attrs = {plain: theory.attrs[name] for name, plain in own(theory.attrs).items()}
    return run
