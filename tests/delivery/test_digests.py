"""Messages for people, from a real server to a real SMTP server."""

import re
import socket
import time
from datetime import timedelta
from email import message_from_bytes, policy
from pathlib import Path
from queue import SimpleQueue

import pytest
from aiosmtpd.controller import Controller

from stip.delivery.channels import open_channels
from stip.delivery.digests import period_end
from stip.formats.results import timestamp
from stip.times import parse_time
from tests.http.calls import PATCH, TOKEN, TURTLE, commit, ok, problem, subscribe, until
from tests.support.server import TIMEOUT, Server

MAIL = [{"type": "channel", "name": "mail"}]
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"


class Mailbox:
    def __init__(self):
        self.messages, self.refusals = SimpleQueue(), 0

    async def handle_DATA(self, server, session, envelope):
        if self.refusals:
            self.refusals -= 1
            return "451 try again"
        self.messages.put(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def next(self):
        message = self.messages.get(timeout=TIMEOUT)
        assert message.get_content_type() == "text/plain"
        return message["Subject"], message.get_content().replace("\r\n", "\n")


@pytest.fixture
def mailbox():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    controller = Controller(box := Mailbox(), hostname="127.0.0.1", port=port)
    box.url = f"mail=mailto://127.0.0.1:{port}?from=stip@example.org&to=curator@example.org"
    controller.start()
    yield box
    controller.stop()


def shown(http, name):
    return ok(http.get(f"/subscriptions/{name}"))["deliver"][0]


def test_a_bulk_import_for_two_subscriptions_is_one_digest(tmp_path, mailbox):
    flags = ["--channel", mailbox.url, "--channel-digest", "mail=1s"]
    with Server(tmp_path, *flags, "--public-url", "https://museum.example/") as server:
        http = server.http
        subscribe(http, "SELECT ?work { ?work a <urn:Work> }", id="works", deliver=MAIL)
        subscribe(http, "SELECT ?work { ?work <urn:lost> [] }", id="lost", deliver=MAIL)
        kind = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:Work>"
        patch = "".join(f"TX .\nA <urn:w{number}> {kind} .\nTC .\n" for number in range(1500))
        patch += f'TX .\nA <urn:w0> {LABEL} "Weeping Woman" .\nA <urn:w7> <urn:lost> "" .\n'
        last = commit(http, f"{patch}D <urn:w9> {kind} .\nTC .\n", PATCH)
        subject, body = mailbox.next()
        assert subject == "2 subscriptions: 1,501 new alerts, 1 resolved"
        lines = body.split("\n")
        link = lines[lines.index("- work: Weeping Woman") + 1].strip()
        alert = ok(http.get("/api/alerts/" + link.removeprefix("https://museum.example/#/alerts/")))
        assert alert["row"] == {"work": {"type": "uri", "value": "urn:w0"}}
        assert "All of them: https://museum.example/#/alerts?subscription=works" in lines
        until(lambda: shown(http, "works")["delivered"] == last)
        commit(http, "<urn:w8> <urn:lost> 1 .", TURTLE)
        assert mailbox.next()[0] == "lost: 1 new alert"


def test_a_refused_message_is_sent_again_and_data_stays_text(tmp_path, mailbox):
    mailbox.refusals = 1
    flags = ["--channel", mailbox.url, "--channel-digest", "mail=1s", "--webhook-delays", "100ms"]
    with Server(tmp_path, *flags) as server:
        subscribe(server.http, "SELECT ?o { ?s ?p ?o }", id="q", deliver=MAIL)
        commit(server.http, r'<urn:s> <urn:p> "<b>Ῥώμη</b>\r\nBcc: x@example.org\r\n.\r\n" .')
        assert "- o: <b>Ῥώμη</b> Bcc: x@example.org .\n" in mailbox.next()[1]
        assert "the channel mail failed" in server.log


def test_a_digest_waits_for_its_time_and_what_waited_goes_after_a_restart(tmp_path, mailbox):
    with Server(tmp_path, "--channel", mailbox.url, "--channel-digest", "mail=daily") as server:
        subscribe(server.http, "SELECT ?o { ?s ?p ?o }", id="q", deliver=MAIL)
        commit(server.http, "<urn:s> <urn:p> 1 .", TURTLE)
        commit(server.http, "<urn:s> <urn:p> 2 .", TURTLE)
    with Server(tmp_path, "--channel", mailbox.url):
        assert mailbox.next()[0] == "q: 2 new alerts"


def test_the_operator_says_which_tokens_may_use_a_channel(tmp_path, mailbox):
    flags = ["--channel", mailbox.url, "--channel-tokens", "mail=Print room, Library"]
    with Server(tmp_path, *flags, "--channel-digest", "mail=hourly", token=TOKEN) as server:

        def client(name):
            made = ok(server.http.post("/tokens", json={"role": "subscriber", "name": name}), 201)
            return server.client(made["token"])

        with client("Library") as allowed, client("Shop") as other:
            subscribe(allowed, "ASK { ?s ?p ?o }", deliver=MAIL)
            listed = ok(allowed.get("/api/channels"))
            assert listed == {"channels": [{"name": "mail", "digest": "hourly"}]}
            problem(other.post("/subscriptions", json={"query": "ASK {}", "deliver": MAIL}), 403)
            assert ok(other.get("/api/channels")) == {"channels": []}


@pytest.mark.filterwarnings("ignore:'imghdr' is deprecated")  # Apprise imports it
def test_a_chat_message_mentions_nobody():
    [chat] = open_channels(["chat=json://127.0.0.1:9"]).values()
    inert = chat.inert("@everyone <!channel>")
    assert inert.replace("\u200b", "") == "@everyone <!channel>"
    assert "@e" not in inert
    assert "<!" not in inert


@pytest.mark.parametrize(
    ("since", "hours", "end"),
    [
        ("2026-07-01T10:20:00Z", 1, "2026-07-01T11:00:00Z"),
        ("2026-07-01T11:00:00Z", 1, "2026-07-01T12:00:00Z"),
        ("2026-07-01T10:20:00Z", 24, "2026-07-01T23:00:00Z"),
        ("2026-10-25T10:00:00Z", 24, "2026-10-26T00:00:00Z"),
        ("2026-10-25T01:10:00Z", 0.5, "2026-10-25T01:30:00Z"),  # the hour that comes twice
        ("2026-07-01T22:00:00Z", 7, "2026-07-01T23:00:00Z"),
    ],
)
def test_periods_count_from_local_midnight(monkeypatch, since, hours, end):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "GMT0BST,M3.5.0/1,M10.5.0")
        time.tzset()
        found = timestamp(period_end(parse_time(since), timedelta(hours=hours)))
    time.tzset()
    assert found == end


def test_the_manual_shows_a_real_message(tmp_path, mailbox):
    page = (Path(__file__).parents[2] / "docs" / "channels.md").read_text("utf-8")
    shown = re.search(r"```text\nSubject: (.*?)\n```", page, re.DOTALL)[1]
    flags = ["--channel", mailbox.url, "--public-url", "https://stip.example.org"]
    with Server(tmp_path, *flags) as server:
        subscribe(server.http, "SELECT ?work { ?work dcterms:title [] }", id="war", deliver=MAIL)
        commit(server.http, '<urn:goya> <http://purl.org/dc/terms/title> "The Disasters of War" .')
        sent = "\n\n".join(mailbox.next()).strip()
    assert re.fullmatch(re.escape(shown).replace("…", r"\w+"), sent)
