"""A whole run: calibrating an ensemble, merging its blocks, and summing them up as a result."""

import numpy as np
import xarray as xr

from stochorizon.arrays import Flags
from stochorizon.ensemble.grid_check import grid_shifts, paired_sampler
from stochorizon.ensemble.histograms import split_counts
from stochorizon.ensemble.kept_samples import samples_to_keep
from stochorizon.ensemble.range_checks import advise_on_fates
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.statistics import (
    MOST_HELD_SAMPLES,
    Statistics,
    bootstrap_errors,
    estimate,
    jackknife_errors,
)
from stochorizon.ensemble.sweep import Fate
from stochorizon.ensemble.totals import Totals, tally
from stochorizon.errors import warn
from stochorizon.execution.stages import Execution
from stochorizon.results.dataset import add_columns, add_variables
from stochorizon.results.storage import Streamed
from stochorizon.results.sweeps import over_sweep


def sample(
    execution: Execution, ensemble: Ensemble, keep_samples: bool, check_grid: bool
) -> tuple[xr.Dataset, Streamed | None]:
    """The result, and any samples to keep, which may still have to be drawn."""
    paired = paired_sampler(ensemble) if check_grid else None
    ensemble = ensemble.calibrated(execution)
    hold = ensemble.recipe.samples <= MOST_HELD_SAMPLES
    totals = tally(execution, "sampling", ensemble.sampler, ensemble.blocks, hold)
    result = _summary(ensemble, totals)
    if paired is not None:
        add_columns(result, grid_shifts(execution, ensemble, paired))
    kept = samples_to_keep(execution, ensemble, totals.samples) if keep_samples else None
    return over_sweep(result, ensemble.branches), kept


def _summary(ensemble: Ensemble, totals: Totals) -> xr.Dataset:
    """The fates, the statistics with their errors, the histograms, and the limits that applied."""
    model, min_valid = ensemble.model, ensemble.recipe.min_valid
    joint_counts, luminosity_counts, fates = split_counts(totals.counts)
    advise_on_fates(ensemble.branches, fates, min_valid)
    names = ["n_valid" if fate is Fate.KEPT else f"n_{fate.name.lower()}" for fate in Fate]
    result = ensemble.new_result(
        "ensemble", dict(zip(names, np.moveaxis(fates, -1, 0), strict=True))
    )
    if ensemble.sampler.scattering is not None:
        add_columns(result, {"n_not_outermost": totals.not_outermost})
    add_columns(result, _statistics(ensemble, totals, fates[..., Fate.KEPT] >= min_valid))

    binned = "radius", "temperature", "luminosity"
    edges = dict(zip(binned, totals.bins.edges(), strict=True))
    limits = [[*branch.window, branch.max_temperature] for branch in model.branches]
    lowest, highest, hottest = np.repeat(limits, model.multipliers.size, axis=0).T
    add_variables(
        result,
        {
            **{f"{name}_edges": (values, [f"{name}_edge"]) for name, values in edges.items()},
            "joint_counts": (joint_counts, ["radius_bin", "temperature_bin"]),
            "luminosity_counts": (luminosity_counts, ["luminosity_bin"]),
            "min_radius": (lowest, []),
            "max_radius": (highest, []),
            "max_temperature": (hottest, []),
        },
    )
    result["grid_radius"] = ("grid_point", model.source.radii, {"units": "M"})
    return result.assign_attrs(errors="jackknife" if totals.samples is None else "bootstrap")


def _statistics(ensemble: Ensemble, totals: Totals, enough: Flags) -> Statistics:
    """The values and then their errors. Where too few are kept, only the acceptance is defined."""
    values = estimate(totals.batches.pooled(), ensemble.recipe.samples)
    radiates = np.array([[emitter is not None] for emitter in ensemble.emitters])
    if np.isnan(values["mean_luminosity"][radiates & (values["acceptance"] > 0)]).any():
        warn("some realisations are too hot to have a luminosity, which is NaN; lower the strength")
    if totals.samples is None:
        errors = jackknife_errors(totals.batches, ensemble.blocks.batch_sizes())
    else:
        errors = bootstrap_errors(*totals.samples, ensemble.recipe.seed)
    defined = {name: (enough | (name == "acceptance")) & ~np.isnan(values[name]) for name in values}
    return {
        name + suffix: np.where(defined[name], array, np.nan)
        for suffix, arrays in (("", values), ("_error", errors))
        for name, array in arrays.items()
    }
