from types import SimpleNamespace

import pytest

from stochorizon.cli.app import invoke
from stochorizon.paper import reproduce as module


@pytest.fixture(scope="session")
def reproduction(tmp_path_factory):
    """The folder that one real `stochorizon reproduce` wrote, and the evidence behind it."""
    done, gather = SimpleNamespace(folder=tmp_path_factory.mktemp("results")), module.gather

    def gather_and_keep(*arguments):
        done.evidence = gather(*arguments)
        return done.evidence

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "gather", gather_and_keep)
        assert invoke(["reproduce", "--out", str(done.folder)]) == 0
    return done
