"""The menus, the formula box and the sliders."""

from collections.abc import Callable
from typing import Any

from bokeh.layouts import column
from bokeh.models import PrintfTickFormatter
from bokeh.models.widgets import Select, Slider, TextInput

from stochorizon.explorer.dials import MOST_DIALS, Dial, StudyRange, tidy
from stochorizon.explorer.menu import KERNELS, TYPED, Choices, Menu
from stochorizon.explorer.scene import Scene
from stochorizon.geometry.catalogue import CATALOGUE
from stochorizon.plots.style import COLOURS
from stochorizon.study.schema import geometry_section

_FULL_WIDTH: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (4, 0)}
_TEXT = ":host { font-size: 14px; }"
_TRACK = ":host { padding: 0 7px; box-sizing: border-box; }"


class Controls:
    """Calls `changed` whenever the user changes a choice."""

    def __init__(self, menu: Menu, changed: Callable[[], None]) -> None:
        start = menu.start
        self._fitted: tuple[str, str] | None = None
        self._geometry = _select("geometry", "Geometry", menu.geometries, start.geometry)
        self._kernel = _select("kernel", "Noise kernel", menu.kernels, start.kernel)
        self._lapse = TextInput(
            title="A lapse f(r) or a line element; press Enter",
            value=start.lapse,
            css_classes=["lapse"],
            stylesheets=[_TEXT],
            **_FULL_WIDTH,
        )
        self._parameter = _slider("parameter", "Parameter", 0, 1, 0.01, 0)
        self._strength = _slider("strength", "Noise strength", 0, 2, 0.02, start.strength)
        self._length = _slider("length", "Correlation length / M", 0.02, 1, 0.01, start.length)
        self._others = [_slider(f"other{k}", "", 0, 1, 0.01, 0) for k in range(1, MOST_DIALS)]
        self._other_dials: tuple[Dial, ...] = ()
        for slider in self._parameter, *self._others:
            slider.visible = False  # Until a family gives it a name and a range.
        menus = self._geometry, self._lapse, self._kernel
        sliders = self._parameter, *self._others, self._strength, self._length
        self.roots = [
            column(*menus, name="menus", sizing_mode="stretch_width"),
            column(*sliders, name="sliders", sizing_mode="stretch_width"),
        ]

        def react(attr: str, old: object, new: object) -> None:
            self._offer_what_applies()
            changed()

        for widget in *menus, *sliders:
            widget.on_change("value", react)
        self._offer_what_applies()

    @property
    def choices(self) -> Choices:
        family = self._geometry.value, self._lapse.value
        has_dial = self._fitted == family and self._parameter.visible
        others = tuple(
            (dial.name, tidy(slider.value))
            for dial, slider in zip(self._other_dials, self._others, strict=False)
            if has_dial and tidy(slider.value) != tidy(dial.start)
        )
        return Choices(
            *family,
            tidy(self._parameter.value) if has_dial else None,
            self._kernel.value,
            tidy(self._strength.value),
            tidy(self._length.value),
            others,
        )

    def fit(self, scene: Scene) -> None:
        """Give the sliders the ranges of the scene's family, and for a new one, their values."""
        family, found = (scene.choices.geometry, scene.choices.lapse), scene.family
        dials = [found.dial, *found.others] if found and found.dial else []
        if family == self._fitted:
            if found and dials:  # The other parameters move the critical value.
                value, first = self._parameter.value, dials[0]
                span = {"start": min(first.low, value), "end": max(first.high, value)}
                self._parameter.update(title=_title(found, first), **span)
            return
        self._fitted, self._other_dials = family, tuple(dials[1:])
        sliders = self._parameter, *self._others
        for slider in sliders:
            slider.visible = False
        for slider, dial in reversed(list(zip(sliders, dials, strict=False))):
            assert found is not None
            span = {"start": dial.low, "end": dial.high, "step": dial.step, "value": dial.start}
            slider.update(visible=True, title=_title(found, dial), **span)

    def _offer_what_applies(self) -> None:
        self._lapse.visible = self._geometry.value == TYPED
        self._length.disabled = self._kernel.value not in KERNELS


def _title(family: StudyRange, dial: Dial) -> str:
    name, critical = dial.name, dial.critical
    title = f"Parameter {name}"
    if (entry := CATALOGUE.get(geometry_section(family.study).kind)) and name != "M":
        title = f"{entry.parameters[name].words.capitalize()} {entry.parameters[name].symbol}"
    return title if critical is None else f"{title} (critical {critical:.6g})"


def _select(name: str, title: str, options: dict[str, str], value: str) -> Select:
    entries: list[str | tuple[Any, str]] = [*options.items()]
    return Select(
        title=title,
        options=entries,
        value=value,
        css_classes=[name],
        stylesheets=[_TEXT],
        **_FULL_WIDTH,
    )


def _slider(name: str, title: str, low: float, high: float, step: float, value: float) -> Slider:
    return Slider(
        title=title,
        start=min(low, value),
        end=max(high, value),
        step=step,
        value=value,
        format=PrintfTickFormatter(format="%.8g"),
        bar_color=COLOURS[1],
        css_classes=[name],
        stylesheets=[_TEXT, _TRACK],
        **_FULL_WIDTH,
    )
