"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib as mpl

# Okabe and Ito's palette, which readers with any colour vision tell apart. Markers and dashes
# repeat the distinction for print.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 1.6)),
    (0, (6, 1.3, 1.2, 1.3)),
    "-",
    (0, (1.2, 1.2)),
    "--",
    "-.",
)
PATTERNS = (*DASHES[:3], DASHES[4], (0, (5, 1.2, 1, 1.2, 1, 1.2)), (0, (9, 2.5)))  # All different.
GREY = "#6b6b6b"
DENSITY_COLOURS = "cividis"

# A journal's column and page, in inches.
COLUMN_WIDTH, PAGE_WIDTH = 3.4, 7.05

_SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # The second has more of users' letters.
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "font.size": 9,
    "figure.titlesize": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "lines.markeredgewidth": 0.7,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.4,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


class Look(NamedTuple):
    colour: Any
    marker: str
    dashes: Any

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dashes}

    @property
    def points(self) -> dict[str, Any]:
        return {"color": self.colour, "marker": self.marker, "markerfacecolor": "white"}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this, which leaves the user's own settings alone."""
    with mpl.rc_context(_SETTINGS):
        yield


def look_of(index: int, count: int) -> Look:
    """The look of one curve out of `count`. Many curves form a colour scale."""
    if count <= len(COLOURS):
        return Look(COLOURS[index], MARKERS[index], DASHES[index])
    return Look(mpl.colormaps["viridis"](0.9 * index / (count - 1)), "o", "-")
