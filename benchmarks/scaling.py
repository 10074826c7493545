"""How the paper's sweep scales with threads and with the number of realisations."""

import subprocess
import sys
from functools import partial

import stochorizon as sh
from benchmarks.timing import best_time, best_times, report

# The peak comes from the child's own page tables, because getrusage would count its parent's.
_FRESH_RUN = """
import re, sys, stochorizon as sh
study = sh.Study(preset="paper", source={"kernel": sys.argv[1], "calibration": "exact"})
sh.run(study, samples=int(sys.argv[2]), workers=2)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def main() -> None:
    for kernel in "exponential", "gaussian":
        print(f" {kernel} kernel")
        study = sh.Study(preset="paper", source={"kernel": kernel, "calibration": "exact"})
        run = partial(sh.run, study)
        one, two = best_times(*(partial(run, samples=10**6, workers=count) for count in (1, 2)))
        ten_million = best_time(partial(run, samples=10**7, workers=2), repeats=1)
        report("speed of two threads over one", f"{one / two:.2f}", "at least 1.7")
        report("time of 10⁷ realisations over 10⁶", f"{ten_million / two:.1f}", "linear is 10")
        if sys.platform == "linux":
            small, large = (_peak_megabytes(kernel, samples) for samples in (10**6, 10**7))
            report("peak memory at 10⁶", f"{small:.0f} MB")
            report("peak memory at 10⁷ over that", f"{large / small:.2f}", "at most 1.2")


def _peak_megabytes(kernel: str, samples: int) -> float:
    command = [sys.executable, "-W", "ignore", "-c", _FRESH_RUN, kernel, str(samples)]
    return int(subprocess.check_output(command)) / 1024
