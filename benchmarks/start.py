"""How long a command takes, over a fresh import of NumPy and of SciPy's solvers and splines."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import report, times_in_units

RUN = ["run", "--lapse", "1 - 2/r + 0.81/r^2"]


def _python(code: str, *arguments: str, **variables: str) -> None:
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-c", code, *arguments]
    subprocess.run(command, check=True, capture_output=True, env=environment | variables)


command = partial(_python, "from stochorizon.cli import main; main()")


def _cold(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        command(*arguments, NUMBA_CACHE_DIR=empty)


def main() -> None:
    unit = partial(_python, "import numpy, scipy.optimize, scipy.interpolate")
    seconds, cold, warm, geometry = times_in_units(
        unit, partial(_cold, *RUN), partial(command, *RUN), partial(command, "geometry")
    )
    report("the import", f"{seconds:.2f} s")
    report("a run with an empty compile cache", f"{cold:.1f}", "at most 14, aim for 8")
    report("  with a warm one", f"{warm:.1f}", "at most 4, aim for 2.5")
    report("geometry", f"{geometry:.1f}", "at most 2, aim for 1.3")
    with tempfile.TemporaryDirectory() as out:
        seconds, paper = times_in_units(unit, partial(_cold, "reproduce", "--out", out), repeats=1)
    report("reproduce, with an empty compile cache", f"{paper:.0f}", f"{paper * seconds:.0f} s")
