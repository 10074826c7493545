"""The arguments that commands share, and what every command does with them."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import stochorizon
from stochorizon.errors import InputError
from stochorizon.files import check_result_target, prepare_folder

if TYPE_CHECKING:
    import xarray as xr


class RowFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


StudyFile = Annotated[
    Path | None,
    typer.Argument(metavar="[STUDY]", help="A TOML study. Left out, it is the paper preset."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="SECTION.KEY=VALUE", help="Change a key of the study. Repeatable."
    ),
]
Lapse = Annotated[
    str | None, typer.Option(metavar="FORMULA", help="A lapse f(r), with general defaults.")
]
Format = Annotated[RowFormat, typer.Option("--format", help="CSV and JSON keep full precision.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Also store the result.")]
Plot = Annotated[Path | None, typer.Option(metavar="DIR", help="Also draw its figures there.")]
Samples = Annotated[str | None, typer.Option(metavar="N", help="How many to draw: 650, 1e6.")]
Seed = Annotated[int | None, typer.Option(help="The seed of the random numbers.")]
Workers = Annotated[int | None, typer.Option(help="Threads. By default, one per core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead of threads.")
]


def study_from(
    path: Path | None,
    settings: list[str] | None,
    lapse: str | None,
    samples: str | None = None,
    seed: int | None = None,
) -> "stochorizon.Study":
    from stochorizon.study.definition.reading import assemble_study

    shortcuts = {"sampling.samples": samples, "sampling.seed": seed}
    given = [f"{key}={value}" for key, value in shortcuts.items() if value is not None]
    return assemble_study(path, [*(settings or []), *given], lapse)


def deliver(
    compute: Callable[[], "xr.Dataset"],
    row_format: RowFormat,
    out: Path | None = None,
    plot: Path | None = None,
) -> None:
    """Check the outputs, and only then compute the result, store it, draw it and print it."""
    from stochorizon.cli.printing import print_rows

    if out is not None:
        check_result_target(out)
    if plot is not None:
        prepare_folder(plot)
    result = compute()
    if out is not None:
        stochorizon.save(result, out)
    if plot is not None:
        stochorizon.plot(result, plot)
    print_rows(result, row_format)


def number_list(option: str, text: str | None) -> list[float] | None:
    """The numbers of `0,1,2` or `1/2,3/2`."""
    if text is None:
        return None
    try:
        fractions = [item.partition("/") for item in text.strip("[] ").replace("−", "-").split(",")]
        return [float(top) / float(bottom or 1) for top, _, bottom in fractions]
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{option} {text!r} is not a list of numbers; write it as 0.1,0.2"
        ) from None
