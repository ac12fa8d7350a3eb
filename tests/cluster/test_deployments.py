"""`make cluster`, and the commands and settings of docker-compose.yml as local processes."""

import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import yaml

from local.broker import free_port
from local.process import LISTENING, WORKING, Stip, environment
from stip.cluster.layout import shard_of
from tests.cluster.harness import all_notes, shards
from tests.http.calls import TOKEN, commit, facts, objects, replayed, subscribe
from tests.support.cluster import make_broker
from tests.support.server import TIMEOUT

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def check_both_shards(url, name, headers=None):
    with httpx.Client(base_url=url, headers=headers, timeout=TIMEOUT, trust_env=False) as http:
        names = {shard_of(each, 2): each for each in "abcdefgh"}
        for index in range(2):
            subscribe(http, objects(name), id=names[index])
        commit(http, facts(name, "seen"))
        assert [replayed(all_notes(http, each)) for each in names.values()] == [["seen"]] * 2
        assert len(shards(http)) == 2


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_make_cluster_runs_until_ctrl_c(tmp_path, name):
    make_broker(tmp_path)  # which skips without Java
    ports = free_port(), free_port()
    flags = "--data", tmp_path, "--port", ports[0], "--kafka-port", ports[1]
    command = [sys.executable, "-m", "local", *map(str, flags)]
    options = {"env": environment({}), "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as process:
        try:
            assert any(line.startswith("Ready") for line in process.stderr)
            check_both_shards(f"http://127.0.0.1:{ports[0]}", name)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.stderr.read() == f"Stopped. The data is in {tmp_path}.\n"
    assert process.returncode == 0
    assert not any(map(is_listening, ports))
    assert len(list(tmp_path.glob("workers/*/*.backup"))) == 2  # each was stopped, not killed


def test_the_containers_are_confined_and_keep_their_data():
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.M) == ["10001"]
    assert 'ENTRYPOINT ["stip"]' in (ROOT / "Dockerfile").read_text()
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        [(volume, path)] = [each.split(":") for each in service["volumes"]]
        assert volume in COMPOSE["volumes"]
        assert path in service["environment"].values()
        assert service["healthcheck"]["test"][0] == "CMD"


class Localiser:
    """Puts a container's addresses on loopback, and its volume in a folder."""

    def __init__(self, folder):
        self._folder, self.ports = folder, {}

    def port(self, service, number):
        return self.ports.setdefault((service, number), free_port())

    def environment(self, service):
        volume, path = SERVICES[service]["volumes"][0].split(":")
        given = SERVICES[service]["environment"]
        local = {name: self._addresses(text) for name, text in given.items()}
        local |= {name: str(self._folder / volume) for name in given if given[name] == path}
        if "STIP_PORT" in given:
            local["STIP_PORT"] = str(self.port(service, given["STIP_PORT"]))
        return {name: re.sub(r"\$\{STIP_TOKEN:.*\}", TOKEN, text) for name, text in local.items()}

    def _addresses(self, text):
        def move(found):
            return f"127.0.0.1:{self.port('kafka', found[1])}"

        return re.sub(r"(?:kafka|[0-9.]{7,}):([0-9]+)", move, text).replace("0.0.0.0", "127.0.0.1")


def test_the_compose_files_services_make_a_cluster(tmp_path, name):
    local = Localiser(tmp_path)
    properties = {  # as Kafka's image reads them
        variable.removeprefix("KAFKA_").lower().replace("_", "."): value
        for variable, value in local.environment("kafka").items()
        if variable.startswith("KAFKA_")
    }
    with ExitStack() as stack:
        stack.enter_context(make_broker(tmp_path / "broker", properties=properties))
        started = {
            each: stack.enter_context(Stip(*service["command"], env=local.environment(each)))
            for each, service in SERVICES.items()
            if "build" in service
        }
        for service, stip in started.items():
            stip.says(LISTENING if service == "gateway" else WORKING)
            _, program, *arguments = SERVICES[service]["healthcheck"]["test"]
            assert program == "python"
            subprocess.run([sys.executable, *arguments], env=stip.env, check=True)
        inner = SERVICES["gateway"]["ports"][0].rpartition(":")[2]
        admin = {"Authorization": f"Bearer {TOKEN}"}
        check_both_shards(f"http://127.0.0.1:{local.ports['gateway', inner]}", name, admin)
        inner = SERVICES["kafka"]["ports"][0].rpartition(":")[2]
        outside = Stip("reshard", 2, "--kafka", f"127.0.0.1:{local.ports['kafka', inner]}")
        assert outside.start().wait() == 0
        assert [stip.stop() for stip in started.values()] == [0, 0, 0]
