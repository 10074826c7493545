"""Horizon statistics and Hawking radiation of random spherical geometries.

The names in `__all__` are the public API. Everything in the subpackages may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from stochorizon.errors import InputError, InputNote, ResultWarning, RunError
from stochorizon.version import __version__

if TYPE_CHECKING:
    from stochorizon.paper.reproduction import reproduce
    from stochorizon.plots.drawing import plot
    from stochorizon.study.definition.reading import read_study
    from stochorizon.study.definition.schema import Study
    from stochorizon.study.ensembles.run import run
    from stochorizon.study.histories.bath import bath
    from stochorizon.study.histories.evolve import evolve
    from stochorizon.study.horizons import critical_point, horizons
    from stochorizon.study.predictions.predict import predict
    from stochorizon.study.radiation import greybody, luminosity, spectrum
    from stochorizon.study.storage import load, save

__all__ = [
    "InputError",
    "InputNote",
    "ResultWarning",
    "RunError",
    "Study",
    "__version__",
    "bath",
    "critical_point",
    "evolve",
    "greybody",
    "horizons",
    "load",
    "luminosity",
    "plot",
    "predict",
    "read_study",
    "reproduce",
    "run",
    "save",
    "spectrum",
]

# Each name is imported on first use, so that `stochorizon --help` loads no numerical library.
_HOMES = {
    "Study": "study.definition.schema",
    "bath": "study.histories.bath",
    "critical_point": "study.horizons",
    "evolve": "study.histories.evolve",
    "greybody": "study.radiation",
    "horizons": "study.horizons",
    "load": "study.storage",
    "luminosity": "study.radiation",
    "plot": "plots.drawing",
    "predict": "study.predictions.predict",
    "read_study": "study.definition.reading",
    "reproduce": "paper.reproduction",
    "run": "study.ensembles.run",
    "save": "study.storage",
    "spectrum": "study.radiation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'stochorizon' has no attribute {name!r}")
        return getattr(importlib.import_module(f"stochorizon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
