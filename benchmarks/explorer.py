"""The explorer's update after a slider moves: the run, Rice's density, the lapses and the views."""

import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from bokeh.document import Document

from benchmarks.timing import best_time, report
from stochorizon import Study
from stochorizon.explorer.menu import Choices, Menu
from stochorizon.explorer.page import Page
from stochorizon.explorer.scene import compose

STEPS = {"strength": 0.02, "length": 0.01}


def move(page: Page, menu: Menu, places: Iterator[Choices]) -> None:
    scene = compose(menu, next(places))
    assert scene.findings is not None, scene.problem
    page.show(scene)


def positions(start: Choices, slider: str, step: float) -> Iterator[Choices]:
    """Ever new values, which no cache has seen."""
    for value in itertools.count(getattr(start, slider) + step, step):
        yield start._replace(**{slider: value})


def main() -> None:
    menu = Menu(Study(preset="paper"))
    with ThreadPoolExecutor(max_workers=1) as worker:
        page = Page(menu, worker, Document())
    for geometry, kernel in itertools.product(("dressed", "hayward"), ("exponential", "gaussian")):
        start = compose(menu, menu.start._replace(geometry=geometry, kernel=kernel))
        for slider, step in ({"parameter": -start.family.dial.step} | STEPS).items():
            seconds = best_time(partial(move, page, menu, positions(start.choices, slider, step)))
            report(f"{geometry}, {kernel} kernel: {slider}", f"{seconds:.3f} s", "about 0.2 s")
