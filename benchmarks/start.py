"""How long a command takes, over a fresh import of NumPy and of SciPy's solvers and splines."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import best_times, report

RUN = ["run", "--lapse", "1 - 2/r + 0.81/r^2"]


def _python(code: str, *arguments: str, **variables: str) -> None:
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-c", code, *arguments]
    subprocess.run(command, check=True, capture_output=True, env=environment | variables)


_command = partial(_python, "from stochorizon.cli import main; main()")


def _cold() -> None:
    with tempfile.TemporaryDirectory() as empty:
        _command(*RUN, NUMBA_CACHE_DIR=empty)


def main() -> None:
    unit, cold, warm, geometry = best_times(
        partial(_python, "import numpy, scipy.optimize, scipy.interpolate"),
        _cold,
        partial(_command, *RUN),
        partial(_command, "geometry"),
        repeats=2,
    )
    report("the import", f"{unit:.2f} s")
    report("a run with an empty compile cache", f"{cold / unit:.1f}", "at most 14, aim for 8")
    report("  with a warm one", f"{warm / unit:.1f}", "at most 4, aim for 2.5")
    report("geometry", f"{geometry / unit:.1f}", "at most 2, aim for 1.3")
