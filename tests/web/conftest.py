"""Chromium, driven by Playwright. A test fails if its pages log an error."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.server import TIMEOUT
from tests.web.browsing import DESKTOP, PHONE

expect.set_options(timeout=TIMEOUT * 1000 / 2)

# The first two would render an address bar for every profile, at half a second each. This list
# replaces Playwright's, so the others are those of its own that keep a browser quiet.
_UNWANTED = """WebUIOmniboxPopup WebUIOmniboxAimPopup SpareRendererForSitePerProcess
    AimEnabled DestroyProfileOnBrowserClose HttpsUpgrades LensOverlay MediaRouter
    NetworkTimeServiceQuerying OptimizationHints PaintHolding PreconnectToSearch"""
_FLAGS = ["--disable-gpu", f"--disable-features={','.join(_UNWANTED.split())}"]


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright keeps an event loop running, which trips other tests."""
    program = shutil.which(os.environ.get("STIP_CHROMIUM", "chromium"))
    if program is None:
        pytest.skip("no chromium: install it, or set STIP_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_FLAGS)


@pytest.fixture
def open_page(browser):
    """Opens an address in a new profile. `expected` has parts of errors that a test provokes."""
    contexts, errors = [], []

    def open_(url, size=DESKTOP, expected=(), **options):
        def note(text):
            if not any(part in text for part in expected):
                errors.append(text)

        context = browser.new_context(
            viewport=size, **{"locale": "en-GB", "reduced_motion": "reduce", **options}
        )
        contexts.append(context)
        context.on("weberror", lambda error: note(f"{error.error}\n{error.error.stack}"))
        context.on(
            "console",
            lambda said: said.type == "error" and note(f"{said.text} {said.location['url']}"),
        )
        page = context.new_page()
        page.goto(url)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def size(request):
    return request.param
