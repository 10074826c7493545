"""Running the stages of a computation on workers, with progress and a checkpoint."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from stochorizon.arrays import Floats
from stochorizon.errors import InputError, RunError
from stochorizon.execution.blocks import Blocks
from stochorizon.execution.checkpoint import Checkpoint, Identity, State
from stochorizon.execution.progress import progress_bar
from stochorizon.execution.workers import Job, Result, Threads, Workers
from stochorizon.extras import require_extra
from stochorizon.files import check_result_target

CHECKPOINT_SECONDS = 1.0
# Checkpoints come less often where writing them would take more than this share of the time.
CHECKPOINT_SHARE = 0.01

log = logging.getLogger("stochorizon")


class Execution:
    def __init__(self, workers: Workers, checkpoint: Checkpoint | None, progress: bool) -> None:
        self._workers = workers
        self._checkpoint = checkpoint
        self._progress = progress
        self._stages = checkpoint.read() if checkpoint else {}
        self._next_checkpoint = 0.0

    def map(self, label: str, job: Job[Result], blocks: Blocks, first: int = 0) -> Iterator[Result]:
        """The job's results in order, from block number `first` on."""
        log.debug("%s begins", label)
        remaining = (blocks[index] for index in range(first, len(blocks)))
        with progress_bar(label, len(blocks), first, self._progress) as advance:
            for result in self._workers.map(job, remaining):
                yield result
                advance()

    def fold(
        self,
        stage: str,
        job: Job[Result],
        blocks: Blocks,
        state: State,
        merge: Callable[[State, int, Result], None],
    ) -> State:
        """Merge every block's result into the state, in the blocks' order.

        `merge(state, block number, result)` changes the state in place. A stage that the checkpoint
        holds goes on from there, and not from `state`.
        """
        state = self._stages.setdefault(stage, {**state, "blocks_done": np.array(0)})
        first = int(state["blocks_done"])
        if 0 < first < len(blocks):
            log.info("%s resumes from the checkpoint at %.0f %%", stage, 100 * first / len(blocks))
        whole = True
        try:
            for index, result in enumerate(self.map(stage, job, blocks, first), first):
                whole = False
                merge(state, index, result)
                state["blocks_done"] += 1
                whole = True
                if time.monotonic() >= self._next_checkpoint:
                    self._write_checkpoint()
        except (KeyboardInterrupt, RunError):
            if whole:  # Otherwise the last checkpoint stands.
                with suppress(RunError):
                    self._write_checkpoint()
            if self._checkpoint is not None and self._checkpoint.path.exists():
                log.info("the same command will go on from %s", self._checkpoint.path)
            raise
        return state

    def sum(self, stage: str, job: Job[Floats], blocks: Blocks, shape: tuple[int, ...]) -> Floats:
        """The sum of every block's array, in the blocks' order."""

        def add(state: State, _: int, sums: Floats) -> None:
            state["sums"] += sums

        return self.fold(stage, job, blocks, {"sums": np.zeros(shape)}, add)["sums"]

    def _write_checkpoint(self) -> None:
        if self._checkpoint is not None:
            start = time.monotonic()
            self._checkpoint.write(self._stages)
            cost = time.monotonic() - start
            self._next_checkpoint = start + max(CHECKPOINT_SECONDS, cost / CHECKPOINT_SHARE)


@contextmanager
def executing(
    identity: Identity | None = None,
    out: Path | None = None,
    *,
    workers: int | None,
    scheduler: Any = None,
    progress: bool,
) -> Iterator[Execution]:
    """An execution whose checkpoint lies beside `out` until the `with` block ends without error."""
    checkpoint = None
    if identity and out is not None:
        check_result_target(out)
        checkpoint = Checkpoint.beside(out, identity)
    with closing(_start_workers(workers, scheduler)) as pool:
        yield Execution(pool, checkpoint, progress)
    if checkpoint is not None:
        checkpoint.remove()


def _start_workers(workers: int | None, scheduler: Any) -> Workers:
    if scheduler is None:
        return Threads(workers)
    if workers is not None:
        raise InputError("workers counts this machine's threads; leave it out with a scheduler")
    require_extra("cluster", "distributed", "running on a scheduler")
    from stochorizon.execution.cluster import Cluster

    return Cluster(scheduler)
