"""The commands that only a cluster has: worker and reshard."""

import re
from typing import Annotated

import typer

from stip.cli.flags import (
    BUDGET,
    Data,
    MaxRows,
    MaxSteps,
    SnapshotAfter,
    Takeover,
    flag,
    size_of,
    takeover_of,
)
from stip.cli.kafka import BROKERS, Config, Prefix, kafka_of
from stip.cli.options import DEFAULT_DATA
from stip.cli.terminal import reported, warn
from stip.matching.budget import Budget

_MAX_SHARDS = 256
_LEAST_SESSION = 6.0  # seconds; a broker refuses a shorter one


def _shard(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,3})/([0-9]{1,3})\s*", text)
    if not found or not int(found[1]) < int(found[2]) <= _MAX_SHARDS:
        cause = f"expected I/N, with N at most {_MAX_SHARDS} and I from 0 to N-1, not {text!r}"
        raise typer.BadParameter(cause, param_hint="--shard")
    return int(found[1]), int(found[2])


def worker(
    kafka: Annotated[str, BROKERS],
    data: Data = DEFAULT_DATA,
    shard: Annotated[str, flag("shard", "I/N", "Its shard, from 0, of so many.")] = "0/1",
    port: Annotated[
        int | None, flag("port", "PORT", "Answer health checks on loopback.", min=1, max=65535)
    ] = None,
    max_steps: MaxSteps = BUDGET.steps,
    max_rows: MaxRows = BUDGET.rows,
    snapshot_after: SnapshotAfter = "64MiB",
    kafka_prefix: Prefix = "stip",
    kafka_config: Config = None,
    takeover: Takeover = "8s",
) -> None:
    """Match one shard of a cluster's subscriptions, or stand by as its spare."""
    index, count = _shard(shard)
    with reported():
        cluster = kafka_of(kafka, kafka_prefix, kafka_config)

        import logging

        from stip.cluster.worker import Post, run
        from stip.service.settings import Settings

        logging.basicConfig(format="stip: %(message)s")
        budget = Budget(steps=max_steps, rows=max_rows)
        settings = Settings(data, budget, snapshot_after=size_of(snapshot_after))
        session = max(_LEAST_SESSION, takeover_of(takeover))
        run(settings, Post(cluster, index, count, session, port), warn)


def reshard(
    shards: Annotated[
        int, typer.Argument(metavar="N", min=1, max=_MAX_SHARDS, help="The new number of shards.")
    ],
    kafka: Annotated[str, BROKERS],
    kafka_prefix: Prefix = "stip",
    kafka_config: Config = None,
) -> None:
    """Change a cluster's number of shards. Its workers finish their share and exit."""
    with reported():
        cluster = kafka_of(kafka, kafka_prefix, kafka_config)

        import asyncio

        from stip.cluster.resharding import change_shards

        asyncio.run(change_shards(cluster, shards))
        warn(f"logged; start workers with --shard 0/{shards} to {shards - 1}/{shards}")
