"""How long the console takes to answer a curator, in Chromium, on a large collection."""

import gzip
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import httpx
from playwright.sync_api import Browser, Page, sync_playwright

from bench.errors import BenchError, say
from bench.process import running
from bench.tables import table
from bench.trials import Figure
from bench.wire import HOST

_TATE = "http://example.org/tate/"
_WATCHED = "SELECT ?work ?title { ?work <urn:bench:flag> true ; schema:name ?title }"
_NAMED = "SELECT DISTINCT ?work { ?work a schema:VisualArtwork ; schema:name [] } LIMIT "
_COMMITS = 100
_PATIENCE = 120
# The longest task of the page's main thread, during which it could not have taken a key.
_NOTE_STALLS = """window.stall = 0;
new PerformanceObserver((found) => {
  for (const { duration } of found.getEntries()) stall = Math.max(stall, duration);
}).observe({ type: "longtask" })"""
_TAKE_STALL = """() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(() => {
  resolve(stall);
  stall = 0;
})))"""
_SHOWS = """([selector, text]) =>
  !document.querySelector("[aria-busy]") &&
  [...document.querySelectorAll(selector)].some((each) => each.textContent.includes(text))"""


class _Step(NamedTuple):
    """It is over once nothing is loading, and an element of that selector has that text."""

    name: str
    do: Callable[[], object]
    selector: str
    text: str = ""


def measure_console(
    data: Path, is_full: bool, repeats: int, scratch: Path
) -> tuple[str, list[dict[str, Any]]]:
    program = shutil.which(os.environ.get("STIP_CHROMIUM", "chromium"))
    if program is None:
        raise BenchError("the console needs chromium: install it, or set STIP_CHROMIUM")
    alerts = 10_000 if is_full else 200
    readings: dict[str, list[tuple[float, float]]] = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        for _ in range(repeats):
            say("using the console")
            with running(scratch) as server, _client(server.port) as http:
                triples = _load(http, data, is_full)
                for name, wait, stall in _use(browser, http, _raise_alerts(http, alerts), alerts):
                    readings.setdefault(name, []).append((wait, stall))
    figures = {
        name: [Figure.of(values) for values in zip(*pairs, strict=True)]
        for name, pairs in readings.items()
    }
    rows = [
        [name, f"{wait.median:,.0f}", f"{stall.median:,.0f}" if stall.median else "< 50"]
        for name, (wait, stall) in figures.items()
    ]
    caption = f"{triples:,} triples of `{data.name}`, and {alerts:,} alerts."
    listed = [
        {"step": name, "wait_ms": asdict(wait), "stall_ms": asdict(stall)}
        for name, (wait, stall) in figures.items()
    ]
    return f"{caption}\n\n{table(['Step', 'Wait, ms', 'Longest stall, ms'], rows)}", listed


def _client(port: int) -> httpx.Client:
    return httpx.Client(base_url=f"http://{HOST}:{port}", timeout=_PATIENCE, trust_env=False)


def _publish(http: httpx.Client, body: bytes) -> int:
    answer = http.post("/updates", content=body, headers={"Content-Type": "text/turtle"})
    return int(answer.raise_for_status().json()["added"])


def _load(http: httpx.Client, data: Path, is_full: bool) -> int:
    with gzip.open(data) as file:
        added = _publish(http, b"".join(file.readlines(-1 if is_full else 30_000_000)))
    http.get("/api/search", params={"query": "index"}).raise_for_status()  # waits for the index
    return added


def _flag(http: httpx.Client, works: list[str]) -> None:
    _publish(http, "".join(f"<{work}> <urn:bench:flag> true .\n" for work in works).encode())


def _raise_alerts(http: httpx.Client, count: int) -> str:
    """Returns a work that has no alert yet."""
    http.post("/subscriptions", json={"id": "flagged", "query": _WATCHED}).raise_for_status()
    found = http.get("/sparql", params={"query": f"{_NAMED}{count + 1}"}).json()
    spare, *works = (row["work"]["value"] for row in found["results"]["bindings"])
    for at in range(_COMMITS):
        _flag(http, works[at::_COMMITS])
    return str(spare)


def _use(
    browser: Browser, http: httpx.Client, spare: str, alerts: int
) -> Iterator[tuple[str, float, float]]:
    with browser.new_context(locale="en-GB", base_url=str(http.base_url)) as context:
        context.set_default_timeout(1000 * _PATIENCE)
        context.add_init_script(_NOTE_STALLS)
        page = context.new_page()
        for step in (*_inbox(page, lambda: _flag(http, [spare]), alerts), *_collection(page)):
            start = perf_counter()
            step.do()
            page.wait_for_function(_SHOWS, arg=[step.selector, step.text])
            yield step.name, 1000 * (perf_counter() - start), page.evaluate(_TAKE_STALL)


def _pressing(page: Page, name: str) -> Callable[[], None]:
    return lambda: page.locator("button", has_text=name).last.click()


def _inbox(page: Page, raise_one: Callable[[], None], count: int) -> list[_Step]:
    def export() -> None:
        with page.expect_download() as download:
            _pressing(page, "Export CSV")()
        if (rows := download.value.path().read_text("utf-8").count("flagged:")) != count + 1:
            raise BenchError(f"the export has {rows:,} alerts, not {count + 1:,}")

    def filter_by(words: str) -> Callable[[], None]:
        return lambda: page.locator("[type=search]").fill(words)

    def acknowledge_all() -> None:
        _pressing(page, "Acknowledge all")()
        page.locator("dialog .primary").click()

    tab = ".filters button"
    return [
        _Step("Open the inbox, nothing cached", lambda: page.goto("/"), tab, f"Open {count:,}"),
        _Step("Publish, and see the alert", raise_one, tab, f"Open {count + 1:,}"),
        _Step("Turn its page", _pressing(page, "Older"), ".pager", "Page 2"),
        _Step("Filter it by a word that none has", filter_by("zzzz"), tab, "All 0"),
        _Step("Clear the filter", filter_by(""), tab, f"All {count + 1:,}"),
        _Step("Export all as CSV", export, "h1"),
        _Step("Acknowledge all", acknowledge_all, tab, f"Acknowledged {count + 1:,}"),
    ]


def _collection(page: Page) -> list[_Step]:
    def going(address: str) -> Callable[[], None]:
        return lambda: page.evaluate("address => { location.hash = address }", address)

    def typing(text: str) -> Callable[[], None]:
        return lambda: page.locator("[role=combobox]").fill(text)

    def narrow() -> None:
        page.locator(".facet button").first.click()

    turner = going(f"/resource?iri={_TATE}artist/558")
    works = going("/explore?kind=http://schema.org/VisualArtwork")
    return [
        _Step("Open Subscriptions", going("/subscriptions"), "td", "flagged"),
        _Step("Open the subscription", going("/subscriptions/flagged"), "strong", "matches"),
        _Step("Open Explore", going("/explore"), ".result", "Visual artwork"),
        _Step("Suggest for “river”", typing("river"), "[role=option]"),
        _Step("Search for it", lambda: page.keyboard.press("Enter"), ".result mark"),
        _Step("Narrow by a facet", narrow, ".chip"),
        _Step("Show the timeline", _pressing(page, "Timeline"), ".timeline a"),
        _Step("Show the graph", _pressing(page, "Graph"), ".graph-node"),
        _Step("Browse all works, with facets", works, ".tally", "Visual artwork"),
        _Step("Open Turner's page", turner, "h1", "Turner"),
        _Step("Open Query", going("/query"), ".CodeMirror"),
        _Step("Count by kind", _pressing(page, "Run"), "td", "VisualArtwork"),
        _Step("Open Status", going("/status"), "td", "flagged"),
    ]
