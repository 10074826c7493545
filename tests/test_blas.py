"""No number depends on how many threads the linear algebra was offered."""

import os
import subprocess
import sys
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import stochorizon as sh
from stochorizon.blas import single_threaded

# It prints a hash of two results, and of every array that is computed on import.
SCRIPT = """
import hashlib, sys, numpy as np, stochorizon as sh
study = sh.Study(
    geometry={"lapse": "1 - 2/r"}, source={"kernel": "gaussian"}, time={"kernel": "bath"}
)
arrays = dict(sh.run(study, samples=200)) | dict(sh.evolve(study, samples=2))
sh.predict
for name, module in sorted(sys.modules.items()):
    if name.startswith("stochorizon."):
        arrays |= {(name, k): v for k, v in vars(module).items() if isinstance(v, np.ndarray)}
for name, values in arrays.items():
    print(name, hashlib.sha256(np.asarray(values).tobytes()).hexdigest())
"""


def threads():
    return {blas["num_threads"] for blas in threadpool_info() if blas["user_api"] == "blas"}


@pytest.mark.slow
def test_one_and_two_threads_give_the_same_bits():
    one, two = (
        subprocess.check_output(
            [sys.executable, "-c", SCRIPT], env=os.environ | {"OPENBLAS_NUM_THREADS": count}
        ).splitlines()
        for count in "12"
    )
    assert one == two


def test_a_call_has_one_thread_and_gives_the_others_back_even_if_it_fails():
    seen = set()

    def lapse(r):
        if not seen:
            seen.update(threads())
        return 1 + 0 * r

    study = sh.Study(geometry={"lapse": lapse})
    seen.clear()
    with threadpool_limits(2, "blas"):
        with pytest.raises(sh.InputError, match="horizon"):
            sh.run(study)
        assert (seen, threads()) == ({1}, {2})


def test_only_the_last_of_overlapping_calls_gives_the_threads_back():
    entered, may_leave = threading.Event(), threading.Event()

    @single_threaded()
    def outlast():
        entered.set()
        may_leave.wait()

    other = threading.Thread(target=outlast, daemon=True)
    with threadpool_limits(2, "blas"):
        with single_threaded(), single_threaded():
            other.start()
            entered.wait()
        meanwhile = threads()
        may_leave.set()
        other.join()
        assert (meanwhile, threads()) == ({1}, {2})
