"""The command for answers without sampling."""

from pathlib import Path
from typing import Annotated

import typer

import stochorizon
from stochorizon.cli import options
from stochorizon.cli.options import RowFormat, deliver, study_from
from stochorizon.errors import InputError


def theory(
    study: options.StudyFile = None,
    settings: options.Settings = None,
    lapse: options.Lapse = None,
    method: Annotated[
        str, typer.Option(help="linear, second-order, rice, loss or critical.")
    ] = "linear",
    parameter: Annotated[
        str | None, typer.Option(metavar="NAME", help="For critical: what merges the roots.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="For loss: the relative error. By default, 0.02.")
    ] = None,
    seed: options.Seed = None,
    row_format: options.Format = RowFormat.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    against: Annotated[
        Path | None, typer.Option(metavar="FILE.nc", help="A stored run to draw under the theory.")
    ] = None,
) -> None:
    """Print what theory gives without plain sampling."""
    chosen = study_from(study, settings, lapse, seed=seed)
    if against is not None and plot is None:
        raise InputError("--against draws a run under the theory's figures; add --plot DIR")
    deliver(
        lambda: stochorizon.predict(
            chosen, method, parameter=parameter, tolerance=tolerance, against=against
        ),
        row_format,
        out,
        plot,
    )
