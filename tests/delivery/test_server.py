"""Webhooks from a real server to a real receiver."""

import json
import os
import re
import shlex
import socket
import sys
from pathlib import Path
from subprocess import PIPE, Popen
from time import monotonic

from tests.support.server import TIMEOUT, Server

PATH = "/subscriptions/my.works"


def serve(folder, delays):
    return Server(folder, "--allow-private-webhooks", env={"STIP_WEBHOOK_DELAYS": delays})


def subscribe(server, url):
    fields = {"query": "SELECT ?o { ?s ?p ?o }", "deliver": [{"type": "webhook", "url": url}]}
    return server.http.put(PATH, json=fields)


def publish(server, *values):
    title = "<http://purl.org/dc/terms/title>"
    patch = "".join(f'TX .\nA <urn:s> {title} "{value}" .\nTC .\n' for value in values)
    headers = {"content-type": "application/rdf-patch"}
    server.http.post("/updates", content=patch, headers=headers).raise_for_status()


def webhook_once(server, path=PATH, **expected):
    deadline = monotonic() + TIMEOUT
    while not expected.items() <= (shown := server.http.get(path).json()["deliver"][0]).items():
        assert monotonic() < deadline, shown
    return shown


def test_a_retry_keeps_its_id_across_a_restart_and_a_kill_and_204_ends_it(tmp_path, receiver):
    with serve(tmp_path, "1,1") as server:
        secret = subscribe(server, receiver.url).json()["deliver"][0]["secret"]
        publish(server, "1", "2", "3")
        receiver.take().answer(204)
        tries = [receiver.take().answer(503)]
        shown = webhook_once(server, state="retrying")
        assert shown["last_error"] == "the endpoint answered 503"
        assert server.stop() == 0
        server.start()
        tries.append(receiver.take())
        server.kill()
        server.start()
        tries.append(receiver.take().answer(204))
        last = receiver.take().answer(204)
        webhook_once(server, state="active", delivered=last.note["commit"])
        server.kill()
        server.start()
        publish(server, "4")
        receiver.take().answer(204)
    assert [request.added[0] for request in receiver.seen] == list("122234")
    assert len({(request.id, request.body) for request in tries}) == 1
    assert len({request.id for request in receiver.seen}) == 4
    assert all(request.verify(secret) == request.note for request in receiver.seen)
    assert "Traceback" not in server.log


def test_410_disables_until_the_subscription_is_put_back(tmp_path, receiver):
    with serve(tmp_path, "0.01") as server:
        subscribe(server, receiver.url.replace("127.0.0.1", "localhost"))
        publish(server, "1")
        receiver.take().answer(410)
        shown = webhook_once(server, state="disabled")
        publish(server, "2")
        server.stop()
        server.start()
        assert webhook_once(server, state="disabled") == shown
        assert len(receiver.seen) == 1
        server.http.put(PATH, json=server.http.get(PATH).json()).raise_for_status()
        resumed = [receiver.take().answer(200).verify(shown["secret"]) for _ in range(2)]
        assert resumed == server.http.get(f"{PATH}/notifications").json()["notifications"]


def test_a_private_url_is_refused_by_default(tmp_path, receiver):
    with Server(tmp_path) as server:
        response = subscribe(server, receiver.url)
        assert response.status_code == 400
        assert "STIP_ALLOW_PRIVATE_WEBHOOKS" in response.json()["detail"]
        assert server.http.get(PATH).status_code == 404


def test_the_manuals_receiver_prints_what_its_subscription_gets(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/webhooks.md").read_text("utf-8")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        manual = manual.replace("9470", str(probe.getsockname()[1]))
    [script] = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    [command] = re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)
    with serve(tmp_path, "1") as server:
        made = server.http.put("/subscriptions/titles", json=json.loads(shlex.split(command)[-1]))
        environment = os.environ | {"SECRET": made.json()["deliver"][0]["secret"]}
        with Popen([sys.executable, "-c", script], env=environment, stdout=PIPE) as process:
            try:
                assert process.stdout.readline() == b"ready\n"
                publish(server, "Two Wars")
                webhook_once(server, "/subscriptions/titles", delivered=made.json()["commit"] + 1)
            finally:
                process.kill()
            assert process.stdout.read().startswith(b"titles [{'title': {'type': 'literal'")
