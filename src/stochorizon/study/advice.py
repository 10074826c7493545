"""Warnings for results that the grid, the window or the temperature cut is shaping."""

import numpy as np

from stochorizon.ensemble.histograms import Counts
from stochorizon.ensemble.margins import escape_chances, grid_error
from stochorizon.ensemble.model import Branch, Model
from stochorizon.ensemble.sweep import Fate
from stochorizon.errors import warn
from stochorizon.source.grid import share_beyond
from stochorizon.study.branches import Branches
from stochorizon.theory.covariance import mass_covariance

GRID_ERROR = 0.02
LOST_VARIANCE = 0.005
ESCAPED_SHARE = 0.005
TOO_HOT_SHARE = 0.001


def advise_on_model(branches: Branches, model: Model) -> None:
    """Warn, before any sampling, about the branch that each limit affects most."""
    source = model.source
    errors = np.array([grid_error(model, branch) for branch in model.branches])
    if errors.max() > GRID_ERROR:
        # A grid that hardly resolves the kernel also misjudges σ_f, and with it the calibration.
        for index in np.flatnonzero(errors > GRID_ERROR):
            errors[index] = (1 + errors[index]) * _misjudged(model, model.branches[index]) - 1
        worst = errors.max()
        size = f"{worst:.0%} or so" if worst < 1 else f"a factor of {1 + worst:.2g}"
        warn(
            f"the grid is too coarse{branches.at(errors)}: the temperature or the widths may be "
            f"off by {size}; raise grid.points or leave it out"
        )
    stop = source.radii[-1]
    lost = np.array([share_beyond(source.envelope, b.horizon.radius, stop) for b in model.branches])
    if lost.max() > LOST_VARIANCE:
        warn(
            f"the grid ends at r = {stop:.4g} and cuts off {lost.max():.1%} of the source's "
            f"variance{branches.at(lost)}; raise grid.stop, or let the envelope fall off faster"
        )
    escaped = np.array([sum(escape_chances(model, branch)) for branch in model.branches])
    if escaped.max() > ESCAPED_SHARE:
        warn(
            f"the window is shaping the result: about {escaped.max():.1%} of the roots lie outside "
            f"it{branches.at(escaped)}; widen selection.window, and any grid or table with it"
        )


def _misjudged(model: Model, branch: Branch) -> float:
    """The factor by which σ_f at the horizon's node differs from its value in the continuum."""
    source, geometry = model.source, branch.geometry
    radius = source.radii[[source.horizon_node(geometry)]]
    widths = source.unit_width(geometry), mass_covariance(source, geometry).lapse_width(radius)[0]
    return max(widths) / min(widths) if min(widths) > 0 else 1.0


def advise_on_fates(branches: Branches, fates: Counts, min_valid: int) -> None:
    """Warn about what the counts of branch × strength × fate show."""
    too_hot = (fates[..., Fate.TOO_HOT] / fates.sum(axis=-1)).max(axis=1)
    if too_hot.max() > TOO_HOT_SHARE:
        warn(
            f"the temperature cut is shaping the result: it removes up to {too_hot.max():.1%} of "
            f"the realisations{branches.at(too_hot)}; raise selection.max_temperature"
        )
    too_few = np.count_nonzero(fates[..., Fate.KEPT] < max(min_valid, 1))
    if too_few:
        warn(
            f"{too_few} of {fates[..., 0].size} points keep fewer realisations than "
            f"selection.min_valid = {min_valid}, so their statistics are NaN; draw more"
        )
