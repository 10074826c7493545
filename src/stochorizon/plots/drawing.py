"""The figures of any result, and their files."""

import importlib
from collections.abc import Mapping
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from stochorizon.errors import InputError, note
from stochorizon.files import prepare_folder, replacing
from stochorizon.plots.style import styled
from stochorizon.results.comparison import run_in

# The module whose `figures(result)` draws a kind of result, where stored files call it otherwise.
_MODULES = {"ensemble": "run", "histories": "evolve", "noise_spectrum": "noise"} | {
    kind: kind
    for kind in (
        "geometry",
        "theory",
        "greybody",
        "spectrum",
        "luminosity",
        "bath",
        "noise",
        "hawking",
        "particles",
        "lifetime",
    )
}


def plot(
    result: xr.Dataset, out: str | Path | None = None, *, against: xr.Dataset | None = None
) -> dict[str, Figure]:
    """A result's Matplotlib figures, by name. The folder `out` gets them as PNG and PDF.

    `against` is a sampled run to draw under a result of `predict`.
    """
    if not isinstance(result, xr.Dataset):
        raise InputError(f"a {type(result).__name__} is not a result; open a file with load(path)")
    kind = result.attrs.get("kind")
    if kind not in _MODULES:
        raise InputError(f"a result of the kind {kind!r} has no figures; `show` prints its rows")
    if against is not None and kind != "theory":
        raise InputError("only a result of theory can be drawn against a run; leave `against` out")
    against = run_in(result) if against is None else against
    if out is not None:
        prepare_folder(Path(out))
    module = importlib.import_module(f"stochorizon.plots.{_MODULES[kind]}")
    with styled():
        figures = drawn(module.figures(result, *([] if against is None else [against])))
    if out is not None:
        save_figures(figures, Path(out))
    return figures


def drawn(figures: Mapping[str, Figure | None]) -> dict[str, Figure]:
    """Without those that would be empty, which are None."""
    if empty := [name for name, figure in figures.items() if figure is None]:
        note(f"the result has nothing to draw in {', '.join(empty)}, so no such figure is made")
    return {name: figure for name, figure in figures.items() if figure is not None}


def save_figures(figures: Mapping[str, Figure], folder: Path) -> None:
    with styled():
        for name, figure in figures.items():
            _plain_tick_labels(figure)
            for suffix, metadata in ("png", {}), ("pdf", {"CreationDate": None}):
                with replacing(folder / f"{name}.{suffix}") as partial:
                    figure.savefig(partial, format=suffix, metadata=metadata)
                figure.set_layout_engine("none")  # The layout is settled, and slow to find again.


def _plain_tick_labels(figure: Figure) -> None:
    """Typesetting numbers as mathematics takes a third of the time, and only ×10ⁿ needs it."""
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter):
            formatter.set_useMathText(not 0.02 < max(map(abs, axis.get_view_interval())) < 5000)
