"""Timing and reporting that all benchmarks share."""

import time
from collections.abc import Callable, Sequence

import numpy as np

Work = Callable[[], object]


def _rounds(works: Sequence[Work], repeats: int) -> np.ndarray:
    """Seconds by round and task, after one round that warms the caches.

    The tasks take turns, so that a busy spell of the machine does not fall on one of them alone.
    """
    times = np.empty((repeats + 1, len(works)))
    for turn, task in np.ndindex(times.shape):
        start = time.perf_counter()
        works[task]()
        times[turn, task] = time.perf_counter() - start
    return times[1:]


def best_times(*works: Work, repeats: int = 5) -> list[float]:
    """The shortest time of each, in seconds."""
    return list(_rounds(works, repeats).min(axis=0))


def times_in_units(unit: Work, *works: Work, repeats: int = 5) -> list[float]:
    """The unit's time, and each task's over that of the units before and after it, as medians.

    Best times would favour a short unit, which alone fits into a quiet spell.
    """
    times = _rounds([unit, *(one for work in works for one in (work, unit))], repeats)
    units = times[:, ::2]
    ratios = 2 * times[:, 1::2] / (units[:, :-1] + units[:, 1:])
    return [np.median(units), *np.median(ratios, axis=0)]


def best_time(work: Work, repeats: int = 5) -> float:
    return best_times(work, repeats=repeats)[0]


def report(label: str, figure: str, target: str = "") -> None:
    """Print one line of results."""
    print(f"  {label:<62} {figure:>14}   {target}".rstrip(), flush=True)


def draw_normals(count: int) -> None:
    """The unit of sampling, `count` times: NumPy draws the 680 normals of one realisation."""
    generator, buffer = np.random.default_rng(0), np.empty((50, 680))
    for _ in range(count // len(buffer)):
        generator.standard_normal(out=buffer)
