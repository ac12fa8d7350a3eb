"""A cluster whose servers a test starts and ends, and a stock client's view of its topics."""

import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property

import pytest

from local.process import WORKING, environment
from tests.http.calls import TOKEN, ok, poll, until
from tests.support.cluster import Gateway, new_prefix
from tests.support.forked import Forked
from tests.support.server import TIMEOUT

kafka = pytest.importorskip("kafka", reason="the cluster needs STIP's kafka extra")

USER, PASSWORD = "curator", "a pass=word#"


class Cluster(ExitStack):
    def __init__(self, broker, folder):
        super().__init__()
        self.broker, self.folder, self.prefix = broker, folder, new_prefix()
        self.env = {
            "STIP_KAFKA": broker.address,
            "STIP_KAFKA_PREFIX": self.prefix,
            "STIP_TAKEOVER": "2s",  # a worker takes Kafka's least, which is 6
            "STIP_TOKEN": TOKEN,
            "STIP_STATE": str(folder / "state"),
        }
        self.gateways, self.workers = [], []
        self.callback(self._end)

    def _end(self):
        for each in self.gateways + self.workers:
            each.kill()
        for gateway in self.gateways:
            if gateway.http:
                gateway.http.close()
        logs = "".join(each.log for each in self.gateways + self.workers)
        print(logs, file=sys.stderr)  # shown if the test has failed
        assert "Traceback" not in logs

    def start(self, *flags):
        """A worker, and a gateway with these flags."""
        worker, gateway = self.worker(), self.gateway(*flags)
        worker.says(WORKING)
        return worker, gateway

    def gateway(self, *flags, data=None):
        """Once it listens."""
        data = data or self.folder / f"gateway-{len(self.gateways)}"
        self.gateways.append(Gateway(data, *flags, token=TOKEN, env=self.env))
        return self.gateways[-1].start()

    def worker(self, shard="0/1", *flags):
        """At once."""
        place = "--data", self.folder / "workers", "--shard", shard
        self.workers.append(Forked("worker", *place, *flags, env=self.env))
        return self.workers[-1].start()

    def popen(self, *arguments, env=()):
        command = [sys.executable, "-m", "stip", *map(str, arguments)]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        variables = environment(self.env | dict(env))
        process = subprocess.Popen(command, cwd=self.folder, env=variables, text=True, **pipes)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def run(self, *arguments, input="", env=()):
        """Gives (exit code, output, errors)."""
        process = self.popen(*arguments, env=env)
        output, errors = process.communicate(input, TIMEOUT)
        return process.returncode, output, errors

    @cached_property
    def producer(self):
        producer = kafka.KafkaProducer(bootstrap_servers=self.broker.address)
        return self.enter_context(closing(producer))

    @cached_property
    def admin(self):
        admin = kafka.KafkaAdminClient(bootstrap_servers=self.broker.address)
        return self.enter_context(closing(admin))

    def topic(self, kind):
        return f"{self.prefix}.{kind}"

    def send(self, kind, value, headers=(), **more):
        """Returns its offset."""
        value = value.encode() if isinstance(value, str) else value
        sending = self.producer.send(self.topic(kind), value, headers=list(headers), **more)
        return sending.get(TIMEOUT).offset

    @contextmanager
    def _consumer(self, kind):
        settings = {"bootstrap_servers": self.broker.address, "fetch_max_wait_ms": 20}
        with closing(kafka.KafkaConsumer(**settings, auto_offset_reset="earliest")) as consumer:
            consumer.assign([place := kafka.TopicPartition(self.topic(kind), 0)])
            yield consumer, place

    def extent(self, kind):
        """The offsets that the first partition has."""
        with self._consumer(kind) as (consumer, place):
            ends = consumer.beginning_offsets([place]), consumer.end_offsets([place])
            return range(*(each[place] for each in ends))

    def records(self, kind, start=0):
        """All that the first partition has now, from an offset."""
        with self._consumer(kind) as (consumer, place):
            consumer.seek(place, start)
            found, end = [], consumer.end_offsets([place])[place]
            while consumer.position(place) < end:
                found += consumer.poll(1000 * TIMEOUT)[place]
            return found

    def settle(self, http):
        """Waits until a gateway has taken all that the input's first partition has now."""
        end = self.extent("updates").stop
        until(lambda: http.get("/health").json().get("updates", {}).get("0", 0) >= end)


def shards(http):
    return ok(http.get("/health")).get("shards", [])


def all_notes(http, name):
    """Once every shard has caught up."""
    poll(http, name, limit=1)
    until(lambda: not any(shard["lag"] for shard in shards(http)))
    notes, cursor = [], {}
    while (page := poll(http, name, **cursor))["notifications"]:
        notes, cursor = notes + page["notifications"], {"after": page["next"]}
    return notes
