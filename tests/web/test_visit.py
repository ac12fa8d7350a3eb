"""The visitor app in a browser. Only the browser's link to its maker's push service is faked."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.http.calls import PATCH, TOKEN, commit, ok, problem, until
from tests.support.push import PushService
from tests.support.server import Server
from tests.support.visitors import ART, ME, STREAMS, Visitor, load_collection, state
from tests.web.browsing import PHONE, check_page, in_browser

pytestmark = in_browser

IN_LONDON = {"latitude": 51.507412, "longitude": -0.127812}
FAKE_PUSH = """
const made = () => ({
  ...TARGET,
  toJSON: () => TARGET,
  unsubscribe: async () => localStorage.removeItem("pushed"),
});
PushManager.prototype.getSubscription = async () => (localStorage.pushed ? made() : null);
PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
  localStorage.pushed = applicationServerKey;
  return made();
};
"""
NOTICES = """async () => (await (await navigator.serviceWorker.ready).getNotifications())
  .map(({ title, body, data }) => ({ title, body, url: data }))"""


@pytest.fixture(scope="module")
def service():
    with PushService() as service:
        yield service


@pytest.fixture(scope="module")
def server(tmp_path_factory, service):
    flags = "--visitors", "--visitor-rate", 100_000, "--visitor-quota", 2, *service.flags
    with Server(tmp_path_factory.mktemp("visit"), *flags, token=TOKEN) as server:
        load_collection(server)
        yield server


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def follow_words(page, text):
    page.get_by_role("combobox").fill(text)
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name=f"“{text}”")).to_be_visible()


def visitor_of(page, server):
    return Visitor(server, json.loads(page.evaluate("localStorage['stip.1.visitor']")))


def titles(page):
    return page.locator(".thing h2")


def test_the_visitors_story(server, open_page, size):
    """On a phone in the dark, on a desktop in the light."""
    page = open_page(
        f"{server.url}/visit",
        size,
        geolocation=IN_LONDON,
        permissions=["geolocation"],
        color_scheme="dark" if size == PHONE else "light",
    )
    page.get_by_role("combobox").fill("second wor")
    expect(page.get_by_role("option").first).to_contain_text("Second World War")
    check_page(page)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Second World War")).to_be_visible()
    check_page(page)

    press(page, "Settings", "link")
    with page.expect_request(lambda request: request.method == "PUT") as sent:
        press(page, "Share my location")
    assert sent.value.post_data_json["location"]["latitude"] == 51.51
    expect(page.get_by_text("51.51° N, 0.13° W")).to_be_visible()
    expect(page.get_by_text("stay away for 30 days")).to_contain_text("within 1 day")
    check_page(page)

    press(page, "News", "link")
    expect(page.get_by_text("Nothing new yet")).to_be_visible()
    story = (STREAMS / "visitor.rdfp").read_text("utf-8")
    commit(server.http, story, PATCH)
    expect(titles(page)).to_have_text(["The Hiroshima Panels, XV", "Wartime Posters Fair"])
    check_page(page)

    press(page, "The Hiroshima Panels, XV", "link")
    chain = ["about Atomic bombing of Nagasaki", "part of Second World War"]
    expect(page.locator(".way li")).to_have_text(chain)
    check_page(page)

    visitor = visitor_of(page, server)
    press(page, "Settings", "link")
    press(page, "Forget me")
    press(page, "Yes, forget me")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Find your own way")
    problem(visitor.get(ME), 401)
    assert page.evaluate("localStorage.length") == 0
    commit(server.http, re.sub("(?m)^A ", "D ", story), PATCH)


def test_a_scanned_exhibit_leads_to_interests_and_data_stays_text(server, open_page):
    markup = "<img src=x onerror=alert(1) " + "W" * 60  # a whole tag is dropped from a name
    state(
        server,
        f""":odd s:name "{markup}" ; s:image <javascript:alert(1)> ; s:creator :goya ;
            s:about <javascript:alert(2)>, :july-revolution .
        <javascript:alert(2)> s:name "A trap" .""",
    )
    page = open_page(f"{server.url}/visit#/exhibit?iri={ART}odd", PHONE, expected=["403", "404"])
    expect(page.get_by_role("heading", level=1)).to_have_text(markup)
    assert page.locator("main img, a[href^=javascript]").count() == 0
    assert page.evaluate("localStorage.length") == 0  # to look is not to join
    press(page, "Follow Francisco de Goya")
    expect(page.locator(".way li")).to_have_text(["by Francisco de Goya"])
    press(page, "Follow A trap")
    expect(page.locator(".way")).to_have_count(2)
    press(page, "Follow July Revolution")
    expect(page.get_by_role("alert")).to_contain_text("at most 2 interests")
    check_page(page)
    press(page, "Interests", "link")
    press(page, "Remove A trap")
    expect(page.locator(".rows a")).to_have_text(["Francisco de Goya"])
    press(page, "Francisco de Goya", "link")
    expect(titles(page).filter(has_text="onerror")).to_have_text(markup)
    page.goto(f"{server.url}/visit#/exhibit?iri={ART}nothing")
    expect(page.get_by_text("We cannot find this exhibit")).to_be_visible()


def test_a_push_is_shown_with_the_app_closed(server, service, open_page):
    page = open_page("about:blank", PHONE, expected=["favicon"], permissions=["notifications"])
    page.add_init_script(f"{{ const TARGET = {json.dumps(service.subscription())}; {FAKE_PUSH} }}")
    page.goto(f"{server.url}/visit")
    follow_words(page, "zeppelin")
    press(page, "Settings", "link")
    press(page, "Turn on notifications")
    expect(page.get_by_text("Notifications are on")).to_be_visible()
    press(page, "Interests", "link")
    follow_words(page, "airship")  # which is pushed too
    key, registrations = page.evaluate("localStorage.pushed"), []

    page.goto(f"{server.url}/licences.txt")
    tools = page.context.new_cdp_session(page)
    tools.on(
        "ServiceWorker.workerRegistrationUpdated",
        lambda event: registrations.extend(event["registrations"]),
    )
    tools.send("ServiceWorker.enable")
    until(lambda: page.title() is not None and registrations)  # a call lets events in
    state(server, ':airship s:name "An airship" .')
    message = {"origin": server.url, "data": json.dumps(service.receive(key))}
    message["registrationId"] = registrations[0]["registrationId"]
    tools.send("ServiceWorker.deliverPushMessage", message)

    page.goto(f"{server.url}/visit#/settings")
    [notice] = until(lambda: page.evaluate(NOTICES))
    assert (notice["title"], notice["body"]) == ("airship", "An airship")
    press(page, "Turn off notifications")
    expect(page.get_by_role("button", name="Turn on notifications")).to_be_focused()
    assert ok(visitor_of(page, server).get(ME))["push"] is None
    page.goto(server.url + notice["url"])
    expect(page.get_by_role("heading", level=1)).to_have_text("An airship")


def test_the_app_can_be_installed_and_outlasts_a_restart(server, open_page):
    page = open_page(f"{server.url}/visit", PHONE, expected=["net::ERR_", "401", "503"])
    follow_words(page, "comet")
    page.evaluate("navigator.serviceWorker.ready")
    tools = page.context.new_cdp_session(page)
    assert tools.send("Page.getAppManifest")["errors"] == []
    faults = tools.send("Page.getInstallabilityErrors")["installabilityErrors"]
    assert {each["errorId"] for each in faults} <= {"in-incognito"}

    press(page, "News", "link")
    expect(page.get_by_text("Live", exact=True)).to_be_visible()
    server.kill()
    expect(page.get_by_text("Reconnecting…")).to_be_visible()
    offline = page.context.new_page()
    offline.goto(f"{server.url}/visit")
    expect(offline.get_by_role("alert")).to_contain_text("No connection")
    server.start()
    state(server, ':comet s:name "A comet" .')
    expect(titles(page)).to_have_text(["A comet"])
    press(offline, "Try again")
    expect(titles(offline)).to_have_text(["A comet"])

    visitor_of(page, server).forget()  # as if by expiry
    expect(page.get_by_role("heading", level=1)).to_contain_text("Find your own way")
