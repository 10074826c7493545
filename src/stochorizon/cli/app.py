"""Running a command, and what becomes of its errors, warnings and interruptions."""

import logging
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

import typer

from stochorizon.cli.commands import app
from stochorizon.errors import InputError, InputNote, ResultWarning, RunError
from stochorizon.version import __version__

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130


def main() -> NoReturn:
    """Run the command line of this process."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A batch queue's kill is a Ctrl-C.
    logger = logging.getLogger("stochorizon")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    status = invoke(sys.argv[1:])
    if status == INTERRUPTED:
        os._exit(status)  # The checkpoint is written; threads need not finish their blocks.
    sys.exit(status)


def invoke(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    if arguments == ["--version"]:  # As an option of Typer's, it would import pydantic.
        print(f"stochorizon {__version__}")
        return 0
    printer = _WarningPrinter()
    with warnings.catch_warnings():
        for category in ResultWarning, InputNote:
            warnings.simplefilter("always", category)
        warnings.showwarning = printer
        try:
            status = (
                app(arguments or ["--help"], prog_name="stochorizon", standalone_mode=False) or 0
            )
            sys.stdout.flush()
        except InputError as error:
            return _say(f"error: {error}", BAD_INPUT)
        except typer.TyperException as error:
            return _say(f"error: {error.format_message()} See --help.", BAD_INPUT)
        except RunError as error:
            return _say(f"error: {error}", FAILURE)
        except MemoryError:
            return _say("error: out of memory; use a smaller sweep, grid or sample", FAILURE)
        except (KeyboardInterrupt, typer.Abort):
            status = INTERRUPTED
        except OSError as error:
            # Python would otherwise try again at exit to print what is left, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return (
                FAILURE if isinstance(error, BrokenPipeError) else _say(f"error: {error}", FAILURE)
            )
    for message in printer.notes:
        _say(f"note: {message}", 0)
    if status == INTERRUPTED:
        _say("interrupted", status)
    return int(status)


class _WarningPrinter:
    """Prints each distinct warning once. Notes wait, so that a refusal stays one line."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self.notes: list[str] = []

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) in self._seen:
            return
        self._seen.add(str(message))
        if isinstance(message, InputNote):
            self.notes.append(str(message))
        else:
            _say(f"warning: {message}", 0)


def _say(message: str, status: int) -> int:
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(line, file=sys.stderr, flush=True)
    return status
