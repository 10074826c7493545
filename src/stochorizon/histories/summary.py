"""The rows and curves of tallied histories."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from stochorizon.arrays import Flags, Floats
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.errors import warn
from stochorizon.histories import estimates
from stochorizon.histories.correlations import Correlator
from stochorizon.histories.estimates import Estimate, ratio, width
from stochorizon.histories.single_history import Tracer
from stochorizon.histories.sums import ADIABATICITY_EDGES, MOST_FRAMES, HistoryTally, Total
from stochorizon.results.dataset import add_axis, add_columns, add_variable

NONADIABATIC_SHARE = 0.01
REJECTED_SHARE = 0.001

TIME = "Planck time"
_UNITS = {
    "mean_lifetime": TIME,
    "median_lifetime": TIME,
    "loss_time": TIME,
    "loss_rate": f"1/{TIME}",
}


def summarise(
    ensemble: Ensemble, tracers: Sequence[Tracer], tally: HistoryTally, evaporates: bool
) -> xr.Dataset:
    clock, strengths = tracers[0].histories.series.clock, ensemble.recipe.strengths
    times = clock.frames(MOST_FRAMES) / clock.steps * clock.duration
    centres = np.concatenate([tracer.histories.hole.centres for tracer in tracers])
    quiet = np.resize(np.equal(strengths, 0), len(centres))
    statistics = {
        "survival": ratio(tally, Total.LOST).shifted(1, -1),
        "final_mass": ratio(tally, Total.SHED).shifted(1, -1),
        "mean_lifetime": ratio(tally, Total.LIFETIME),
        "loss_rate": ratio(tally, Total.LOST_LATER, Total.LIFETIME),
        "loss_time": ratio(tally, Total.LOSS_TIME, Total.LOST),
    }
    if evaporates:
        statistics |= {
            "loss_mass": ratio(tally, Total.SHED_BEFORE_LOSS, Total.LOST).shifted(1, -1),
            "evaporated": ratio(tally, Total.FINISHED),
            "evaporation_ratio": ratio(tally, Total.LUMINOSITY, Total.NOISELESS_LUMINOSITY),
        }
    statistics["nonadiabatic_share"] = ratio(tally, Total.FAST_STEPS, Total.STEPS)
    result = ensemble.new_result("histories", {})

    def add(named: dict[str, Estimate], printed: bool) -> None:
        for name, (value, error) in named.items():
            pair = {name: value, f"{name}_error": np.where(quiet, 0 * value, error)}
            units = dict.fromkeys(pair, _UNITS[name]) if name in _UNITS else {}
            if printed:
                add_columns(result, pair, units)
            else:
                for key, values in pair.items():
                    add_variable(result, key, values)

    add(statistics, printed=True)
    moved = tally.totals[:, Total.STEPS] > 0
    add_columns(
        result,
        {
            "median_adiabaticity": estimates.median_adiabaticity(tally),
            "max_adiabaticity": np.where(moved, tally.max_adiabaticity, np.nan),
            "median_lifetime": estimates.median_lifetime(tally, times),
        },
        _UNITS,
    )
    if not evaporates:
        add(_slice_statistics(tally, centres, quiet), printed=False)

    add_axis(result, "curve_time", times, TIME)
    add_variable(result, "survival_curve", estimates.survival_curve(tally), ["curve_time"])
    masses = 1 - tally.shed / tally.totals[:, Total.HISTORIES, None]
    add_variable(result, "mass_curve", masses, ["curve_time"])
    add_variable(result, "adiabaticity_counts", tally.adiabaticity, ["adiabaticity_bin"])
    result["adiabaticity_edges"] = ("adiabaticity_edge", ADIABATICITY_EDGES, {"units": "1"})
    _advise(result, tally, ensemble)
    return result.assign_attrs(step=clock.step)


def add_correlations(result: xr.Dataset, correlator: Correlator, tally: HistoryTally) -> None:
    covariances = correlator.covariances(tally.correlations)
    quiet = np.resize(result["strength"].values == 0, covariances.shape[1])
    covariances[:, quiet] = 0
    variances = np.where(covariances[..., :1] > 0, covariances[..., :1], np.nan)
    add_axis(result, "lag", correlator.lags, TIME)
    add_axis(result, "omega", correlator.frequencies, f"1/{TIME}")
    for name, units, correlation, spectrum in zip(
        ("radius", "temperature", "luminosity"),
        (f"M^2 {TIME}", f"{TIME}/M^2", f"{TIME}/M^4"),
        covariances / variances,
        correlator.spectra(covariances),
        strict=True,
    ):
        add_variable(result, f"{name}_autocorrelation", correlation, ["lag"])
        add_variable(result, f"{name}_spectrum", spectrum, ["omega"], units)


def _advise(result: xr.Dataset, tally: HistoryTally, ensemble: Ensemble) -> None:
    at = partial(ensemble.branches.at, strengths=ensemble.recipe.strengths)
    fast = np.nan_to_num(result["nonadiabatic_share"].values.ravel())
    if fast.max() > NONADIABATIC_SHARE:
        warn(
            f"the temperature is not adiabatic at {np.sum(fast > NONADIABATIC_SHARE)} of "
            f"{fast.size} points: |dκ/dv|/κ² exceeds 1 on up to {fast.max():.0%} of the steps"
            f"{at(fast)}; lengthen time.correlation_time, or weaken the noise"
        )
    rejected = tally.totals[:, Total.REJECTED] / tally.totals[:, Total.SLICES]
    if "evaporated" in result and rejected.max() > REJECTED_SHARE:
        warn(
            f"up to {rejected.max():.1%} of the slices are too hot or not outer, and radiate "
            f"nothing{at(rejected)}; raise selection.max_temperature, or weaken the noise"
        )


def _slice_statistics(tally: HistoryTally, centres: Floats, quiet: Flags) -> dict[str, Estimate]:
    """Averages over all slices, which estimate the statistics of the same names in `run`."""
    statistics = {
        "acceptance": ratio(tally, Total.KEPT, Total.SLICES),
        "mean_radius": ratio(tally, Total.RADIUS, Total.KEPT).shifted(centres[:, 0]),
        "mean_temperature": ratio(tally, Total.TEMPERATURE, Total.KEPT).shifted(centres[:, 1]),
        "mean_luminosity": ratio(tally, Total.LUMINOSITY, Total.KEPT),
    }
    for name, sums in {
        "sigma_radius": (Total.RADIUS, Total.RADIUS_SQUARED),
        "sigma_temperature": (Total.TEMPERATURE, Total.TEMPERATURE_SQUARED),
    }.items():
        sigma, error = width(tally, *sums)
        statistics[name] = Estimate(np.where(quiet, 0 * sigma, sigma), error)
    return statistics
