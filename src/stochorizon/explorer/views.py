"""What the linked views share: their look, and how they report a selection."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import BoxSelectTool, ColumnDataSource, Range1d, TapTool
from bokeh.models.renderers import GlyphRenderer
from bokeh.plotting import figure

from stochorizon.arrays import Flags
from stochorizon.explorer.scene import Scene
from stochorizon.plots.style import COLOURS, GREY

INK = COLOURS[0]
# In the order of `Fate`.
FATE_COLOURS = np.array([COLOURS[1], COLOURS[2], COLOURS[4], COLOURS[5]])

Select = Callable[[Sequence[int]], None]


class View(ABC):
    """One plot. Picking its marks calls `select` with the realisations that they stand for."""

    def __init__(self, name: str, select: Select, labels: tuple[str, str]) -> None:
        self._select = select
        self._sources: list[ColumnDataSource] = []
        self.x_range, self.y_range = Range1d(start=0.1, end=1), Range1d(start=0, end=1)
        self.plot = figure(
            name=name,
            x_range=self.x_range,
            y_range=self.y_range,
            x_axis_label=labels[0],
            y_axis_label=labels[1],
            sizing_mode="stretch_both",
            tools="",
            toolbar_location=None,
            outline_line_color=None,
            min_border_right=14,
            min_border_top=12,
        )
        self.plot.grid.grid_line_color = "#eeeeee"
        for axis in self.plot.axis:
            axis.update(
                axis_label_text_font_style="normal",
                axis_line_color=GREY,
                major_tick_line_color=GREY,
                major_tick_in=0,
                minor_tick_line_color=None,
            )

    def update(self, scene: Scene) -> None:
        """Draw the scene. The page leaves out a view that has nothing to show."""
        has_content = self.suits(scene)
        self.plot.css_classes = [] if has_content else ["empty"]
        if has_content:
            self.show(scene)

    def suits(self, scene: Scene) -> bool:
        return scene.findings is not None

    @abstractmethod
    def show(self, scene: Scene) -> None:
        """Draw a scene that suits the view."""

    def source(self, name: str, *columns: str) -> ColumnDataSource:
        self._sources.append(ColumnDataSource({column: [] for column in columns}, name=name))
        return self._sources[-1]

    def clear(self) -> None:
        for source in self._sources:
            source.data = {column: [] for column in source.data}

    def make_selectable(
        self, renderer: "GlyphRenderer[Any]", realisations: Callable[[list[int]], Any]
    ) -> None:
        """Let a click or a dragged box pick the renderer's marks."""
        # The page keeps the one selection, and each view draws it from its data.
        renderer.update(selection_glyph=None, nonselection_glyph=None)
        box = BoxSelectTool(renderers=[renderer])
        self.plot.add_tools(box, TapTool(renderers=[renderer]))
        self.plot.toolbar.active_drag = box
        marks = renderer.data_source.selected

        def pick(attr: str, old: list[int], new: list[int]) -> None:
            if new:
                marks.indices = []
                self._select(np.unique(realisations(new)).tolist())

        marks.on_change("indices", pick)


def highlighted(scene: Scene, count: int) -> Flags:
    """Which realisations are drawn in full colour: the selected ones, or else all."""
    return np.isin(np.arange(count), scene.selected or range(count))
