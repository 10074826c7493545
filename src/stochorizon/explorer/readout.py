"""The key numbers, and what the page has to say about them."""

import math
from functools import partial

from bokeh.layouts import column
from bokeh.models.widgets import Div

from stochorizon.explorer.advice import for_this_page, in_brief
from stochorizon.explorer.scene import Findings, Scene
from stochorizon.plots.style import COLOURS, GREY
from stochorizon.results.rows import with_error

NUMBERS = {
    "mean_radius": "mean radius",
    "sigma_radius": "radius spread",
    "mean_temperature": "mean temperature",
    "sigma_temperature": "temperature spread",
    "acceptance": "share kept",
    "skewness_filtered": "luminosity skewness",
}

_BLOCK = """
:host { font-size: 14px; line-height: 1.4; }
.bk-clearfix { display: block !important; white-space: pre-line; overflow-wrap: anywhere; }
"""
_TILES = f"""
dl {{ display: grid; grid-auto-flow: column; grid-auto-columns: 1fr; gap: 8px; margin: 0; }}
dl > div {{ background: #f3f6f9; border-radius: 6px; padding: 6px 10px; white-space: nowrap; }}
dt {{ color: {GREY}; font-size: 12px; }}
dd {{ margin: 0; font-variant-numeric: tabular-nums; }}
b {{ display: block; font-size: 19px; font-weight: 600; line-height: 1.15; }}
@media (max-width: 1250px) {{ dl {{ grid: auto-flow / repeat(3, 1fr); }} }}
@media (max-width: 480px) {{
  dl {{ gap: 5px; }} dl > div {{ padding: 4px 6px; }}
  dt {{ font-size: 11px; }} b {{ font-size: 15px; }}
}}
"""


class Readout:
    def __init__(self) -> None:
        self._numbers = _block("numbers", _TILES)
        self._numbers.render_as_text = False  # It holds our own labels and numbers, and no more.
        self._problem = _block("problem", _box(COLOURS[2]) + ":host { font-size: 16px; }")
        self._warnings = _block("warnings", _box(COLOURS[5]) + ":host { font-size: 12.5px; }")
        self._notes = _block("notes", f":host {{ font-size: 12.5px; color: {GREY}; }}")
        remarks = self._warnings, self._notes
        self.roots = [
            column(self._numbers, self._problem, name="readout", sizing_mode="stretch_width"),
            column(*remarks, name="remarks", spacing=8, sizing_mode="stretch_width"),
        ]

    def show(self, scene: Scene) -> None:
        advised = partial(for_this_page, scene=scene)
        warnings = [f"Warning: {advised(warning)}" for warning in scene.warnings]
        if scene.findings is not None:
            # Their advice is about the columns and methods of `theory`, which are not shown.
            warnings += [
                f"Rice's contours: {warning.partition('; ')[0]}."
                for warning in scene.findings.rice_warnings
                if warning not in scene.warnings
            ]
        for block, text in (
            (self._numbers, "" if scene.findings is None else _tiles(scene.findings)),
            (self._problem, scene.problem and advised(scene.problem)),
            (self._warnings, "\n\n".join(warnings)),
            (self._notes, "\n".join(f"Note: {in_brief(note)}." for note in scene.notes)),
        ):
            block.update(text=text, visible=bool(text))


def _tiles(findings: Findings) -> str:
    tiles = []
    for name, label in NUMBERS.items():
        if name == "skewness_filtered" and not findings.radiates:
            continue
        value, error = findings.point[name].item(), findings.point[f"{name}_error"].item()
        shown = _number(value, error)
        tiles.append(f'<div><dt>{label}</dt><dd><b class="{name}">{shown}</b></dd></div>')
    return f"<dl>{''.join(tiles)}</dl>"


def _number(value: float, error: float) -> str:
    if math.isnan(value):
        return "undefined"
    # Without a sampling error, it is the grid that limits the digits.
    return with_error(value, error) if error > 1e-12 * abs(value) else f"{value:#.4g}"


def _block(name: str, style: str) -> Div:
    """Text that is shown as it is, because it may quote what the user typed."""
    return Div(
        render_as_text=True,
        disable_math=True,
        visible=False,
        css_classes=[name],
        stylesheets=[_BLOCK, style],
        sizing_mode="stretch_width",
        margin=0,
    )


def _box(colour: str) -> str:
    edge = f"border-left: 4px solid {colour}; border-radius: 6px"
    return f".bk-clearfix {{ {edge}; background: {colour}1a; padding: 10px 14px; }}"
