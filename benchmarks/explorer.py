"""The explorer in headless Chromium, from a slider's move to the painted frame."""

import statistics
import subprocess
import sys

from playwright.sync_api import sync_playwright

from benchmarks.timing import report
from tests.chromium import find_browser, new_tab

MOVES = 9
# Each slider's place among the others, and the direction in which it moves.
SLIDERS = {"parameter": (0, -1), "strength": (-2, 1), "length": (-1, 1)}
# A frame is painted by the time that the one after it is due.
MOVE = """async ([place, direction]) => {
    const named = name => Bokeh.documents[0].get_model_by_name(name)
    const slider = named("sliders").children.at(place), state = named("state")
    const frame = () => new Promise(requestAnimationFrame), start = performance.now()
    await new Promise(done => {
        state.properties.css_classes.change.connect(() => state.css_classes.length && done())
        slider.value += direction * slider.step
    })
    await frame()
    await frame()
    return (performance.now() - start) / 1000
}"""


def main() -> None:
    if (browser := find_browser()) is None:
        report("skipped: there is no Chromium", "")
        return
    arguments = [sys.executable, "-m", "stochorizon", "explore", "--port", "0"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(arguments, text=True, **pipes) as server:
        try:
            _move_sliders(browser, server.stdout.readline().strip())
        finally:
            server.kill()


def _move_sliders(browser: str, address: str) -> None:
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser, args=["--disable-gpu"])
        with new_tab(chromium) as tab:
            tab.goto(address)
            tab.wait_for_selector(".ready", state="attached")
            for name, slider in SLIDERS.items():
                seconds = statistics.median(tab.evaluate(MOVE, slider) for _ in range(MOVES))
                report(f"the {name}", f"{seconds:.2f} s", "aim for 0.1 s")
