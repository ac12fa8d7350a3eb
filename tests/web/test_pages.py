"""Every page of the console, used as a curator would."""

import gzip
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.web.browsing import DESKTOP, PHONE, check_page, in_browser
from tests.web.console import ART, alerts, museum, other_site, press, publish, visit, write

pytestmark = in_browser

PAGES = {
    "/subscriptions": "Subscriptions",
    "/subscriptions/wrong-creator": "wrong-creator",
    "/subscribe": "New subscription",
    "/explore?q=war": "Explore",
    f"/resource?iri={ART}guernica": "Guernica",
    "/explore?q=war&view=timeline": "Explore",
    "/publish": "Publish",
    "/explore?q=london&view=map": "Explore",
    f"/labels?iri={ART}guernica": "Exhibit labels",
    "/explore?q=nash&view=graph": "Explore",
    "/status": "Status",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with other_site() as site:
        channel = "--channel", f"desk={site.origin.replace('http', 'json')}"
        flags = "--public-url", "https://museum.example", *channel, "--channel-digest", "desk=daily"
        with museum(tmp_path_factory.mktemp("data"), *flags) as made:
            yield made


@pytest.mark.parametrize(("size", "scheme"), [(DESKTOP, "dark"), (PHONE, "light")])
def test_every_page_is_accessible_and_fits(server, open_page, size, scheme):
    page = open_page(server.url, size, color_scheme=scheme)
    for address, heading in PAGES.items():
        visit(page, address, heading)
        expect(page.get_by_role("alert")).to_have_count(0)
        check_page(page)
    visit(page, "/query", "Query")
    press(page, "Run")
    expect(page.get_by_role("table", name="Results")).to_contain_text("Painting")
    check_page(page)


def test_a_search_is_narrowed_and_becomes_an_alert(server, open_page):
    page = open_page(f"{server.url}/#/explore")
    titles = page.locator(".result a")
    page.get_by_role("link", name="Museum").click()
    expect(titles).to_have_count(9)
    page.get_by_role("combobox").fill("war")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="By name")).to_be_visible()
    expect(page.locator(".cluster", has_text="By subject").first).to_contain_text("Totes Meer")

    page.get_by_role("button", name="Paul Nash 2").click()
    expect(titles).to_have_count(2)
    page.go_back()
    page.get_by_role("button", name="Paul Nash 2").click()
    expect(page.get_by_role("button", name="Remove Creator: Paul Nash")).to_be_visible()
    press(page, "Timeline")
    page.reload()
    years = page.get_by_role("list", name="Timeline").locator("li li")
    expect(years).to_have_text(["1919The Menin Road", "1941Totes Meer (Dead Sea)"])

    press(page, "Alert me")
    expect(page.locator(".excerpt")).to_have_text("Search for “war”; Creator: Paul Nash")
    expect(page.locator(".preview")).to_contain_text("2 matches")
    press(page, "Subscribe")
    page.get_by_role("link", name="Its alerts").click()
    publish(server, 'ex:other schema:name "A War" ; schema:creator ex:goya .')
    publish(server, 'ex:sketch schema:name "Sketch of Wars" ; schema:creator ex:paul-nash .')
    expect(alerts(page).locator(".alert-title")).to_have_text(["Sketch of Wars"])


def test_the_keyboard_leads_from_a_suggestion_to_a_record(server, open_page):
    page = open_page(f"{server.url}/#/explore")
    page.get_by_role("combobox").focus()
    page.keyboard.type("night wa")
    expect(page.get_by_role("option")).to_contain_text(["The Night Watch"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator(".heading")).to_contain_text("Rembrandt van Rijn, 1642")
    expect(page.locator(".changes")).to_contain_text("Collection catalogue")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator(".tally")).to_contain_text("Related to The Night Watch")


def test_a_record_becomes_an_alert(server, open_page):
    page = open_page(f"{server.url}/#/resource?iri={ART}judith")
    press(page, "Alert me")
    press(page, "Subscribe")
    page.get_by_role("link", name="Its alerts").click()
    publish(server, 'ex:loan schema:name "A loan" ; schema:object ex:judith .')
    expect(alerts(page).locator(".alert-title")).to_have_text(["A loan"])


def test_a_record_gives_many_values_a_page_at_a_time(server, open_page):
    publish(server, "".join(f"ex:coin-{n} ex:foundIn ex:hoard ." for n in range(125)))
    page = open_page(f"{server.url}/#/resource?iri={ART}hoard")
    values = page.locator(".values a")
    expect(values).to_have_count(10)
    press(page, "100 more of 125")
    press(page, "15 more")
    expect(values).to_have_count(125)
    assert len(set(values.all_inner_texts())) == 125


def test_a_marker_names_its_places(server, open_page):
    page = open_page(f"{server.url}/#/explore?q=madrid&view=map")
    page.locator(".place").click()
    names = page.locator(".leaflet-popup").get_by_role("link")
    expect(names).to_have_count(2)
    assert sorted(names.all_inner_texts()) == ["Museo Reina Sofía", "Museo del Prado"]
    assert page.locator(".country").count() > 200


def test_a_subscription_is_made_from_the_form_then_edited_and_deleted(server, open_page):
    page = open_page(f"{server.url}/#/subscribe", expected=["400 (Bad Request)"])
    preview = page.locator(".preview")
    page.get_by_text("Mirrors", exact=True).click()
    expect(preview).to_contain_text("Las Meninas")
    press(page, "Form")
    for label, typed, choice in [("Kind of", "pai", "Painting"), ("Related to", "pic", "Pablo")]:
        page.get_by_label(label).fill(typed)
        page.get_by_role("option", name=choice).first.click()
    expect(preview).to_contain_text("2 matches")
    page.get_by_label("Words").fill('horses "}')
    expect(preview.get_by_role("link")).to_have_text(["Guernica"])
    page.get_by_label("desk · daily digest").check()
    press(page, "Subscribe")

    page.get_by_role("link", name="Edit").click()
    write(page, "SELECT ?work {\n  ?work a oops }")
    expect(page.locator(".fault")).to_have_text("oops")
    check_page(page)
    write(page, "SELECT ?work { ?work a schema:Museum }")
    expect(preview).to_contain_text("9 matches")
    press(page, "Save changes")
    expect(page.locator(".target")).to_contain_text("desk")
    path = "/subscriptions/painting-pablo-picasso-horses"
    assert "schema:Museum" in server.http.get(path).json()["query"]
    press(page, "Delete")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("table", name="Subscriptions")).to_contain_text("wrong-creator")
    assert server.http.get(path).status_code == 404


def test_a_file_is_counted_or_its_fault_shown(server, open_page):
    page = open_page(f"{server.url}/#/publish", expected=["400 (Bad Request)"])

    def choose(name, text):
        file = {"name": name, "mimeType": "application/gzip", "buffer": gzip.compress(text)}
        page.get_by_label("Choose files").set_input_files(file)

    page.get_by_label("Source").fill("urn:loans")
    choose("good.ttl.gz", b"<urn:a> <urn:p> 1, 2 .")
    expect(page.locator(".notice.good")).to_contain_text("2 statements added")
    choose("bad.ttl.gz", b"<urn:a> <urn:p> 3 .\n<urn:a> <urn:p> oops .")
    expect(page.get_by_role("alert")).to_contain_text("Line 2, column 17")
    expect(page.locator("pre mark")).to_have_text("oops")
    query = "SELECT * { GRAPH <urn:loans> { ?s ?p ?o } }"
    assert (
        len(server.http.get("/sparql", params={"query": query}).json()["results"]["bindings"]) == 2
    )


def test_a_query_shows_its_fault_in_place(server, open_page):
    page = open_page(f"{server.url}/#/query", expected=["400 (Bad Request)"])
    write(page, "SELECT * { ?s ?p oops }")
    press(page, "Run")
    expect(page.get_by_role("alert")).to_contain_text("Line 1, column 18")
    expect(page.locator(".fault")).to_have_text("oops")
    press(page, "New tab")
    write(page, 'SELECT ?n { ?w schema:name ?n FILTER contains(?n, "milkmaids") }')
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("cell")).to_have_text(["The Milkmaid"])


def test_a_label_leads_to_the_exhibit_and_prints_alone(server, open_page):
    page = open_page(f"{server.url}/#/labels")
    page.get_by_label("Add an exhibit").fill("weeping")
    page.get_by_role("option").first.click()
    label = page.locator(".exhibit-label")
    expect(label).to_contain_text("Pablo Picasso, 1937")
    address = f"https://museum.example/visit#/exhibit?iri={quote(f'{ART}weeping-woman', safe='')}"
    expect(label.get_by_role("link")).to_have_attribute("href", address)
    expect(page.get_by_text("Visitors are not admitted")).to_be_visible()
    page.emulate_media(media="print")
    assert page.locator("body").inner_text().split() == label.inner_text().split()


def test_a_token_opens_the_pages_of_its_role(tmp_path, open_page):
    with museum(tmp_path, token="the-admins") as server:
        made = server.http.post("/tokens", json={"role": "subscriber", "name": "Registrar"}).json()
        page = open_page(server.url, expected=["401 (Unauthorized)"])
        page.get_by_label("Token").fill("wrong")
        press(page, "Sign in")
        expect(page.get_by_role("alert")).to_be_visible()
        check_page(page)
        page.get_by_label("Token").fill(made["token"])
        press(page, "Sign in")
        pages = ["Alerts", "Subscriptions", "Explore", "Query", "Labels", "Status"]
        expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(pages)
        visit(page, "/subscriptions", "Subscriptions")
        expect(page.get_by_text("No subscriptions yet")).to_be_visible()
        visit(page, "/query", "Query")
        press(page, "Run")
        expect(page.get_by_role("table", name="Results")).to_contain_text("Painting")
        assert made["token"] not in page.evaluate("JSON.stringify(localStorage)")

        server.http.delete(f"/tokens/{made['id']}").raise_for_status()
        visit(page, "/subscriptions", "Sign in")
