"""The views that count realisations: by fate, and by luminosity."""

from typing import Any

import numpy as np
from bokeh.models import FixedTicker, NumeralTickFormatter

from stochorizon.arrays import Floats, Integers
from stochorizon.ensemble.sweep import Fate
from stochorizon.explorer.frames import Span
from stochorizon.explorer.scene import Scene
from stochorizon.explorer.views import FATE_COLOURS, INK, Select, View, highlighted

FATE_NAMES = {
    Fate.KEPT: "kept",
    Fate.NO_ROOT: "no root",
    Fate.NOT_OUTER: "not outer",
    Fate.TOO_HOT: "too hot",
}
LUMINOSITY_BINS = 36
MOST_DECADES = 9
SHARE_STEP = 0.1


class CountView(View):
    """Bars, each pale for all its realisations and solid for the highlighted ones."""

    gap = 0.0

    def __init__(self, name: str, select: Select, labels: tuple[str, str]) -> None:
        super().__init__(name, select, labels)
        self._bar_of: Integers = np.zeros(0, int)
        self.bars = self.source(
            f"{name}_bars", "left", "right", "share", "highlighted", "colour", "middle", "label"
        )
        sides: dict[str, Any] = {"left": "left", "right": "right", "bottom": 0, "source": self.bars}
        look: dict[str, Any] = {"fill_color": "colour", "line_color": "white"}
        whole = self.plot.quad(top="share", fill_alpha=0.25, **sides, **look)
        self.plot.quad(top="highlighted", **sides, **look)
        self.plot.yaxis.formatter = NumeralTickFormatter(format="0%")
        self.plot.xgrid.visible = False
        self.make_selectable(whole, lambda bars: np.flatnonzero(np.isin(self._bar_of, bars)))

    def draw(self, scene: Scene, bar_of: Integers, edges: Floats, colours: list[str]) -> Floats:
        """Draw each realisation in its bar, if it has one, and return the bars' shares."""
        self._bar_of = bar_of
        members = bar_of == np.arange(edges.size - 1)[:, None]
        shown = members & highlighted(scene, bar_of.size)
        counts = members.sum(axis=1)
        self.bars.data = {
            "left": edges[:-1] + self.gap,
            "right": edges[1:] - self.gap,
            "middle": (edges[:-1] + edges[1:]) / 2,
            "share": members.mean(axis=1),
            "highlighted": shown.mean(axis=1),
            "colour": colours,
            "label": [
                f"{part} of {count}" if scene.selected and count else f"{count}"
                for part, count in zip(shown.sum(axis=1), counts, strict=True)
            ],
        }
        return np.asarray(members.mean(axis=1))


class FateView(CountView):
    gap = 0.12

    def __init__(self, select: Select) -> None:
        super().__init__("fates", select, ("", "share of realisations"))
        Span(-0.5, len(Fate) - 0.5).apply_to(self.x_range)
        Span(0, 1.16).apply_to(self.y_range)
        self.plot.xaxis.ticker = FixedTicker(ticks=[int(fate) for fate in Fate])
        self.plot.xaxis.major_label_overrides = {int(f): name for f, name in FATE_NAMES.items()}
        self.plot.text(
            "middle",
            "share",
            text="label",
            source=self.bars,
            y_offset=-3,
            text_align="center",
            text_color=INK,
            text_font_size="13px",
        )

    def show(self, scene: Scene) -> None:
        assert scene.findings is not None
        fates = scene.findings.point["fate"].values
        self.draw(scene, fates, np.arange(-0.5, len(Fate)), FATE_COLOURS.tolist())


class LuminosityView(CountView):
    def __init__(self, select: Select) -> None:
        super().__init__("luminosity", select, ("", "share of realisations"))
        self._decades = Span(0, 0)

    def suits(self, scene: Scene) -> bool:
        return scene.findings is not None and scene.findings.radiates

    def show(self, scene: Scene) -> None:
        assert scene.findings is not None
        assert scene.study is not None
        field = scene.study.radiation
        method = "WKB" if field.method == "wkb" else "exact"
        self.plot.xaxis.axis_label = (
            f"log₁₀(L · M²), spin {field.spin:g}, {method} greybody factors"
        )
        luminosity = scene.findings.point["luminosity"].values
        decades = np.log10(np.where(luminosity > 0, luminosity, np.nan))
        # A nearly extremal hole is fainter by ever more decades, so the axis stops following.
        followed = np.maximum(decades, np.nanmax(decades) - MOST_DECADES)
        self._decades = self._decades.following(followed, still_width=1)
        edges = np.linspace(*self._decades, LUMINOSITY_BINS + 1)
        colours = [str(FATE_COLOURS[Fate.KEPT])] * LUMINOSITY_BINS
        shares = self.draw(scene, np.searchsorted(edges, decades) - 1, edges, colours)
        self._decades.apply_to(self.x_range)
        Span(0, SHARE_STEP * (shares.max() // SHARE_STEP + 1)).apply_to(self.y_range)
