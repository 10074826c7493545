"""How far an expansion is from Rice's formula, which holds at any strength."""

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.ensemble.luminosity_table import LuminosityTable
from stochorizon.ensemble.model import Branch
from stochorizon.theory.crossings import RandomLapse
from stochorizon.theory.linear import Columns
from stochorizon.theory.rice import MOMENTS, find_crossings, moments

# For each statistic that is compared, the one of Rice's that sets its scale. For a correlation or
# a skewness, that scale is 1 at least.
COMPARED = {
    "mean_radius": "mean_radius",
    "mean_temperature": "mean_temperature",
    "bias_radius": "sigma_radius",
    "bias_temperature": "sigma_temperature",
    "sigma_radius": "sigma_radius",
    "sigma_temperature": "sigma_temperature",
    "correlation": "correlation",
    "skewness_radius": "skewness_radius",
    "skewness_temperature": "skewness_temperature",
}
# Below this relative width, rounding blurs Rice's moments, and any expansion is exact.
VANISHING_WIDTH = 1e-9


def expansion_error(lapse: RandomLapse, gains: Floats, columns: Columns) -> Floats:
    """At each gain, the largest error among these statistics, each as a share of its scale."""
    no_radiation = LuminosityTable.of(lapse.branch, None)
    rice = [moments(lapse, own, no_radiation) for own in find_crossings(lapse, gains)]
    exact = {name: np.array([row[name] for row in rice]) for name in MOMENTS}
    exact["bias_radius"] = exact["mean_radius"] - lapse.branch.horizon.radius
    exact["bias_temperature"] = exact["mean_temperature"] - lapse.branch.horizon.temperature
    errors = []
    for name, values in columns.items():
        least = int(name.startswith(("correlation", "skewness")))
        with np.errstate(divide="ignore", invalid="ignore"):
            errors.append(abs(values - exact[name]) / np.maximum(abs(exact[COMPARED[name]]), least))
    vanishing = exact["sigma_temperature"] < VANISHING_WIDTH * exact["mean_temperature"]
    return np.where(vanishing, 0, np.fmax.reduce(errors))


def without_impossible(columns: Columns, branch: Branch) -> Columns:
    """NaN for a mean that lies outside the range of every kept realisation, and for its bias."""
    ranges = {"radius": branch.window, "temperature": (0, branch.max_temperature)}
    for name, (low, high) in (ranges | {"luminosity": (0, np.inf)}).items():
        impossible = (columns[f"mean_{name}"] < low) | (columns[f"mean_{name}"] > high)
        affected = {f"mean_{name}", f"bias_{name}"} & columns.keys()
        columns = columns | {key: np.where(impossible, np.nan, columns[key]) for key in affected}
    return columns
