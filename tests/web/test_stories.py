"""The demo's three stories as a curator sees them, and the server that plays them."""

import httpx
from playwright.sync_api import expect

from local.process import LISTENING, Stip
from stip.cli.live_demo import publish as play
from stip.cli.stories import STORIES
from stip.remote.connection import Connection
from tests.support.server import Server
from tests.web.browsing import PHONE, check_page, in_browser
from tests.web.console import alerts, museum, press, publish, subscribe

pytestmark = in_browser


def commits():
    return ((story, patch) for story in STORIES for _, patch in story.commits())


def test_the_three_stories(tmp_path, open_page, size):
    with museum(tmp_path) as server, Connection(server.url, None) as connection:
        page = open_page(server.url, size)
        alert, coming = page.get_by_role("article", name="Alert"), commits()

        def after(count, title):
            for _ in range(count):
                play(connection, *next(coming))
            if size == PHONE and alert.is_visible():
                press(page, "← All alerts")
            alerts(page).filter(has_text=title).click()
            expect(alert.get_by_role("heading", level=2)).to_have_text(title)

        expect(page.get_by_text("No alerts yet")).to_be_visible()
        after(2, "Wartime Posters Fair")
        expect(alert).to_contain_text("Lambeth, London")
        expect(alert).to_contain_text("Public programme")
        after(1, "The Hiroshima Panels, XV")
        expect(alert.locator("svg").get_by_role("link", name="Second World War")).to_be_visible()
        expect(alert.locator(".graph-edge[data-strong]")).to_have_text(["about"])

        after(2, "The Ambassadors")
        expect(alert.locator("blockquote mark")).to_have_text(["Lute", "strings", "discords"])
        check_page(page)
        press(page, "Acknowledge")
        expect(alert).to_contain_text("by admin")

        after(1, "Alexander and his Doctor")
        expect(alert).to_contain_text("Jean-François Le Sueur")
        expect(alert.get_by_role("status")).to_have_text("Open")
        play(connection, *next(coming))
        expect(alert.get_by_role("status")).to_have_text("Resolved")

        page.goto(server.url)  # afresh, so that all of it comes from the server
        states = ["Resolved", "Acknowledged", "Open", "Open"]
        expect(alerts(page).locator(".badge")).to_have_text(states)
        check_page(page)
        page.get_by_role("button", name="Open 2").click()
        expect(alerts(page)).to_have_count(2)
        page.get_by_label("Filter by words").fill("lamb")
        expect(alerts(page)).to_contain_text(["Wartime Posters Fair"])
        expect(alerts(page)).to_have_count(1)
        press(page, "Acknowledge all")
        page.get_by_role("dialog").get_by_role("button", name="Acknowledge").click()
        expect(page.get_by_text("No alerts fit this filter")).to_be_visible()
        counts = server.http.get("/api/alerts").json()["counts"]
        assert counts == {"open": 1, "acknowledged": 2, "resolved": 1}
        page.close()  # or it would log that the server has gone


def test_listeners_miss_nothing_over_a_restart(tmp_path, open_page):
    with Server(tmp_path) as server:
        subscribe(server, "names", "SELECT ?name { ?work schema:name ?name }")
        inbox = open_page(server.url, expected=["net::ERR_"])
        changes = open_page(f"{server.url}/#/subscriptions/names", expected=["net::ERR_"])
        notes = changes.get_by_role("list", name="Changes").get_by_role("listitem")
        expect(changes.locator(".connection")).to_have_text("Live")
        publish(server, 'ex:a schema:name "Before" .')
        expect(alerts(inbox)).to_have_count(1)
        expect(notes).to_have_count(1)

        server.kill()
        for page in (inbox, changes):
            expect(page.locator(".connection")).to_have_text("Reconnecting…")
        with Server(tmp_path) as elsewhere:  # on a port that the pages do not know
            publish(elsewhere, 'ex:b schema:name "Meanwhile" .')
        server.start()
        publish(server, 'ex:c schema:name "After" .')

        for listed in (alerts(inbox), notes):
            expect(listed).to_contain_text(["After", "Meanwhile", "Before"])
            expect(listed).to_have_count(3)
        for page in (inbox, changes):
            expect(page.locator(".connection")).to_have_text("Live")
            page.close()


def test_the_demo_serves_its_stories_again_and_again_and_leaves_nothing(tmp_path):
    flags = "--serve", "--port", 0, "--pause", "20ms"
    with Stip("demo", *flags, env={"TMPDIR": str(tmp_path)}) as demo:
        url = demo.says(LISTENING)[1]
        for _ in range(2):
            demo.says("The alert is withdrawn")
        with httpx.Client(base_url=url, trust_env=False) as http:
            listed = http.get("/api/alerts").json()["alerts"]
            assert http.get("/api/session").json()["visitors"]
        told = [name for story in STORIES for name in story.subscriptions]
        assert [alert["subscription"] for alert in reversed(listed)][:8] == told * 2
        assert list(tmp_path.iterdir())
        assert demo.stop() == 0
    assert "stopped" not in demo.log
    assert not list(tmp_path.iterdir())
