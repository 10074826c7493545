"""Fixtures for the tests that need a real browser."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
WIDE = {"width": 1366, "height": 820}


def find_browser():
    named = os.environ.get("STOCHORIZON_BROWSER")
    return next(filter(None, map(shutil.which, [named] if named else BROWSERS)), None)


@pytest.fixture(scope="module")
def browser():
    """Chromium. It lasts one module, because Playwright's event loop would disturb other tests."""
    named, path = os.environ.get("STOCHORIZON_BROWSER"), find_browser()
    if path is None:
        give_up = pytest.fail if os.environ.get("STOCHORIZON_REQUIRE_BROWSER") else pytest.skip
        where = f"at STOCHORIZON_BROWSER={named}" if named else "on PATH"
        give_up(f"there is no Chromium {where}; install it, or name it in STOCHORIZON_BROWSER")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        chromium.close()


@contextmanager
def new_tab(browser):
    """An empty tab in a wide window. An uncaught error of its scripts is a failure."""
    tab = browser.new_page(viewport=WIDE)
    errors = []
    tab.on("pageerror", errors.append)
    yield tab
    tab.close()
    assert not errors


@pytest.fixture
def page(browser):
    with new_tab(browser) as tab:
        yield tab
