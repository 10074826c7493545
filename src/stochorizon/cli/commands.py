"""The commands. `study`, `sampling`, `working` and `output` each stand for some shared options."""

from importlib import resources
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer
from typer import Argument, Option

import stochorizon as sh
from stochorizon.cli.options import (
    Command,
    Format,
    Output,
    RowFormat,
    Seed,
    Workers,
    number_list,
    with_shared_options,
)
from stochorizon.errors import InputError, warn
from stochorizon.extras import require_extra
from stochorizon.files import check_writable, write_text
from stochorizon.geometry.catalogue import CATALOGUE

Keywords: TypeAlias = dict[str, Any]
Folder = Annotated[Path, Option(metavar="DIR", help="Where to write.")]
ResultFile = Annotated[Path, Argument(metavar="FILE.nc", help="A result that --out wrote.")]
Omega = Annotated[str | None, Option(metavar="0.1,0.2", help="Frequencies, in units of 1/M.")]
Mass = Annotated[
    str | None,
    Option("--mass", metavar='"1e15 g"', help="Give SI units for this mass: g, kg or Msun."),
]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def command(function: Command) -> Command:
    return app.command()(with_shared_options(function))


@app.callback(epilog="stochorizon --version prints the version.")
def overview() -> None:
    """Horizon statistics and Hawking radiation of random spherical geometries."""


@command
def reproduce(out: Folder = Path("results"), workers: Workers = None) -> None:
    """Make the paper's figures and tables, and judge its claims."""
    for claim, verdict in sh.reproduce(out, workers=workers, progress=True).items():
        print(f"{claim:<26}{verdict}")
    print(f"\nThe figures and the evidence are in {out / 'report.html'}")


@command
def run(
    study: "sh.Study",
    sampling: Keywords,
    working: Keywords,
    output: Output,
    normals: Annotated[
        Path | None,
        Option(metavar="FILE.npy", help="Standard normals, realisations × grid points."),
    ] = None,
    keep_samples: Annotated[
        bool, Option("--keep-samples", help="Store every realisation in the --out file.")
    ] = False,
    check_grid: Annotated[
        bool, Option("--check-grid", help="Add how far each statistic moves on a finer grid.")
    ] = False,
) -> None:
    """Sample random geometries, and print their statistics.

    With --out, a run that is cut short goes on from its checkpoint when it is started again.
    """
    keep = _can_keep(keep_samples, "--keep-samples", output)
    own: Keywords = {"normals": normals, "keep_samples": keep, "check_grid": check_grid}
    output.deliver(sh.run(study, out=output.out, **own, **sampling, **working), is_stored=True)


@command
def show(file: ResultFile, row_format: Format = RowFormat.TABLE) -> None:
    """Print the rows of a stored result."""
    Output(row_format).deliver(sh.load(file))


@command
def plot(file: ResultFile, out: Folder = Path("figures")) -> None:
    """Draw the figures of a stored result, as PNG and PDF."""
    for name in sh.plot(sh.load(file), out):
        print(out / f"{name}.png")


@command
def init(file: Annotated[Path, Argument(metavar="[FILE]")] = Path("study.toml")) -> None:
    """Write a commented study to edit."""
    check_writable(file)
    if file.exists():
        raise InputError(f"{file} exists already; name another file, or remove this one")
    template = resources.files("stochorizon.study") / "template.toml"
    write_text(file, template.read_text(encoding="utf-8"))
    print(f"Wrote {file}. Edit it, and then: stochorizon run {file}")


@command
def metrics() -> None:
    """List the metrics that --metric knows by name."""
    for kind, entry in CATALOGUE.items():
        print(f"{kind}: {entry.title}\n  ds^2 = {entry.line_element}")
        for name, one in entry.parameters.items():
            default = "" if one.default is None else f"by default {one.default:g}"
            print(f"  --param {name}: {', '.join(filter(None, [one.words, one.range, default]))}")
        print(f"  source: {entry.source}\n")


@command
def geometry(
    study: "sh.Study",
    output: Output,
    critical: Annotated[
        str | None, Option(metavar="PARAMETER", help="Find the value at which two roots merge.")
    ] = None,
) -> None:
    """Print the mean horizons, heat capacity and shadow, or the critical point."""
    output.deliver(sh.horizons(study) if critical is None else sh.critical_point(study, critical))


@command
def theory(
    study: "sh.Study",
    output: Output,
    method: Annotated[str, Option(help="linear, second-order, rice, loss or critical.")] = "linear",
    parameter: Annotated[
        str | None, Option(metavar="NAME", help="For critical: what merges the roots.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(help="For loss: the relative error. By default, 0.02.")
    ] = None,
    seed: Seed = None,
    against: Annotated[
        Path | None, Option(metavar="FILE.nc", help="A stored run to draw under the theory.")
    ] = None,
) -> None:
    """Print what theory gives without plain sampling."""
    if against is not None and output.plot is None:
        raise InputError("--against draws a run under the theory's figures; add --plot DIR")
    own: Keywords = {"parameter": parameter, "tolerance": tolerance, "against": against}
    output.deliver(sh.predict(study, method, seed=seed, **own))


@command
def greybody(
    study: "sh.Study",
    output: Output,
    l: Annotated[str | None, Option("--l", metavar="0,1,2", help="Multipoles.")] = None,
    omega: Omega = None,
) -> None:
    """Print the transmission of each mean barrier."""
    output.deliver(sh.greybody(study, number_list("--l", l), number_list("--omega", omega)))


@command
def spectrum(
    study: "sh.Study",
    output: Output,
    omega: Omega = None,
    mass: Mass = None,
    energy: Annotated[
        str | None, Option(metavar='"1 MeV,0.1 GeV"', help="With --species: the energies.")
    ] = None,
    ensemble: Annotated[
        bool, Option("--ensemble", help="Average over the realisations, and give the spread.")
    ] = False,
    workers: Workers = None,
) -> None:
    """Print the Hawking spectrum, dN/dt dω and dE/dt dω."""
    own: Keywords = {"mass": mass, "ensemble": ensemble, "workers": workers, "progress": True}
    output.deliver(sh.spectrum(study, number_list("--omega", omega), energy=energy, **own))


@command
def luminosity(study: "sh.Study", output: Output, mass: Mass = None) -> None:
    """Print the temperature at infinity and the radiated power."""
    output.deliver(sh.luminosity(study, mass=mass))


@command
def noise(study: "sh.Study", output: Output, omega: Omega = None, mass: Mass = None) -> None:
    """Print the cumulants of the Hawking flux, or with --omega, the spectrum of its noise."""
    output.deliver(sh.noise(study, number_list("--omega", omega), mass=mass))


@command
def lifetime(
    study: "sh.Study",
    output: Output,
    mass: Annotated[str | None, Option(metavar='"1e13 g,1e15 g"', help="The first masses.")] = None,
    age: Annotated[
        str | None, Option(metavar='"13.8 Gyr"', help="Find the mass that lives this long.")
    ] = None,
    until: Annotated[float | None, Option(help="The M/M₀ at which to stop.")] = None,
) -> None:
    """Print how long a hole takes to evaporate into real particles."""
    output.deliver(sh.lifetime(study, mass=mass, age=age, until=until))


@command
def export(study: "sh.Study", out: Folder = Path("blackhawk")) -> None:
    """Write the tables with which an unedited BlackHawk radiates from this metric."""
    print(*sh.export(study, out), sep="\n")


@command
def bath(study: "sh.Study", sampling: Keywords, output: Output) -> None:
    """Print the variances of an oscillator in a quantum bath, and draw some trajectories."""
    output.deliver(sh.bath(study, **sampling))


@command
def evolve(
    study: "sh.Study",
    sampling: Keywords,
    working: Keywords,
    output: Output,
    mass: Mass = None,
    keep_histories: Annotated[
        bool, Option("--keep-histories", help="Store every slice in the --out file.")
    ] = False,
) -> None:
    """Follow horizons in time: survival and evaporation.

    With --out, a run that is cut short goes on from its checkpoint when it is started again.
    """
    keep = _can_keep(keep_histories, "--keep-histories", output)
    result = sh.evolve(study, out=output.out, mass=mass, keep_histories=keep, **sampling, **working)
    output.deliver(result, is_stored=True)


@command
def explore(
    study: "sh.Study",
    port: Annotated[int, Option(help="The port on loopback; 0 picks a free one.")] = 5006,
) -> None:
    """Explore a study with sliders, in the browser."""
    for module in "bokeh", "tomli_w":
        require_extra("explorer", module, "the explorer")
    from stochorizon.explorer.server import serve

    serve(study, port)


def _can_keep(is_asked: bool, option: str, output: Output) -> bool:
    if is_asked and output.out is None:
        warn(f"{option} has no file to keep them in; add --out FILE.nc")
    return is_asked and output.out is not None
