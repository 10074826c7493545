import csv
import io
import os
from typing import NamedTuple

# Two test processes share the cores, and idle BLAS threads would spin on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from chromium import browser, page

from stochorizon.cli.app import invoke
from stochorizon.plots import style

# Most of a figure's time goes into its pixels.
style._SETTINGS["savefig.dpi"] = 60

__all__ = ["browser", "page"]


class Reply(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        """The rows of a command that was run with --format csv."""
        assert self.status == 0, self.err
        table = csv.DictReader(io.StringIO(self.out))
        return [{name: float(cell) for name, cell in row.items()} for row in table]

    @property
    def refusal(self):
        """The one line with which bad input was refused."""
        assert (self.status, self.out) == (2, "")
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the stochorizon command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = invoke([str(argument) for argument in arguments])
        return Reply(status, *capsys.readouterr())

    return run
