"""Runs a Kafka broker, a gateway and two workers on this machine, until Ctrl-C."""

import signal
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

from local.broker import Broker
from local.jars import LocalError
from local.process import LISTENING, WORKING, Stip

_SHARDS = 2
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="make cluster ARGS=...", description=__doc__)
    add, shown = parser.add_argument, "default: %(default)s"
    add("--data", type=Path, default=Path("build/cluster"), metavar="DIR", help=shown)
    add("--port", type=int, default=8470, help=f"the gateway's; {shown}")
    add("--kafka-port", type=int, default=9092, metavar="PORT", help=shown)
    return parser


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may have gone, and the rest must still be stopped
        print(text.rstrip("\n"), file=sys.stderr, flush=True)


def _interrupt(*_: object) -> None:
    """Only once, so that nothing is left running."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _run(given: Namespace, stack: ExitStack) -> None:
    _say("Starting Kafka. The first time, Maven fetches it.")
    broker = stack.enter_context(Broker(given.data / "kafka", given.kafka_port))

    def start(command: str, folder: str, *flags: object) -> Stip:
        place = "--kafka", broker.address, "--data", given.data / folder
        return stack.enter_context(Stip(command, *place, *flags, echo=_say))

    workers = [start("worker", "workers", "--shard", f"{i}/{_SHARDS}") for i in range(_SHARDS)]
    gateway = start("serve", "gateway", "--port", given.port)
    url = gateway.says(LISTENING)[1]
    for worker in workers:
        worker.says(WORKING)
    _say(f"Ready: the gateway is {url}, and Kafka is {broker.address}. Ctrl-C stops them.")
    processes = [broker.process, *(each.process for each in (gateway, *workers))]
    while all(process and process.poll() is None for process in processes):
        time.sleep(0.2)
    raise LocalError("part of the cluster has ended, so the rest is stopped")


def main() -> None:
    given = _parser().parse_args()
    for number in _SIGNALS:
        signal.signal(number, _interrupt)
    try:
        with suppress(KeyboardInterrupt), ExitStack() as stack:
            _run(given, stack)
    except LocalError as error:
        sys.exit(str(error).strip())
    _say(f"Stopped. The data is in {given.data}.")


if __name__ == "__main__":
    main()
