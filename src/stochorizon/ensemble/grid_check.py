"""How far each statistic moves on a grid with twice as many cells."""

from dataclasses import replace

import numpy as np

from stochorizon.ensemble.draws import SeededDraws
from stochorizon.ensemble.model import Source
from stochorizon.ensemble.realisations import Ensemble
from stochorizon.ensemble.sampler import Sampler
from stochorizon.ensemble.statistics import Statistics, estimate, jackknife_error, leave_one_out
from stochorizon.ensemble.sweep_tables import tabulate
from stochorizon.ensemble.totals import tally
from stochorizon.errors import naming
from stochorizon.execution.blocks import Blocks
from stochorizon.execution.stages import Execution
from stochorizon.source.grid import halved

FEWEST_SAMPLES = 100_000


def paired_sampler(ensemble: Ensemble) -> Sampler:
    """A sampler with every branch twice: on the finer grid, and then on the study's own.

    Both read the same fields, so that most of the sampling noise cancels in their difference.
    """
    source = ensemble.model.source
    finer = Source(source.kernel, source.envelope, halved(source.radii))
    with naming("the finer grid"):
        tables = tabulate(replace(ensemble.model, source=finer), strides=(1, 2))
    draws = SeededDraws(tables.projection, ensemble.recipe.seed)
    return Sampler(tables, ensemble.model.gains, draws, 2 * ensemble.sampler.luminosities)


def grid_shifts(execution: Execution, ensemble: Ensemble, paired: Sampler) -> Statistics:
    """Finer minus coarser, with its standard error, at the run's amplitude and the mean barrier."""
    blocks = Blocks(max(ensemble.recipe.samples, FEWEST_SAMPLES))
    sampler = replace(paired, gains=ensemble.model.gains)
    batches, sizes = tally(execution, "grid check", sampler, blocks).batches, blocks.batch_sizes()
    whole, without = estimate(batches.pooled(), blocks.samples), leave_one_out(batches, sizes)
    shifts = {}
    for name in whole:
        shift = np.subtract(*np.split(whole[name], 2, axis=-2))
        shifts_without = np.subtract(*np.split(without[name], 2, axis=-2))
        shifts[f"{name}_shift"] = shift
        shifts[f"{name}_shift_error"] = jackknife_error(shift, shifts_without, sizes)
    return shifts
