"""Horizon statistics and Hawking radiation of random spherical geometries.

The names in `__all__` are the public API. Everything in the subpackages may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from stochorizon.errors import InputError, InputNote, ResultWarning, RunError
from stochorizon.version import __version__

if TYPE_CHECKING:
    from stochorizon.api.bath import bath
    from stochorizon.api.evolve import evolve
    from stochorizon.api.export import export
    from stochorizon.api.geometry import critical_point, horizons
    from stochorizon.api.greybody import greybody
    from stochorizon.api.lifetime import lifetime
    from stochorizon.api.luminosity import luminosity
    from stochorizon.api.noise import noise
    from stochorizon.api.run import run
    from stochorizon.api.spectrum import spectrum
    from stochorizon.api.theory import predict
    from stochorizon.paper.reproduce import reproduce
    from stochorizon.plots.drawing import plot
    from stochorizon.results.storage import load, save
    from stochorizon.study.reading import read_study
    from stochorizon.study.schema import Study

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
    "export",
    "greybody",
    "horizons",
    "lifetime",
    "load",
    "luminosity",
    "noise",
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
    "Study": "study.schema",
    "bath": "api.bath",
    "critical_point": "api.geometry",
    "export": "api.export",
    "evolve": "api.evolve",
    "greybody": "api.greybody",
    "lifetime": "api.lifetime",
    "horizons": "api.geometry",
    "load": "results.storage",
    "noise": "api.noise",
    "luminosity": "api.luminosity",
    "plot": "plots.drawing",
    "predict": "api.theory",
    "read_study": "study.reading",
    "reproduce": "paper.reproduce",
    "run": "api.run",
    "save": "results.storage",
    "spectrum": "api.spectrum",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'stochorizon' has no attribute {name!r}")
        return getattr(importlib.import_module(f"stochorizon.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
