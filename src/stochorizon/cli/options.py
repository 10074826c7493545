"""The options that commands share, declared once, and what is done with them."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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


Format = Annotated[RowFormat, typer.Option("--format", help="CSV and JSON keep full precision.")]
Workers = Annotated[int | None, typer.Option(help="Threads. By default, one per core.")]
Seed = Annotated[int | None, typer.Option(help="The seed of the random numbers.")]
Command = Callable[..., None]


def _study_options(
    study: Annotated[
        Path | None,
        typer.Argument(metavar="[STUDY]", help="A TOML study. Left out, it is the paper preset."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="SECTION.KEY=VALUE", help="Change a key of the study. Repeatable."
        ),
    ] = None,
    lapse: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="A lapse f(r), with general defaults.")
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="TEXT|NAME", help="A line element, or a name, with general defaults."),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option(
            "--param", metavar="NAME=VALUE", help="As 0.5, 0.5,0.9 or first:last:count. Repeatable."
        ),
    ] = None,
    species: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="standard-model, blackhawk, particles or their tables."),
    ] = None,
) -> "stochorizon.Study":
    from stochorizon.study.reading import assemble_study

    found = assemble_study(study, settings or [], lapse, metric, parameters or [])
    return found if species is None else found.replace(radiation={"species": species})


def sampling_options(
    samples: Annotated[
        str | None, typer.Option(metavar="N", help="How many to draw: 650, 1e6.")
    ] = None,
    seed: Seed = None,
) -> dict[str, Any]:
    from stochorizon.study.schema import Study

    count = None if samples is None else Study(sampling={"samples": samples}).sampling.samples
    return {"samples": count, "seed": seed}


def worker_options(
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead of threads."),
    ] = None,
) -> dict[str, Any]:
    return {"workers": workers, "scheduler": scheduler, "progress": True}


class Output:
    """Where a result goes. The targets are checked before it is computed."""

    def __init__(
        self,
        row_format: Format = RowFormat.TABLE,
        out: Annotated[
            Path | None, typer.Option(metavar="FILE.nc", help="Also store the result.")
        ] = None,
        plot: Annotated[
            Path | None, typer.Option(metavar="DIR", help="Also draw its figures there.")
        ] = None,
    ) -> None:
        self.row_format, self.out, self.plot = row_format, out, plot
        if out is not None:
            check_result_target(out)
        if plot is not None:
            prepare_folder(plot)

    def deliver(self, result: "xr.Dataset", is_stored: bool = False) -> None:
        if self.out is not None and not is_stored:
            stochorizon.save(result, self.out)
        if self.plot is not None:
            stochorizon.plot(result, self.plot)
        from stochorizon.results.rows import csv_text, json_text, readable_text, rows

        as_text = {RowFormat.CSV: csv_text, RowFormat.JSON: json_text}.get(self.row_format)
        print(as_text(rows(result)) if as_text else readable_text(result), end="")


_GROUPS: dict[str, Callable[..., Any]] = {
    "study": _study_options,
    "sampling": sampling_options,
    "working": worker_options,
    "output": Output,
}


def with_shared_options(command: Command) -> Command:
    """Replace each argument that is named in `_GROUPS` by the options that its value is made of."""
    own = inspect.signature(command).parameters
    groups = {name: inspect.signature(_GROUPS[name]).parameters for name in own if name in _GROUPS}

    @wraps(command)
    def with_groups(**given: Any) -> None:
        made = {
            name: _GROUPS[name](**{key: given.pop(key) for key in keys})
            for name, keys in groups.items()
        }
        command(**given, **made)

    options = [
        option.replace(kind=option.KEYWORD_ONLY)
        for name in own
        for option in (groups[name].values() if name in groups else [own[name]])
    ]
    vars(with_groups)["__signature__"] = inspect.Signature(options)
    with_groups.__annotations__ = {option.name: option.annotation for option in options}
    return with_groups


def number_list(option: str, text: str | None) -> list[float] | None:
    """The numbers of `0,1,2`, `1/2,3/2` or `0:1:11`."""
    if text is None:
        return None
    from stochorizon.parsing.formula import parse_number
    from stochorizon.study.values import evenly_spaced

    try:
        if ":" in text:
            return evenly_spaced(text)
        return [parse_number(item) for item in text.strip("[] ").split(",")]
    except ValueError:
        raise InputError(
            f"{option} {text!r} is not a list of numbers; write it as 0.1,0.2 or first:last:count"
        ) from None
