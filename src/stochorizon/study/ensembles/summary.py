"""The merged blocks of a run, as its result."""

import numpy as np
import xarray as xr

from stochorizon.arrays import Flags
from stochorizon.ensemble.histograms import split_counts
from stochorizon.ensemble.model import Model
from stochorizon.ensemble.statistics import Statistics, bootstrap_errors, estimate, jackknife_errors
from stochorizon.ensemble.sweep import Fate
from stochorizon.errors import warn
from stochorizon.study.advice import advise_on_fates
from stochorizon.study.ensembles.preparation import Ensemble
from stochorizon.study.ensembles.totals import Totals
from stochorizon.study.results import add_columns, add_variable, branch_result


def summarise(ensemble: Ensemble, totals: Totals) -> xr.Dataset:
    """The fates, the statistics with their errors, the histograms, and the limits that applied."""
    study = ensemble.study
    joint_counts, luminosity_counts, fates = split_counts(totals.counts)
    advise_on_fates(ensemble.branches, fates, study.selection.min_valid)
    names = ["n_valid" if fate is Fate.KEPT else f"n_{fate.name.lower()}" for fate in Fate]
    counts = {name: fates[..., fate] for name, fate in zip(names, Fate, strict=True)}
    result = branch_result("ensemble", study, len(fates), counts, strength=study.source.strength)
    if ensemble.sampler.scattering is not None:
        add_columns(result, {"n_not_outermost": totals.not_outermost})
    enough = fates[..., Fate.KEPT] >= study.selection.min_valid
    add_columns(result, _statistics(ensemble, totals, enough))

    binned = "radius", "temperature", "luminosity"
    for name, edges in zip(binned, totals.bins.edges(), strict=True):
        add_variable(result, f"{name}_edges", edges, [f"{name}_edge"])
    add_variable(result, "joint_counts", joint_counts, ["radius_bin", "temperature_bin"])
    add_variable(result, "luminosity_counts", luminosity_counts, ["luminosity_bin"])
    _add_limits(result, ensemble.model)
    result.attrs |= {
        "amplitude": ensemble.model.amplitude,
        "errors": "jackknife" if totals.samples is None else "bootstrap",
        "temperature": "Hayward-Kodama",
    }
    return result


def _statistics(ensemble: Ensemble, totals: Totals, enough: Flags) -> Statistics:
    """The values and then their errors. Where too few are kept, only the acceptance is defined."""
    sampling = ensemble.study.sampling
    values = estimate(totals.batches.pooled(), sampling.samples)
    radiates = np.array([[emitter is not None] for emitter in ensemble.emitters])
    if np.isnan(values["mean_luminosity"][radiates & (values["acceptance"] > 0)]).any():
        warn("some realisations are too hot to have a luminosity, which is NaN; lower the strength")
    if totals.samples is None:
        errors = jackknife_errors(totals.batches, ensemble.blocks.batch_sizes())
    else:
        errors = bootstrap_errors(*totals.samples, sampling.seed)
    defined = {name: (enough | (name == "acceptance")) & ~np.isnan(values[name]) for name in values}
    return {
        name + suffix: np.where(defined[name], array, np.nan)
        for suffix, arrays in (("", values), ("_error", errors))
        for name, array in arrays.items()
    }


def _add_limits(result: xr.Dataset, model: Model) -> None:
    limits = np.array([[*branch.window, branch.max_temperature] for branch in model.branches]).T
    for name, values in zip(("min_radius", "max_radius", "max_temperature"), limits, strict=True):
        add_variable(result, name, np.repeat(values, model.multipliers.size))
    result["grid_radius"] = ("grid_point", model.source.radii, {"units": "M"})
