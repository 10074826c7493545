"""How far the window, the temperature cut and the grid shape a result, and the warnings of it."""

import math

import numpy as np
from scipy.special import ndtr

from stochorizon.ensemble.histograms import Counts
from stochorizon.ensemble.model import Branch, Model, Source
from stochorizon.ensemble.sweep import Fate
from stochorizon.errors import warn
from stochorizon.geometry.branches import Branches
from stochorizon.geometry.metric import Geometry
from stochorizon.geometry.roots import find_horizon, horizon_basin
from stochorizon.source.grid import correlation, jumps_at, share_beyond

GRID_ERROR = 0.02
LOST_VARIANCE = 0.005
ESCAPED_SHARE = 0.005
TOO_HOT_SHARE = 0.001


def escape_chances(model: Model, branch: Branch) -> tuple[float, float]:
    """The chances, at the largest strength, that the outer root is below and above the window."""
    if not model.gains.any():
        return 0.0, 0.0
    source, (low, high) = model.source, branch.window
    lowest, highest = horizon_basin(branch.geometry)
    inward = np.linspace(max(low / 10, lowest), branch.horizon.radius, 200)
    radii = np.concatenate([[low, high], inward])
    # Inside the grid's start there is no source, so δm, and with it r·σ_f, stays as it is there.
    widths = np.interp(radii, source.radii, source.radii * source.lapse_width(branch.geometry))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        sigmas = radii * branch.geometry.lapse(radii) / (model.gains.max() * widths)
    below, deepest = ndtr(sigmas[0]), np.nanargmin(sigmas[2:])
    # A lapse that is positive even where the mean is deepest has no root to be missed, and a window
    # that reaches that place misses none. A metric that ends, as a table does, hides it.
    if deepest == 0 or not np.isnan(sigmas[2:][deepest - 1]):
        below = below - ndtr(np.nanmin(sigmas)) if low > inward[deepest] else 0
    return float(max(below, 0)), float(ndtr(-sigmas[1]) if high < highest else 0)


def safe_max_temperature(
    source: Source, geometry: Geometry, window: tuple[float, float], gain: float
) -> float:
    """A cut that only a fluctuation of some eight standard deviations in f and f′ would reach."""
    radii = source.radii
    inside = (radii >= window[0]) & (radii <= window[1])
    inside[source.horizon_node(geometry)] = True
    r, lapse_width = radii[inside], gain * source.lapse_width(geometry)[inside]
    source_width = gain * np.abs(source.profile(geometry)) * np.sqrt(np.abs(source.field.variance))
    slope_width = 8 * math.pi * r * source_width[inside] + lapse_width / r
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        sigmas_left = np.sqrt(8**2 - (geometry.lapse(r) / lapse_width) ** 2)
    slopes = geometry.lapse(r, 1) + sigmas_left * slope_width
    return float(np.nanmax([2 * find_horizon(geometry).slope, *slopes])) / (4 * math.pi)


def grid_error(model: Model, branch: Branch) -> float:
    """Roughly the relative error in temperature or its width that interpolating in a cell makes."""
    source, horizon = model.source, branch.horizon
    cell = int(np.searchsorted(source.radii, horizon.radius)) - 1
    inner, outer = source.radii[cell : cell + 2]
    # Weak noise keeps the root at one place in its cell, and strong noise averages over it.
    share = (horizon.radius - inner) / (outer - inner)
    lost = max(2 * share * (1 - share), 1 / 3) * (
        1 - float(correlation(source.kernel, inner, outer))
    )
    lost_variance = 1 / math.sqrt(max(1 - lost, 1e-4)) - 1
    curvature = float(branch.geometry.lapse(horizon.radius, 2))
    misplaced_root = ((outer - inner) * curvature / horizon.slope) ** 2 / 8
    smeared_jump = 0.0
    if jumps_at(source.envelope, horizon.radius) and model.gains.any():
        weakest = model.gains[model.gains > 0].min()
        root_width = weakest * source.unit_width(branch.geometry) / horizon.slope
        smeared_jump = (outer - inner) / (8 * root_width) if root_width > 0 else 0
    missed_envelope = _envelope_error(source, branch, outer - inner)
    return float(max(lost_variance, misplaced_root, smeared_jump, missed_envelope))


def _envelope_error(source: Source, branch: Branch, step: float) -> float:
    """How far chords of this length miss the envelope just outside the horizon."""
    horizon = branch.horizon.radius
    profile = source.envelope.profile(horizon + step * np.arange(1e-6, 4, 0.5), horizon)
    peak = np.abs(profile).max()
    return float(np.abs(np.diff(profile, 2)).max() / (2 * peak)) if peak > 0 else 0.0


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
    widths = source.unit_width(geometry), source.continuum(geometry).lapse_width(radius)[0]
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
