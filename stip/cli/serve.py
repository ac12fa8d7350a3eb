"""`stip serve` and its flags, each of which is also a variable of the environment."""

import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from stip.cli.options import DEFAULT_DATA, at_least
from stip.cli.terminal import reported, warn
from stip.matching.budget import Budget

_SECONDS = {"": 1, "ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}
_BYTES = {"": 1, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
_AMOUNT = re.compile(r"\s*([0-9]{1,15}(?:\.[0-9]+)?)\s*([a-z]*)\s*")
_LONGEST = 36500 * 86400
_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://[a-z0-9._:\[\]-]+")


def _flag(name: str, metavar: str | None, help: str, **more: Any) -> Any:
    variable = "STIP_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=help, **more)


def _count(name: str, help: str, least: int = 1) -> Any:
    return _flag(name, "N", help, callback=at_least(least))


def _amount(name: str, metavar: str, help: str, parse: Callable[[str], object]) -> Any:
    """It stays text, so that the help shows its default as people write it."""

    def check(text: str) -> str:
        parse(text)
        return text

    return _flag(name, metavar, help, callback=check)


def _seconds(text: str) -> float:
    amount = _AMOUNT.fullmatch(text)
    if not amount or amount[2] not in _SECONDS:
        raise typer.BadParameter(f"expected a time such as 30s, 5m, 12h or 7d, not {text!r}")
    if (seconds := float(amount[1]) * _SECONDS[amount[2]]) > _LONGEST:
        raise typer.BadParameter("it must be at most 36500d")
    return seconds


def _interval(text: str) -> float:
    if (seconds := _seconds(text)) < 0.01:
        raise typer.BadParameter("it must be at least 10ms")
    return seconds


def _bytes(text: str) -> int:
    amount = _AMOUNT.fullmatch(text.lower())
    if not amount or amount[2] not in _BYTES:
        raise typer.BadParameter(f"expected a size such as 4096, 64KiB or 1GiB, not {text!r}")
    return int(float(amount[1]) * _BYTES[amount[2]])


def _token(text: str) -> str:
    if not re.fullmatch(r"[!-~]+", text):
        raise typer.BadParameter("it must be printable ASCII, with no spaces")
    return text


def _origins(text: str, has_token: bool) -> list[str]:
    origins = [each.lower().removesuffix("/") for each in text.replace(",", " ").split()]
    for origin in origins:
        if not _ORIGIN.fullmatch(origin):
            cause = f"expected an origin such as https://example.org, not {origin!r}"
            raise typer.BadParameter(cause, param_hint="--cors-origins")
    if "*" in origins and not has_token:
        cause = "* would let any web page change the graph: set STIP_TOKEN too"
        raise typer.BadParameter(cause, param_hint="--cors-origins")
    return origins


def _delays(text: str | None) -> list[float] | None:
    try:
        return None if text is None else list(map(_seconds, text.replace(",", " ").split()))
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint="--webhook-delays") from None


def serve(
    data: Annotated[Path, _flag("data", "DIR", "The data folder.")] = DEFAULT_DATA,
    host: Annotated[str, _flag("host", "HOST", "Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, _flag("port", "PORT", "0 takes a free one.", min=0, max=65535)] = 8470,
    subscriptions: Annotated[
        Path | None,
        _flag("subscriptions", "DIR", "Create or update these .rq files' subscriptions."),
    ] = None,
    token: Annotated[
        str | None,
        _flag(
            "token",
            "TOKEN",
            "The admin's. Other users can see flags, so prefer the variable.",
            parser=_token,
        ),
    ] = None,
    public: Annotated[bool, _flag("public", None, "Let anybody query the graph.")] = False,
    cors_origins: Annotated[
        str, _flag("cors-origins", "LIST", "Origins whose pages may call the server, or *.")
    ] = "",
    retention: Annotated[
        str, _amount("retention", "TIME", "How long notifications are kept.", _interval)
    ] = "7d",
    quota: Annotated[int, _count("quota", "Subscriptions for each subscriber's token.", 0)] = 100,
    max_steps: Annotated[
        int, _count("max-steps", "A subscription's work in one commit, beyond an allowance.")
    ] = Budget().steps,
    max_rows: Annotated[
        int, _count("max-rows", "A subscription's matches, beyond one per stored triple.")
    ] = Budget().rows,
    max_body: Annotated[
        str, _amount("max-body", "SIZE", "A request's body, once unpacked.", _bytes)
    ] = "256MiB",
    max_connections: Annotated[
        int, _count("max-connections", "Open at once, streams included.")
    ] = 10_000,
    keep_alive: Annotated[
        str,
        _amount("keep-alive", "TIME", "Between comments on an event stream.", _interval),
    ] = "15s",
    stall_timeout: Annotated[
        str,
        _amount(
            "stall-timeout",
            "TIME",
            "Drop a client that stops sending or reading for this long.",
            _interval,
        ),
    ] = "60s",
    snapshot_after: Annotated[
        str,
        _amount("snapshot-after", "SIZE", "The least log that is worth a snapshot.", _bytes),
    ] = "64MiB",
    allow_private_webhooks: Annotated[
        bool, _flag("allow-private-webhooks", None, "Let webhooks reach private addresses.")
    ] = False,
    webhook_delays: Annotated[
        str | None,
        _flag("webhook-delays", "LIST", "The wait before each retry, such as 5s,5m,2h."),
    ] = None,
) -> None:
    """Serve subscriptions over HTTP, keeping everything in one folder."""
    origins, delays = _origins(cors_origins, token is not None), _delays(webhook_delays)

    import logging

    from stip.http.options import Options
    from stip.http.server import run
    from stip.service.settings import Settings

    settings = Settings(
        data,
        Budget(steps=max_steps, rows=max_rows),
        retention=timedelta(seconds=_seconds(retention)),
        quota=quota,
        snapshot_after=_bytes(snapshot_after),
    )
    options = Options(
        host=host,
        port=port,
        token=token,
        public=public,
        cors_origins=origins,
        max_body=_bytes(max_body),
        max_connections=max_connections,
        keep_alive=_seconds(keep_alive),
        stall_timeout=_seconds(stall_timeout),
        allow_private_webhooks=allow_private_webhooks,
        webhook_delays=delays,
    )
    logging.basicConfig(format="stip: %(message)s")
    with reported():
        run(settings, options, subscriptions, warn)
