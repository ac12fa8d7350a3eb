"""Checks that hold for every page."""

from functools import cache
from pathlib import Path

import pytest

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 720}

# So that no two browsers run at once.
in_browser = pytest.mark.xdist_group("browser")

_AXE = Path(__file__).parents[2] / "web" / "node_modules" / "axe-core" / "axe.min.js"
_FINDINGS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
}"""


def check_page(page):
    """As the page is now, axe-core finds nothing serious, and it does not scroll sideways."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(_axe())
    assert page.evaluate(_FINDINGS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


@cache
def _axe():
    if not _AXE.is_file():
        pytest.skip("no axe-core: run make web")
    return _AXE.read_text("utf-8")
