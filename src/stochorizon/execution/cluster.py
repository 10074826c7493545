"""Workers on a dask.distributed cluster."""

import logging
import operator
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle
import distributed

from stochorizon import version
from stochorizon.blas import single_threaded
from stochorizon.errors import InputError, RunError, note
from stochorizon.execution.blocks import Block
from stochorizon.execution.workers import Job, Pending, Result, Workers

CONNECT_SECONDS = 8


class Cluster(Workers):
    """The workers of a scheduler, given by its address, its cluster or a `distributed.Client`."""

    def __init__(self, scheduler: Any) -> None:
        self._client = _client_of(scheduler)
        self._owns_client = self._client is not scheduler
        self._threads, self._counted_at = 1, -float("inf")
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> None:
        with self._explaining():
            replies = self._client.run(_check_version, version.__version__, on_error="return")
        for address, reply in replies.items():
            if isinstance(reply, BaseException):
                raise _unusable(f"the worker {address}", reply)
        if not replies:
            note("the scheduler has no workers yet; the run starts when one joins")

    def _submitter(self, job: Job[Result]) -> Callable[[Block], Pending]:
        # A task can be rebuilt when the workers that hold it die; scattered data cannot.
        # The scheduler opens every task, and may lack stochorizon, so it sees ours only as bytes.
        unpack = partial(_unpack, version.__version__, cloudpickle.dumps(job))
        shared = self._submit(operator.call, self._submit(pickle.loads, pickle.dumps(unpack)))
        return lambda block: self._submit(operator.call, shared, block.first, block.stop)

    def _submit(self, *task: Any) -> Any:
        with self._explaining():
            return self._client.submit(*task, pure=False)

    def _wait(self, pending: Pending) -> Any:
        with self._explaining():
            return pending.result()

    def _thread_count(self) -> int:
        if time.monotonic() - self._counted_at > 2:
            with self._explaining():
                self._threads = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._threads

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turns the cluster's failures into one line. A job's own errors pass."""
        try:
            yield
        except ImportError as error:
            raise _unusable("a worker", error) from None
        except Exception as error:
            # A client without a scheduler fails in many ways, down to AttributeError.
            lost = isinstance(error, CancelledError | distributed.KilledWorker | OSError)
            if not lost and self._client.status == "running":
                raise
            raise RunError(
                f"the cluster was lost in mid-run ({type(error).__name__}); with an output file, "
                "the same command goes on from its checkpoint"
            ) from None

    def close(self) -> None:
        if self._owns_client:
            with suppress(OSError):  # The scheduler may be gone.
                self._client.close(timeout=CONNECT_SECONDS)


def _client_of(scheduler: Any) -> Any:
    if isinstance(scheduler, str):
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its log repeats our errors.
        return _connect(scheduler, scheduler)
    if not isinstance(scheduler, distributed.Client | distributed.deploy.Cluster):
        raise InputError(
            f"the scheduler cannot be of type {type(scheduler).__name__}; give its address as "
            '"tcp://HOST:PORT", a Dask cluster or a distributed.Client'
        )
    if scheduler.asynchronous:
        raise InputError("the scheduler's client or cluster is asynchronous; give its address")
    if (status := getattr(scheduler.status, "name", scheduler.status)) != "running":
        raise InputError(f"the scheduler's client or cluster is {status}; start a new one")
    if isinstance(scheduler, distributed.Client):
        return scheduler
    return _connect(scheduler, scheduler.scheduler_address)


def _connect(scheduler: Any, address: str) -> Any:
    try:
        return distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise InputError(f"{address!r} is no scheduler address; write tcp://HOST:PORT") from None
    except OSError:
        raise RunError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS} s; "
            "start one with `dask scheduler`, or correct the address"
        ) from None


def _unusable(worker: str, error: BaseException) -> RunError:
    return RunError(
        f"{worker} cannot take part: {error}; "
        f"install stochorizon {version.__version__} on every worker"
    )


def _check_version(expected: str) -> None:
    if version.__version__ != expected:
        raise ImportError(f"it runs stochorizon {version.__version__}")


# Workers can join in mid-run, so every task checks the version.
@single_threaded()
def _unpack(expected: str, payload: bytes) -> Callable[[int, int], Any]:
    _check_version(expected)
    return partial(_compute, expected, pickle.loads(payload))


@single_threaded()
def _compute(expected: str, job: Job[Result], first: int, stop: int) -> Result:
    _check_version(expected)
    return job(Block(first, stop))
