"""Whatever the graph holds stays text, in pages and in spreadsheets."""

import csv
from io import StringIO
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.server import Server, StartError
from tests.web.browsing import in_browser
from tests.web.console import (
    ART,
    alerts,
    downloaded,
    other_site,
    press,
    publish,
    subscribe,
    visit,
    write,
)

pytestmark = in_browser

MARKUP = "odd <img src=x onerror=alert(1)"  # left open, or the server would drop it from labels
FORMULA = "=1+1 odd"
SCRIPT = "javascript:alert(1)"
NAMES = "SELECT ?name ?work { ?work schema:name ?name }"


@pytest.fixture(scope="module")
def sites():
    with other_site() as pictures, other_site() as tiles, other_site() as unnamed:
        yield pictures, tiles, unnamed


@pytest.fixture(scope="module")
def server(tmp_path_factory, sites):
    pictures, tiles, unnamed = (site.origin for site in sites)
    flags = "--image-origins", pictures, "--map-tiles", tiles + "/{z}/{x}/{y}.png"
    with Server(tmp_path_factory.mktemp("data"), *flags, "--map-credit", f"© {MARKUP}") as made:
        subscribe(made, "names", f"# {MARKUP}\n{NAMES}")
        turtle = f"""
            ex:sum schema:name "{FORMULA}" ; schema:image <{unnamed}/a.png> .
            ex:shown schema:name "odd one" ; schema:image <{pictures}/a.png> .
            <{SCRIPT}> schema:name "{MARKUP}" ; schema:url <{SCRIPT}> ;
                schema:image <{SCRIPT}> ; schema:dateCreated "1900" ; geo:lat 1 ; geo:long 2 ."""
        publish(made, turtle, graph=SCRIPT)
        yield made


@pytest.fixture
def page(server, open_page):
    return open_page(server.url)


def test_markup_is_shown_and_a_script_is_never_a_link(page):
    def check(text=MARKUP):
        expect(page.locator("main")).to_contain_text(text)
        expect(page.locator("[onerror], [src=x], [href^=javascript i]")).to_have_count(0)

    alerts(page).filter(has_text="onerror").click()
    expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
    check()
    visit(page, "/subscriptions/names", "names")
    check()
    visit(page, f"/resource?iri={quote(SCRIPT)}", MARKUP)
    check(SCRIPT)
    visit(page, "/query", "Query")
    write(page, NAMES)
    press(page, "Run")
    check()
    visit(page, "/explore?q=odd", "Explore")
    for view in ("List", "Timeline", "Graph", "Map"):
        press(page, view)
        expect(page.locator(".view:not([aria-busy])")).to_contain_text(MARKUP)
        check()
    page.locator(".place").click()
    expect(page.locator(".leaflet-popup")).to_contain_text(MARKUP)
    check(f"© {MARKUP}")


def test_no_exported_cell_is_a_formula(page):
    exported = downloaded(page, "Export CSV")
    visit(page, "/query", "Query")
    write(page, NAMES)
    for text in (exported, downloaded(page, "Download")):
        cells = [cell for row in csv.reader(StringIO(text)) for cell in row]
        assert {f"'{FORMULA}", MARKUP} <= set(cells)
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_only_the_named_sites_are_asked_for_pictures(server, sites, page):
    pictures, tiles, unnamed = sites
    visit(page, "/explore?q=odd", "Explore")
    expect(page.locator(".picture")).to_have_js_property("naturalWidth", 9)
    visit(page, f"/resource?iri={ART}sum", FORMULA)
    visit(page, "/explore?q=odd&view=map", "Explore")
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    assert pictures.asked
    assert tiles.asked
    assert not unnamed.asked
    policy = server.http.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
    assert policy.endswith(f"img-src 'self' data: {pictures.origin} {tiles.origin}")


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--image-origins", "https://a.example;script-src"),
        ("--map-tiles", "https://a.example/{s}.png"),
    ],
)
def test_a_site_that_is_not_one_is_refused(tmp_path, flag, value):
    with pytest.raises(StartError, match=f"{flag}.*expected"):
        Server(tmp_path, flag, value).start()
