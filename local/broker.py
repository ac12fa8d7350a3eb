"""A real Kafka broker on loopback. `python -m local.broker [PORT]` runs one until Ctrl-C."""

import base64
import random
import signal
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from local.jars import KAFKA, LocalError, missing

HOST = "127.0.0.1"
_PATIENCE = 120
# A small heap, one collector thread and the quick compiler: it shares its cores with STIP.
_JAVA = ["java", "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
_PROPERTIES = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "group.initial.rebalance.delay.ms": "0",
    "num.network.threads": "2",
    "num.io.threads": "2",
    "background.threads": "2",
    "log.cleaner.dedupe.buffer.size": str(2**21),
    # The controller shuts out a killed broker's successor until this has passed.
    "broker.session.timeout.ms": "3000",
    "broker.heartbeat.interval.ms": "300",
}


def free_port() -> int:
    """Below the ports of outgoing connections, so that none takes it during a restart."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        with socket.socket() as probe, suppress(OSError):
            probe.bind((HOST, port))
            return port


class Broker:
    """Started by `with`. After `stop` or `kill`, `start` brings it back with its topics.

    `protocols` adds a listener for each, such as `SASL_SSL`; their addresses are in `addresses`.
    """

    def __init__(
        self,
        folder: Path,
        port: int = 0,
        protocols: tuple[str, ...] = (),
        properties: Mapping[str, str] = {},
    ) -> None:
        self.folder = folder.absolute()
        self.addresses = {name: f"{HOST}:{free_port()}" for name in protocols}
        self.address = self.addresses["PLAINTEXT"] = f"{HOST}:{port or free_port()}"
        self.process: subprocess.Popen[bytes] | None = None
        self._properties = {**_PROPERTIES, **self._network(), **properties}
        self._file, self._log = self.folder / "server.properties", self.folder / "broker.log"

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> Self:
        """Returns once it takes requests."""
        if reason := missing():
            raise LocalError(reason)
        self._prepare()
        levels = ["-Dlog4j2.level=INFO"]
        command = [*_JAVA, *levels, "-cp", KAFKA.class_path(), "kafka.Kafka", str(self._file)]
        with self._log.open("wb") as log:
            # In a session of its own, so that Ctrl-C leaves the order of stopping to the caller.
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
        try:
            self._await_start(self.process)
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(30)
            self.kill()

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def _network(self) -> dict[str, str]:
        controller = f"{HOST}:{free_port()}"
        listeners = ",".join(f"{name}://{address}" for name, address in self.addresses.items())
        protocols = ",".join(f"{name}:{name}" for name in self.addresses)
        return {
            "controller.quorum.voters": f"1@{controller}",
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": f"{protocols},CONTROLLER:PLAINTEXT",
            "log.dirs": str(self.folder / "topics"),
        }

    def _prepare(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        lines = (f"{name}={_escaped(value)}\n" for name, value in self._properties.items())
        self._file.write_text("".join(lines))
        if Path(self._properties["log.dirs"], "meta.properties").exists():
            return
        cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster}"]
        command = [*_JAVA, "-cp", KAFKA.class_path(), *tool, "--config", str(self._file)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise LocalError(f"Kafka could not format {self.folder}:\n{done.stdout}{done.stderr}")

    def _await_start(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while b"Kafka Server started" not in (log := self._log.read_bytes()):
            if process.poll() is not None or time.monotonic() > deadline:
                lines = log.decode(errors="replace").splitlines()
                causes = [line for line in lines if "Exception" in line or "Error" in line]
                cause = "\n".join(causes[:3] or lines[-10:])
                raise LocalError(f"Kafka did not start on {self.address}:\n{cause}")
            time.sleep(0.05)


def _escaped(value: str) -> str:
    """Java reads a properties file as Latin-1."""
    units = memoryview(value.replace("\\", "\\\\").encode("utf-16")[2:]).cast("H")
    return "".join(chr(unit) if 32 <= unit < 127 else f"\\u{unit:04x}" for unit in units)


def _main(port: str = "0") -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), TemporaryDirectory(prefix="stip-kafka-") as folder:
        try:
            with Broker(Path(folder), int(port)) as broker:
                print(broker.address, flush=True)
                signal.pause()
        except LocalError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    _main(*sys.argv[1:])
