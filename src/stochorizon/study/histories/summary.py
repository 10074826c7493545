"""The rows and curves of tallied histories."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stochorizon.arrays import Flags, Floats
from stochorizon.dynamics import estimates
from stochorizon.dynamics.correlations import Correlator
from stochorizon.dynamics.estimates import Estimate, ratio, width
from stochorizon.dynamics.series import Clock
from stochorizon.dynamics.tally import ADIABATICITY_EDGES, MOST_FRAMES, HistoryTally, Total
from stochorizon.dynamics.traces import Tracer
from stochorizon.study.branches import Point
from stochorizon.study.definition.schema import Study
from stochorizon.study.results import add_axis, add_columns, add_variable, branch_result, row_axes

TIME = "Planck time"
_UNITS = {
    "mean_lifetime": TIME,
    "median_lifetime": TIME,
    "loss_time": TIME,
    "loss_rate": f"1/{TIME}",
}


def summarise(
    study: Study, branches: int, clock: Clock, tracers: Sequence[Tracer], tally: HistoryTally
) -> xr.Dataset:
    times = clock.frames(MOST_FRAMES) / clock.steps * clock.duration
    centres = np.concatenate([tracer.histories.hole.centres for tracer in tracers])
    quiet = np.resize(np.equal(study.source.strength, 0), len(centres))
    statistics = {
        "survival": ratio(tally, Total.LOST).shifted(1, -1),
        "final_mass": ratio(tally, Total.SHED).shifted(1, -1),
        "mean_lifetime": ratio(tally, Total.LIFETIME),
        "loss_rate": ratio(tally, Total.LOST_LATER, Total.LIFETIME),
        "loss_time": ratio(tally, Total.LOSS_TIME, Total.LOST),
    }
    if study.time.evaporate:
        statistics |= {
            "loss_mass": ratio(tally, Total.SHED_BEFORE_LOSS, Total.LOST).shifted(1, -1),
            "evaporated": ratio(tally, Total.FINISHED),
            "evaporation_ratio": ratio(tally, Total.LUMINOSITY, Total.NOISELESS_LUMINOSITY),
        }
    statistics["nonadiabatic_share"] = ratio(tally, Total.FAST_STEPS, Total.STEPS)
    result = branch_result("histories", study, branches, {}, strength=study.source.strength)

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
    if not study.time.evaporate:
        add(_slice_statistics(tally, centres, quiet), printed=False)

    add_axis(result, "curve_time", times, TIME)
    add_variable(result, "survival_curve", estimates.survival_curve(tally), ["curve_time"])
    masses = 1 - tally.shed / tally.totals[:, Total.HISTORIES, None]
    add_variable(result, "mass_curve", masses, ["curve_time"])
    add_variable(result, "adiabaticity_counts", tally.adiabaticity, ["adiabaticity_bin"])
    result["adiabaticity_edges"] = ("adiabaticity_edge", ADIABATICITY_EDGES, {"units": "1"})
    result.attrs |= {"step": clock.step, "temperature": "Hayward-Kodama"}
    return result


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


def row_point(result: xr.Dataset, row: int) -> Point:
    """The parameters and the strength of a row."""
    axes = row_axes(result)
    place = np.unravel_index(row, [result.sizes[axis] for axis in axes])
    return {axis: result[axis][index].item() for axis, index in zip(axes, place, strict=True)}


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
