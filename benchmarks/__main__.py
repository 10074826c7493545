"""Run the named benchmarks, or all of them."""

import importlib
import os
import sys
import warnings

NAMES = ["sweep", "scaling", "greybody", "theory", "histories", "flux", "explorer", "start"]

# Every figure is for one core unless it says otherwise, so BLAS may not use more.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
warnings.simplefilter("ignore")  # The tasks are chosen for their cost, and some draw remarks.

for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n{name}: {module.__doc__}", flush=True)
    module.main()
