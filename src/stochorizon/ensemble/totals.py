"""Merging the blocks of an ensemble into its statistics."""

from dataclasses import dataclass, replace

import numpy as np

from stochorizon.arrays import Integers
from stochorizon.ensemble.histograms import Bins, Counts
from stochorizon.ensemble.moments import Moments, pool
from stochorizon.ensemble.sampler import Sampler, Samples, Tallier, Tally, joined
from stochorizon.execution.blocks import Block, Blocks
from stochorizon.execution.checkpoint import State
from stochorizon.execution.stages import Execution

PILOT_SAMPLES = 1024


@dataclass(frozen=True, eq=False)
class Totals:
    """All blocks of a run, merged. `batches` has the jackknife's batches on its first axis."""

    batches: Moments
    bins: Bins
    counts: Counts
    not_outermost: Integers
    samples: Samples | None


def tally(
    execution: Execution, stage: str, sampler: Sampler, blocks: Blocks, hold_samples: bool = False
) -> Totals:
    """Run all blocks through the sampler, and merge them in order."""
    bins = _pilot_bins(sampler, blocks.samples)
    batches = Moments.empty(blocks.batch_count, *sampler.shape)
    start: State = {
        "centre": batches.centre,
        "sums": batches.sums,
        "counts": bins.empty_counts().astype(np.int64),
        "not_outermost": np.zeros(sampler.shape, np.int64),
    }
    if hold_samples:
        for name in Samples._fields:
            start[name] = np.zeros(
                (*sampler.shape, blocks.samples), "i1" if name == "fate" else float
            )

    def merge(state: State, index: int, block: Tally) -> None:
        batch = blocks.batch_of(index)
        so_far = Moments(state["centre"][batch], state["sums"][batch])
        both = pool([so_far, block.moments]) if so_far.sums.any() else block.moments
        state["centre"][batch], state["sums"][batch] = both
        state["counts"] += block.counts
        state["not_outermost"] += block.not_outermost
        for name, values in zip(Samples._fields, block.samples or (), strict=False):
            state[name][..., slice(*blocks[index])] = values

    state = execution.fold(stage, Tallier(sampler, bins, hold_samples), blocks, start, merge)
    return Totals(
        Moments(state["centre"], state["sums"]),
        bins,
        state["counts"],
        state["not_outermost"],
        Samples(*(state[name] for name in Samples._fields)) if hold_samples else None,
    )


def _pilot_bins(sampler: Sampler, samples: int) -> Bins:
    """Bins around the first realisations. The mean barrier is near enough to place them."""
    pilot = replace(sampler, scattering=None)
    pieces = Block(0, min(samples, PILOT_SAMPLES)).pieces(pilot.piece_size)
    return Bins.around(*joined([pilot(piece) for piece in pieces]))
