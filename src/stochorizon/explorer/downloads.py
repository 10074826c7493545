"""The buttons that save the study and the data that are on the page."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.models.widgets import Button

from stochorizon.explorer.scene import Scene
from stochorizon.results.storage import save
from stochorizon.study.writing import study_text

_SAVE = """
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([parcel.data.content[0]]))
link.download = parcel.data.name[0]
link.click()
URL.revokeObjectURL(link.href)
"""


class Downloads:
    def __init__(self) -> None:
        self._scene: Scene | None = None
        self._parcel = ColumnDataSource({"name": [], "content": [], "serial": []})
        self._sent = 0
        saver = CustomJS(args={"parcel": self._parcel}, code=_SAVE)
        self._parcel.js_on_change("data", saver)
        self._buttons = []
        for label, name, content in (
            ("Save the study", "study.toml", _study_file),
            ("Save the data", "result.nc", _result_file),
        ):
            button = Button(label=label, disabled=True, sizing_mode="stretch_width", margin=0)
            button.on_click(partial(self._send, name, content))
            self._buttons.append(button)
        self.root = row(*self._buttons, name="downloads", spacing=8, sizing_mode="stretch_width")
        # Only what a root refers to reaches the browser.
        self.root.js_on_change("name", saver)

    def offer(self, scene: Scene) -> None:
        self._scene = scene
        for button, content in zip(self._buttons, (scene.study, scene.findings), strict=True):
            button.disabled = content is None

    def _send(self, name: str, content: Callable[[Scene], bytes | None]) -> None:
        if self._scene is not None and (data := content(self._scene)) is not None:
            self._sent += 1  # Saving the same file again must be a change too.
            array = np.frombuffer(data, np.uint8)
            self._parcel.data = {"name": [name], "content": [array], "serial": [self._sent]}


def _study_file(scene: Scene) -> bytes | None:
    return None if scene.study is None else study_text(scene.study).encode()


def _result_file(scene: Scene) -> bytes | None:
    if scene.findings is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        save(scene.findings.result, path)
        return path.read_bytes()
