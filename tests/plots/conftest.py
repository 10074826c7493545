from functools import cache

import pytest

import stochorizon as sh

LENGTHS = [0.3, 0.7, 0.75]
HAYWARD = sh.Study(
    geometry={"kind": "hayward", "length": LENGTHS},
    source={"strength": [0.5, 1]},
    radiation={"method": "wkb", "l_max": 1},
    sampling={"samples": 400},
)
MAKERS = {
    "run": sh.run,
    "greybody": sh.greybody,
    "spectrum": sh.spectrum,
    "luminosity": sh.luminosity,
    "evolve": lambda study: sh.evolve(study.replace(time={"duration": 4}), samples=4),
}


@pytest.fixture(scope="session")
def hayward():
    """One small sweep's result, by its command or its method of theory."""

    @cache
    def result(name):
        return MAKERS[name](HAYWARD) if name in MAKERS else sh.predict(HAYWARD, name)

    return result
