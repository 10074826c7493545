"""The paper's estimators, and their standard errors by bootstrap or jackknife."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochorizon.arrays import Floats, Integers
from stochorizon.ensemble.moments import COUNT, CROSS, SECOND, SUM_COUNT, THIRD, Moments, Variable
from stochorizon.ensemble.sweep import Fate, Fates
from stochorizon.source.streams import Purpose, seed_sequence

# Up to this many realisations are held in memory and bootstrapped. More stream past a jackknife.
MOST_HELD_SAMPLES = 5000
RESAMPLES = 1000
_SAMPLES_AT_ONCE = 1000
_POINTS_AT_ONCE = 128

Statistics = dict[str, Floats]


def estimate(moments: Moments, generated: Floats | float) -> Statistics:
    """Every statistic of the kept realisations, out of `generated` in all. Undefined ones are NaN.

    Variances divide by n − 1, and the skewness is the adjusted G₁ = √(n(n−1))/(n−2) · m₃/m₂^1.5.
    """
    about_mean = moments.centred()
    count = about_mean.sums[..., COUNT]
    n = count[..., None]
    squares = about_mean.sums[..., SECOND]
    # Resampled copies of one value leave only the rounding of their distance from the centre.
    squares = np.where(np.abs(squares) <= 1e-13 * moments.sums[..., SECOND], 0, squares)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(n > 0, about_mean.centre, np.nan)
        sigma = np.where(n > 1, np.sqrt(squares / (n - 1)), np.nan)
        covariance = np.where(count > 1, about_mean.sums[..., CROSS] / (count - 1), np.nan)
        widths = sigma[..., Variable.RADIUS] * sigma[..., Variable.TEMPERATURE]
        correlation = np.where(widths > 0, covariance / widths, np.nan)
        skewness = n * about_mean.sums[..., THIRD] / ((n - 1) * (n - 2) * sigma**3)
        skewness = np.where((n > 2) & (sigma**3 > 0), skewness, np.nan)
    return {
        "acceptance": count / generated,
        "mean_radius": mean[..., Variable.RADIUS],
        "mean_temperature": mean[..., Variable.TEMPERATURE],
        "sigma_radius": sigma[..., Variable.RADIUS],
        "sigma_temperature": sigma[..., Variable.TEMPERATURE],
        "covariance": covariance,
        "correlation": correlation,
        "mean_luminosity": mean[..., Variable.LUMINOSITY],
        "skewness_unfiltered": skewness[..., Variable.UNFILTERED],
        "skewness_filtered": skewness[..., Variable.LUMINOSITY],
    }


def leave_one_out(batches: Moments, sizes: Integers) -> Statistics:
    """The statistics without each batch in turn. Batches run along the first axis."""
    total = batches.pooled()
    remaining = (sizes.sum() - sizes).reshape(-1, *[1] * (total.centre.ndim - 1))
    rest = Moments(total.centre, total.sums - batches.about(total.centre).sums)
    return estimate(rest, remaining)


def jackknife_error(whole: Floats, without: Floats, sizes: Integers) -> Floats:
    """The standard error of an estimate, from its values `without` each batch.

    The weights for unequal batches are those of the delete-m jackknife.
    """
    inflation = (sizes.sum() / sizes).reshape(-1, *[1] * whole.ndim)
    pseudo = (inflation - 1) * (whole - without)
    spread = (pseudo - (pseudo / inflation).sum(axis=0)) ** 2 / (inflation - 1)
    return np.asarray(np.sqrt(spread.mean(axis=0)))


def jackknife_errors(batches: Moments, sizes: Integers) -> Statistics:
    """Standard errors from the moments of independent batches of realisations."""
    whole = estimate(batches.pooled(), sizes.sum())
    without = leave_one_out(batches, sizes)
    return {name: jackknife_error(whole[name], without[name], sizes) for name in whole}


def bootstrap_errors(
    radius: Floats, temperature: Floats, luminosity: Floats, fate: Fates, seed: int
) -> Statistics:
    """Standard errors from resampling the realisations, which run along the last axis.

    Rejected realisations are resampled with the others, which gives the acceptance its error.
    """
    size = radius.shape[-1]
    rows: list[Any] = [array.reshape(-1, size) for array in (radius, temperature, luminosity, fate)]
    parts, resamples = [], _remembered if size <= MOST_HELD_SAMPLES else _resamples
    for first in range(0, len(rows[0]), _POINTS_AT_ONCE):
        r, t, l, f = (row[first : first + _POINTS_AT_ONCE] for row in rows)
        centre = Moments.of(r, t, l, f).centred().centre
        sums = np.zeros((RESAMPLES, len(centre), SUM_COUNT))
        for some, copies in resamples(size, seed):
            powers = _powers(r[:, some].T, t[:, some].T, l[:, some].T, f[:, some].T, centre)
            sums += np.tensordot(copies.astype(float), powers, axes=1)
        resampled = estimate(Moments(centre, sums), size)
        parts.append({name: _spread(values) for name, values in resampled.items()})
    shape = radius.shape[:-1]
    return {
        name: np.concatenate([part[name] for part in parts]).reshape(shape) for name in parts[0]
    }


def _powers(r: Floats, t: Floats, luminosity: Floats, fate: Fates, centre: Floats) -> Floats:
    """Each realisation's share of the sums about `centre`."""
    singles = Moments.empty(*r.shape)
    singles.centre[:] = np.stack([r, t, (r * t * t) ** 2, luminosity], axis=-1)
    singles.sums[..., COUNT] = fate == Fate.KEPT
    return singles.about(centre).sums


@lru_cache(maxsize=1)
def _remembered(size: int, seed: int) -> list[tuple[slice, NDArray[np.uint8]]]:
    """The explorer asks for the same resamples at every move. They take 1 kB per realisation."""
    return list(_resamples(size, seed))


def _resamples(size: int, seed: int) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
    """How often each resample holds each realisation, a few realisations at a time."""
    generator = np.random.default_rng(seed_sequence(seed, Purpose.BOOTSTRAP))
    edges = np.append(np.arange(0, size, _SAMPLES_AT_ONCE), size)
    draws = generator.multinomial(size, np.diff(edges) / size, RESAMPLES)
    for start, stop, drawn in zip(edges, edges[1:], draws.T, strict=False):
        width = stop - start
        picks = np.repeat(np.arange(RESAMPLES) * width, drawn)
        picks += generator.integers(width, size=picks.size)
        copies = np.bincount(picks, minlength=RESAMPLES * width).reshape(RESAMPLES, width)
        yield slice(start, stop), copies.astype(np.uint8)


def _spread(values: Floats) -> Floats:
    """The standard deviation along the first axis, over the resamples in which it is defined."""
    defined = np.isfinite(values)
    count = defined.sum(axis=0)
    with np.errstate(all="ignore"):  # From the largest, so that equal values give exactly 0.
        distances = np.where(defined, values - values.max(0, initial=-np.inf, where=defined), 0)
        squares = np.where(defined, distances - distances.sum(axis=0) / count, 0) ** 2
        return np.where(count > 1, np.sqrt(squares.sum(axis=0) / (count - 1)), np.nan)
