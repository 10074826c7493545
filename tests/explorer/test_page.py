"""The explorer as its users meet it: through the command, in Chromium."""

import http.client
import signal
import subprocess
import sys
from functools import cache, partial
from urllib.parse import urlsplit

import numpy as np
import pytest
from chromium import WIDE, new_tab
from playwright.sync_api import expect

import stochorizon
from stochorizon.results.rows import rows, with_error

pytestmark = pytest.mark.slow

expect.set_options(timeout=30_000)

NUMBERS = ["mean_radius", "sigma_radius", "mean_temperature", "sigma_temperature", "acceptance"]
MODEL = "Bokeh.documents[0].get_model_by_name"


@pytest.fixture(scope="module")
def address():
    """The address of a running explorer, which must end quietly on Ctrl-C."""
    arguments = [sys.executable, "-m", "stochorizon", "explore", "--port", "0"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell's background job ignores Ctrl-C, and would pass that on.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(arguments, text=True, preexec_fn=heed_ctrl_c, **pipes) as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), server.stderr.read()
            yield url
            server.send_signal(signal.SIGINT)
            errors = server.communicate(timeout=30)[1]
        finally:
            server.kill()
    assert server.returncode == 130
    assert "Traceback" not in errors


@pytest.fixture(scope="module")
def tab(browser, address):
    """The loaded page. Whatever the tests do there, it may ask no other host for anything."""
    urls = []
    with new_tab(browser) as page:
        page.on("request", lambda request: urls.append(request.url))
        page.on("websocket", lambda socket: urls.append(socket.url))
        page.goto(address)
        expect_numbers(page, paper_point(1100))
        yield page
    hosts = {urlsplit(url.removeprefix("blob:")).netloc for url in urls}
    assert hosts == {urlsplit(address).netloc}


@pytest.fixture
def explorer(tab):
    """The page with its controls as they start, which is far quicker than loading it again."""
    tab.set_viewport_size(WIDE)
    tab.evaluate(
        f"""() => {{
            const [geometry, , kernel] = {MODEL}('menus').children
            const sliders = {MODEL}('sliders').children
            const parameter = sliders[0], [strength, length] = sliders.slice(-2)
            if (geometry.value == "dressed") parameter.value = 1100
            geometry.value = "dressed"
            kernel.value = "exponential"
            strength.value = 0.3
            length.value = 0.18
        }}"""
    )
    expect_numbers(tab, paper_point(1100))
    return tab


@cache
def paper_point(epsilon, **source):
    study = stochorizon.Study(
        preset="paper",
        geometry={"epsilon": epsilon},
        source={"strength": 0.3, "calibration": "exact", **source},
    )
    return stochorizon.run(study, keep_samples=True).squeeze()


def expect_numbers(page, row):
    for name in NUMBERS:
        value, error = float(row[name]), float(row[f"{name}_error"])
        shown = with_error(value, error) if error else f"{value:#.4g}"
        expect(page.locator(f".{name}")).to_have_text(shown)


def handle(page, slider):
    return page.locator(f".{slider} [role=slider]")


def drag(page, slider, share):
    """Drag a slider to this share of its track, and return the value that it shows."""
    handle(page, slider).hover()
    track = page.locator(f".{slider} .noUi-base").bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"], steps=2)
    page.mouse.up()
    return float(page.locator(f".{slider} .bk-slider-value").inner_text())


def column(page, source, name):
    return np.array(page.evaluate(f"Array.from({MODEL}('{source}').data.{name})"))


def place(page, plot, x, y):
    """The pixel at which a plot shows a point."""
    return page.evaluate(
        f"""([x, y]) => {{
            const view = Bokeh.index.get_one({MODEL}('{plot}'))
            const {{left, top}} = view.el.getBoundingClientRect()
            return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
        }}""",
        [x, y],
    )


def type_lapse(page, text):
    page.locator(".lapse input").fill(text)
    page.locator(".lapse input").press("Enter")


def download(page, label, folder):
    with page.expect_download() as event:
        page.get_by_role("button", name=label).click()
    path = folder / event.value.suggested_filename
    event.value.save_as(path)
    return path


def test_sliders_give_the_numbers_of_the_api(explorer):
    expect_numbers(explorer, paper_point(1100))
    expect(explorer.locator(".parameter")).to_contain_text("Dressing ε")
    axis = f"{MODEL}('lapses').x_range.end"
    before = explorer.evaluate(axis)

    epsilon = drag(explorer, "parameter", 0.4)
    length = drag(explorer, "length", 0.3)
    handle(explorer, "strength").press("ArrowRight")
    explorer.locator(".kernel select").select_option(label="Gaussian (smooth)")

    assert 400 < epsilon < 600
    point = paper_point(epsilon, length=length, strength=0.32, kernel="gaussian")
    expect_numbers(explorer, point)
    explorer.wait_for_function(
        f"r => Math.abs({MODEL}('dots').data.radius[0] - r) < 1e-12", arg=point["radius"][0].item()
    )
    np.testing.assert_allclose(column(explorer, "dots", "temperature"), point["temperature"], 1e-12)
    assert np.isnan(column(explorer, "contours", "radius")).sum() >= 3  # A gap ends each line.
    assert explorer.evaluate(axis) == before


def test_the_page_says_when_it_is_computing(explorer):
    sign = explorer.get_by_text("Computing")
    expect(sign).to_be_hidden()
    explorer.evaluate(f"{MODEL}('state').css_classes = []")
    expect(sign).to_be_visible()
    handle(explorer, "strength").press("ArrowRight")
    expect(sign).to_be_hidden()


def test_a_selection_shows_in_every_view(explorer):
    point = paper_point(drag(explorer, "parameter", 0.93))
    expect_numbers(explorer, point)
    lost = point["n_no_root"].item()
    assert lost > 30
    explorer.wait_for_function(f"{MODEL}('fates_bars').data.label[1] == '{lost}'")

    explorer.mouse.click(*place(explorer, "fates", 1, lost / 650 / 2))
    expect(explorer.get_by_role("button", name=f"{lost} selected")).to_be_visible()
    explorer.wait_for_function(f"{MODEL}('luminosity_bars').data.highlighted.every(n => n == 0)")
    curves = column(explorer, "curves", "f[0]")
    assert np.isnan(curves).sum() == 30  # A gap ends each lapse.
    assert np.nanmin(curves) > 0

    axes = f"(({{x_range: x, y_range: y}}) => [x.end, y.start, y.end])({MODEL}('cloud'))"
    right, bottom, top = explorer.evaluate(axes)
    explorer.mouse.move(*place(explorer, "cloud", 1.45, bottom + 1e-4))
    explorer.mouse.down()
    explorer.mouse.move(*place(explorer, "cloud", right - 1e-3, top - 1e-4), steps=2)
    explorer.mouse.up()
    explorer.wait_for_function(f"{MODEL}('luminosity_bars').data.highlighted.some(n => n > 0)")
    picked = column(explorer, "dots", "alpha") > 0.5
    assert (point["radius"] > 1.46).sum() <= picked.sum() <= (point["radius"] > 1.44).sum()
    assert column(explorer, "roots", "sample").tolist() == np.flatnonzero(picked)[:30].tolist()
    assert column(explorer, "fates_bars", "label")[0].startswith(f"{picked.sum()} of ")

    explorer.get_by_role("button", name="selected").click()
    explorer.wait_for_function(f"{MODEL}('fates_bars').data.label[1] == '{lost}'")


def test_trouble_explains_itself_as_text(explorer):
    problem = explorer.locator(".problem")
    drag(explorer, "parameter", 1)
    expect(problem).to_contain_text(f"critical epsilon = {1024 * np.pi**3 / 27:.7g}")
    expect(explorer.locator(".numbers")).to_be_hidden()
    expect(explorer.get_by_role("button", name="Save the study")).to_be_disabled()

    explorer.locator(".geometry select").select_option(label="Type a metric…")
    type_lapse(explorer, "1 - 2/sqr(r)")
    expect(problem).to_contain_text("did you mean sqrt?")
    for markup in "<img src=x onerror=document.title=1>", "$$r^2$$ <i>&amp;</i>":
        type_lapse(explorer, markup)
        expect(problem).to_contain_text(markup if "$" not in markup else "<i>")
        expect(explorer.locator("img, i, mjx-container")).to_have_count(0)

    type_lapse(explorer, "1 - 2/r + 0.01*r")
    expect(explorer.locator(".warnings")).to_contain_text("not asymptotically flat")
    expect(explorer.locator(".skewness_filtered")).to_have_count(0)
    expect(explorer.locator("#luminosity")).to_be_hidden()
    expect(explorer.locator("#cloud")).to_be_visible()
    expect(explorer.locator(".parameter")).to_be_hidden()
    expect(problem).to_be_hidden()


def test_the_saved_study_runs_to_the_saved_data(explorer, command, tmp_path):
    explorer.set_viewport_size({"width": 390, "height": 844})
    explorer.locator(".geometry select").select_option(label="Type a metric…")
    type_lapse(explorer, "1 - 2M/r + Q²/(4r²)")
    expect(explorer.locator(".parameter")).to_contain_text("Parameter Q (critical 2)")
    expect(explorer.locator(".mean_radius")).to_contain_text("1.43")  # 1 + √(1 − 0.9²)

    study = download(explorer, "Save the study", tmp_path)
    (row,) = command("run", study, "--format", "csv").rows
    assert row["Q"] == 1.8
    expect_numbers(explorer, row)
    data = stochorizon.load(download(explorer, "Save the data", tmp_path))
    assert list(rows(data)) == [pytest.approx(row, rel=1e-12)]
    assert data.sizes["sample"] == 650
    assert explorer.evaluate("document.documentElement.scrollWidth") == 390


def test_other_sites_cannot_open_the_websocket(address):
    def status(origin):
        connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
        headers = {
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Sec-WebSocket-Version": "12",  # Too old, so an allowed origin is told to upgrade.
            "Sec-WebSocket-Key": "a2V5",
            "Origin": origin,
        }
        connection.request("GET", "/ws", headers=headers)
        with connection.getresponse() as response:
            return response.status

    assert status(address.rstrip("/")) == 426
    assert status("http://elsewhere.invalid") == 403
