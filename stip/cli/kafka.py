"""The flags by which any command finds a cluster."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from stip.errors import StipError

if TYPE_CHECKING:
    from stip.cluster.settings import Kafka

_T = TypeVar("_T")

BROKERS = typer.Option(
    "--kafka", envvar="STIP_KAFKA", metavar="HOST:PORT", help="A cluster's brokers, with commas."
)
Brokers = Annotated[str | None, BROKERS]
Prefix = Annotated[
    str,
    typer.Option(
        "--kafka-prefix", envvar="STIP_KAFKA_PREFIX", metavar="NAME", help="Of its topics' names."
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(
        "--kafka-config", envvar="STIP_KAFKA_CONFIG", metavar="FILE", help="TLS and SASL settings."
    ),
]


def kafka_of(brokers: str, prefix: str, config: Path | None) -> "Kafka":
    """Call it within `reported`."""
    from importlib.util import find_spec

    from stip.cluster.settings import Kafka, check_prefix, parse_servers, read_security

    servers = _checked(parse_servers, brokers, "--kafka")
    _checked(check_prefix, prefix, "--kafka-prefix")
    if not all(name in sys.modules or find_spec(name) for name in ("aiokafka", "faust", "kafka")):
        raise StipError("--kafka needs more packages: install STIP with its extra, stip[kafka]")
    return Kafka(servers, prefix, read_security(config) if config else {})


def _checked(parse: Callable[[str], _T], text: str, flag: str) -> _T:
    try:
        return parse(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None
