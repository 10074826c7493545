"""Running a command, and what becomes of its errors, warnings and interruptions."""

import gc
import importlib.metadata
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import typer

from stochorizon.cli.commands import app
from stochorizon.errors import InputError, InputNote, ResultWarning, RunError
from stochorizon.version import __version__

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130


def main() -> NoReturn:
    """Run the command line of this process."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A batch queue's kill is a Ctrl-C.
    gc.set_threshold(100_000)  # Most objects come from imports, and last.
    if not any(word.startswith("--scheduler") for word in sys.argv):
        _hide_dask()
    status = invoke(sys.argv[1:])
    gc.freeze()
    if status == INTERRUPTED:
        os._exit(status)  # The checkpoint is written; threads need not finish their blocks.
    sys.exit(status)


def _hide_dask() -> None:
    """Older xarray imports all of Dask for any array. Newer does not, and trips over this mark."""
    release = importlib.metadata.version("xarray").split(".")[:2]
    if all(map(str.isdigit, release)) and tuple(map(int, release)) <= (2026, 9):
        sys.modules["dask"] = None  # type: ignore[assignment]


def invoke(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    if arguments == ["--version"]:  # As an option of Typer's, it would import pydantic.
        print(f"stochorizon {__version__}")
        return 0
    with _Remarks.collected() as remarks:
        status, error = _run(arguments or ["--help"])
        if status != BAD_INPUT:
            remarks.flush()
    if error or status == INTERRUPTED:
        _say(f"error: {error}" if error else "interrupted")
    return status


def _run(arguments: list[str]) -> tuple[int, str]:
    try:
        status = app(arguments, prog_name="stochorizon", standalone_mode=False) or 0
        sys.stdout.flush()
    except InputError as error:
        return BAD_INPUT, str(error)
    except typer.TyperException as error:
        return BAD_INPUT, f"{error.format_message()} See --help."
    except RunError as error:
        return FAILURE, str(error)
    except MemoryError:
        return FAILURE, "out of memory; use a smaller sweep, grid or sample"
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED, ""
    except OSError as error:
        # Python would otherwise try again at exit to print what is left, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE, "" if isinstance(error, BrokenPipeError) else str(error)
    return int(status), ""


class _Remarks(logging.Handler):
    """Each distinct warning and note. They wait until work is logged, so a refusal stands alone."""

    def __init__(self) -> None:
        super().__init__()
        self._is_said: dict[str, bool] = {}

    @classmethod
    @contextmanager
    def collected(cls) -> Iterator["_Remarks"]:
        remarks, logger = cls(), logging.getLogger("stochorizon")
        logger.addHandler(remarks)
        logger.setLevel(logging.DEBUG)
        try:
            with warnings.catch_warnings():
                for category in ResultWarning, InputNote:
                    warnings.simplefilter("always", category)
                warnings.showwarning = remarks.add
                yield remarks
        finally:
            logger.removeHandler(remarks)
            remarks._is_said.clear()

    def add(self, message: Warning | str, *_: Any, **__: Any) -> None:
        kind = "note" if isinstance(message, InputNote) else "warning"
        self._is_said.setdefault(f"{kind}: {message}", False)

    def flush(self) -> None:
        for line in [line for line, is_said in self._is_said.items() if not is_said]:
            self._is_said[line] = True
            _say(line)

    def emit(self, record: logging.LogRecord) -> None:
        self.flush()
        if record.levelno > logging.DEBUG:
            _say(record.getMessage())


def _say(message: str) -> None:
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(line, file=sys.stderr, flush=True)
