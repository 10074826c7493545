"""One browser tab: its controls, its views, and the updates that run between them."""

import logging
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from functools import partial
from importlib.resources import files

from bokeh.core.templates import get_env
from bokeh.document import Document
from bokeh.models import Spacer
from bokeh.models.widgets import Button

from stochorizon.explorer.controls import Controls
from stochorizon.explorer.count_views import FateView, LuminosityView
from stochorizon.explorer.downloads import Downloads
from stochorizon.explorer.horizon_views import CloudView, LapseView
from stochorizon.explorer.menu import Choices, Menu
from stochorizon.explorer.readout import Readout
from stochorizon.explorer.scene import SHOWN_LAPSES, Scene, compose
from stochorizon.explorer.views import FATE_COLOURS

logger = logging.getLogger(__name__)


class Page:
    """At most one update is under way, and the next starts from the controls as they are by then.

    So a dragged slider skips the values that it has passed, and nothing queues up.
    """

    def __init__(self, menu: Menu, worker: Executor, document: Document) -> None:
        self._menu, self._worker, self._document = menu, worker, document
        self._scene: Scene | None = None
        self._selected: tuple[int, ...] = ()
        self._busy = False
        # The page says that it is computing unless this has the class `ready`.
        self._state = Spacer(name="state")

        # Another study may draw other realisations, so a change of choices ends a selection.
        self._controls = Controls(menu, partial(self._select, ()))
        self._readout, self._downloads = Readout(), Downloads()
        kinds = LapseView, CloudView, FateView, LuminosityView
        self._views = [view(self._select) for view in kinds]
        self._unselect = Button(name="unselect", sizing_mode="stretch_width", margin=(6, 0, 0, 0))
        self._unselect.update(visible=False, button_type="primary")
        self._unselect.on_click(partial(self._select, ()))

        document.title = "stochorizon explorer"
        layout = files(__package__).joinpath("page.html.jinja").read_text("utf-8")
        document.template = get_env().from_string(layout)
        document.template_variables.update(colours=FATE_COLOURS.tolist(), shown=SHOWN_LAPSES)
        plots = [view.plot for view in self._views]
        buttons = [self._downloads.root, self._unselect]
        with document.models.freeze():  # Or each new root would have all the others searched again.
            for root in *self._controls.roots, *self._readout.roots, *plots, *buttons, self._state:
                document.add_root(root)
        self._refresh()

    def show(self, scene: Scene) -> None:
        self._scene = scene
        self._controls.fit(scene)
        self._readout.show(scene)
        self._downloads.offer(scene)
        label = f"{len(scene.selected)} selected: show all again"
        self._unselect.update(label=label, visible=bool(scene.selected))
        for view in self._views:
            view.update(scene)

    def _select(self, realisations: Sequence[int]) -> None:
        self._selected = tuple(realisations)
        self._refresh()

    def _refresh(self) -> None:
        wanted, last = (self._controls.choices, self._selected), self._scene
        if self._busy or (last is not None and (last.choices, last.selected) == wanted):
            return
        self._busy, self._state.css_classes = True, []
        work = self._worker.submit(compose, self._menu, *wanted, last)
        # Of all that a document does, only this may be called from another thread.
        later = self._document.add_next_tick_callback
        work.add_done_callback(lambda done: later(partial(self._finish, done, *wanted)))

    def _finish(self, work: Future[Scene], choices: Choices, selected: tuple[int, ...]) -> None:
        try:
            self.show(work.result())
        except Exception as error:
            logger.exception("the explorer failed")
            problem = f"The explorer failed with {error!r}; the terminal has the details."
            self.show(Scene(choices, selected, problem=problem))
        self._busy = False
        self._refresh()
        if not self._busy:
            self._state.css_classes = ["ready"]
