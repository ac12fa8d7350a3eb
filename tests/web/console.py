"""The demo's collection on a server, and ways about the console."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from typing import NamedTuple

from playwright.sync_api import expect

from stip.cli.live_demo import set_up
from stip.remote.connection import Connection
from tests.support.server import Server

ART = "http://example.org/art/"
PREFIXES = f"""@prefix ex: <{ART}> . @prefix schema: <http://schema.org/> .
@prefix geo: <http://www.w3.org/2003/01/geo/wgs84_pos#> .
"""


class Site(NamedTuple):
    origin: str
    asked: list[str]


@contextmanager
def museum(data, *flags, token=None):
    with Server(data, *flags, token=token) as server:
        with Connection(server.url, token) as connection:
            set_up(connection)
        yield server


@contextmanager
def other_site():
    """Its origin, and the paths that it is asked for. It answers each with a picture."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')

        def log_message(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as site:
        Thread(target=site.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield Site(f"http://127.0.0.1:{site.server_port}", asked)
        finally:
            site.shutdown()


def publish(server, turtle, **params):
    headers = {"Content-Type": "text/turtle"}
    answer = server.http.post("/updates", content=PREFIXES + turtle, headers=headers, params=params)
    answer.raise_for_status()


def subscribe(server, name, query):
    server.http.post("/subscriptions", json={"id": name, "query": query}).raise_for_status()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def visit(page, address, heading):
    """Goes to another page without loading the console again, and waits for all its parts."""
    page.evaluate("address => { location.hash = address }", address)
    expect(page.get_by_role("heading", level=1)).to_have_text(heading)
    expect(page.locator("[aria-busy], .loading").filter(visible=True)).to_have_count(0)


def alerts(page):
    return page.get_by_role("list", name="Alerts").get_by_role("link")


def write(page, query):
    """Replaces the text of the SPARQL editor."""
    page.locator(".CodeMirror").filter(visible=True).first.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(query)


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path().read_text("utf-8-sig")
