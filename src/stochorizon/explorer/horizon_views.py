"""The views of single realisations: their lapses, and their roots in the (r_h, T) plane."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from bokeh.models.annotations import Span as Rule
from contourpy import contour_generator

from stochorizon.arrays import Floats
from stochorizon.explorer.frames import Span, radii_of
from stochorizon.explorer.scene import Scene
from stochorizon.explorer.views import FATE_COLOURS, INK, Select, View, highlighted
from stochorizon.geometry.roots import find_horizon
from stochorizon.plots.rice import enclosing_levels
from stochorizon.plots.style import GREY

CURVE_POINTS = 300
# The axes of a cloud without noise span this share of its radius and temperature.
STILL_SHARE = 0.2


class LapseView(View):
    def __init__(self, select: Select) -> None:
        super().__init__("lapses", select, ("radius r / M", "lapse f"))
        Span(-0.2, 0.2).apply_to(self.y_range)
        self._curves = self.source("curves", "r", "f", "colour")
        self._roots = self.source("roots", "radius", "colour", "sample")
        self._mean = self.source("mean_lapse", "r", "f")
        self.plot.add_layout(Rule(location=0, dimension="width", line_color=GREY))
        self.plot.multi_line("r", "f", source=self._curves, color="colour", alpha=0.45)
        self.plot.line("r", "f", source=self._mean, color=INK, line_width=2.5)
        roots = self.plot.scatter(
            "radius", 0, source=self._roots, size=8, fill_color="colour", line_color="white"
        )
        self.make_selectable(roots, lambda marks: np.take(self._roots.data["sample"], marks))

    def suits(self, scene: Scene) -> bool:
        return scene.geometry is not None  # The mean lapse is there even when it has no root.

    def show(self, scene: Scene) -> None:
        assert scene.family is not None
        assert scene.geometry is not None
        span = radii_of(scene.family)
        if scene.findings is None:
            self.clear()
        else:
            span = span.holding(scene.findings.result["radius"].values)
            self._show_realisations(scene.findings.lapses, span)
        span.apply_to(self.x_range)
        radii = np.linspace(*span, CURVE_POINTS)
        self._mean.data = {"r": radii, "f": scene.geometry.lapse(radii)}

    def _show_realisations(self, lapses: xr.Dataset, span: Span) -> None:
        radii = lapses["grid_radius"].values
        first, last = np.searchsorted(radii, span)
        visible = slice(max(first - 1, 0), last + 1)
        curves, fates = lapses["lapse"].values[:, visible], lapses["fate"].values
        present, counts = np.unique(fates, return_counts=True)
        self._curves.data = {
            "r": [_joined([radii[visible]] * count) for count in counts],
            "f": [_joined(curves[fates == fate]) for fate in present],
            "colour": FATE_COLOURS[present].tolist(),
        }
        self._roots.data = {
            "radius": lapses["radius"].values,
            "colour": FATE_COLOURS[fates].tolist(),
            "sample": lapses["sample"].values,
        }


class CloudView(View):
    def __init__(self, select: Select) -> None:
        super().__init__("cloud", select, ("horizon radius rₕ / M", "temperature T · M"))
        self._radii = self._temperatures = Span(0, 0)
        self._dots = self.source("dots", "radius", "temperature", "colour", "alpha")
        self._contours = self.source("contours", "radius", "temperature")
        self._track = self.source("track", "radius", "temperature")
        self._centre = self.source("centre", "radius", "temperature")
        place = "radius", "temperature"
        self.plot.line(*place, source=self._track, color=GREY, line_width=1.5, line_dash="dashed")
        dots = self.plot.scatter(
            *place, source=self._dots, size=5, color="colour", alpha="alpha", line_color=None
        )
        self.plot.line(*place, source=self._contours, color=INK, alpha=0.75)
        self.plot.scatter(
            *place, source=self._centre, marker="diamond", size=14, fill_color="white", color=INK
        )
        self.make_selectable(dots, lambda marks: marks)

    def show(self, scene: Scene) -> None:
        assert scene.findings is not None
        point = scene.findings.point
        radius, temperature = point["radius"].values, point["temperature"].values
        assert scene.family is not None
        assert scene.geometry is not None
        centre = find_horizon(scene.geometry)
        self._radii = self._radii.following(radius, STILL_SHARE * centre.radius)
        # A root at which the lapse falls has T ≤ 0, and may lie far below the cloud.
        self._temperatures = self._temperatures.following(
            np.maximum(temperature, 0), STILL_SHARE * centre.temperature
        )
        self._radii.apply_to(self.x_range)
        self._temperatures.apply_to(self.y_range)
        self._dots.data = {
            "radius": radius,
            "temperature": temperature,
            "colour": FATE_COLOURS[point["fate"].values].tolist(),
            "alpha": np.where(highlighted(scene, radius.size), 0.8 if scene.selected else 0.5, 0.1),
        }
        lines = _contour_lines(scene.findings.rice)
        self._contours.data = {
            "radius": _joined(line[:, 0] for line in lines),
            "temperature": _joined(line[:, 1] for line in lines),
        }
        for source, horizons in (self._track, scene.family.track), (self._centre, [centre]):
            source.data = {
                "radius": [horizon.radius for horizon in horizons],
                "temperature": [horizon.temperature for horizon in horizons],
            }


def _joined(lines: Iterable[Floats]) -> Floats:
    """Lines as one with gaps, because each array costs a message to the browser."""
    return np.concatenate([np.empty(0), *(np.append(line, np.nan) for line in lines)])


def _contour_lines(rice: xr.Dataset | None) -> list[Floats]:
    if rice is None or not rice["joint_density"].max() > 0:
        return []
    density = rice["joint_density"].transpose("temperature_cell", "radius_cell").values
    tracer = contour_generator(rice["mesh_radius"].values, rice["mesh_temperature"].values, density)
    return [np.asarray(line) for level in enclosing_levels(density) for line in tracer.lines(level)]
