"""`stip serve` and its flags, each of which is also a variable of the environment."""

import re
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from stip.cli.console import ImageOrigins, MapCredit, MapTiles, image_origins_of
from stip.cli.flags import (
    BUDGET,
    Data,
    MaxRows,
    MaxSteps,
    SnapshotAfter,
    Takeover,
    amount,
    count,
    flag,
    interval_of,
    seconds_of,
    size_of,
    takeover_of,
)
from stip.cli.kafka import Brokers, Config, Prefix, kafka_of
from stip.cli.options import DEFAULT_DATA
from stip.cli.terminal import reported, warn
from stip.cli.visitors import (
    TERMS,
    ForgetWithin,
    MaxVisitors,
    PushContact,
    PushHosts,
    VisitorIdle,
    VisitorQuota,
    VisitorRate,
    Visitors,
    logged_for,
    push_services_of,
)
from stip.matching.budget import Budget
from stip.visitors.terms import Terms

_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://[a-z0-9._:\[\]-]+")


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
        return None if text is None else list(map(seconds_of, text.replace(",", " ").split()))
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint="--webhook-delays") from None


def _site(text: str) -> str:
    if not re.fullmatch(r"https?://[A-Za-z0-9._:\[\]-]+(/[A-Za-z0-9._~%/-]*)?", text):
        raise typer.BadParameter(f"expected a URL such as https://stip.example.org, not {text!r}")
    return text.rstrip("/")


def _by_channel(settings: list[str] | None, hint: str) -> dict[str, str]:
    given = {name: value for name, _, value in (each.partition("=") for each in settings or ())}
    if len(given) < len(settings or ()) or not all(given.values()):
        raise typer.BadParameter("expected NAME=VALUE, once for each channel", param_hint=hint)
    return given


def _period(when: str) -> timedelta:
    with suppress(typer.BadParameter):
        if 1 <= (seconds := seconds_of({"hourly": "1h", "daily": "1d"}.get(when, when))) <= 86400:
            return timedelta(seconds=seconds)
    cause = f"expected hourly, daily or a time from 1s to 1d, not {when!r}"
    raise typer.BadParameter(cause, param_hint="--channel-digest")


def serve(
    data: Data = DEFAULT_DATA,
    host: Annotated[str, flag("host", "HOST", "Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, flag("port", "PORT", "0 takes a free one.", min=0, max=65535)] = 8470,
    subscriptions: Annotated[
        Path | None,
        flag("subscriptions", "DIR", "Create or update these .rq files' subscriptions."),
    ] = None,
    token: Annotated[
        str | None,
        flag(
            "token",
            "TOKEN",
            "The admin's. Other users can see flags, so prefer the variable.",
            parser=_token,
        ),
    ] = None,
    public: Annotated[bool, flag("public", None, "Let anybody query the graph.")] = False,
    cors_origins: Annotated[
        str, flag("cors-origins", "LIST", "Origins whose pages may call the server, or *.")
    ] = "",
    retention: Annotated[
        str, amount("retention", "TIME", "How long notifications are kept.", interval_of)
    ] = "7d",
    quota: Annotated[int, count("quota", "Subscriptions for each subscriber's token.", 0)] = 100,
    max_steps: MaxSteps = BUDGET.steps,
    max_rows: MaxRows = BUDGET.rows,
    max_body: Annotated[
        str, amount("max-body", "SIZE", "A request's body, once unpacked.", size_of)
    ] = "256MiB",
    max_connections: Annotated[
        int, count("max-connections", "Open at once, streams included.")
    ] = 10_000,
    keep_alive: Annotated[
        str,
        amount("keep-alive", "TIME", "Between comments on an event stream.", interval_of),
    ] = "15s",
    stall_timeout: Annotated[
        str,
        amount(
            "stall-timeout",
            "TIME",
            "Drop a client that stops sending or reading for this long.",
            interval_of,
        ),
    ] = "60s",
    snapshot_after: SnapshotAfter = "64MiB",
    history: Annotated[
        str, amount("history", "SIZE", "Removed statements that /resource can show.", size_of)
    ] = "16MiB",
    allow_private_webhooks: Annotated[
        bool, flag("allow-private-webhooks", None, "Let webhooks reach private addresses.")
    ] = False,
    webhook_delays: Annotated[
        str | None,
        flag("webhook-delays", "LIST", "The wait before each retry, such as 5s,5m,2h."),
    ] = None,
    channel: Annotated[
        list[str] | None,
        flag("channel", "NAME=URL", "E-mail, chat or a package's way of delivery. Repeatable."),
    ] = None,
    channel_digest: Annotated[
        list[str] | None,
        flag("channel-digest", "NAME=WHEN", "Gather its messages: hourly, daily or like 10m."),
    ] = None,
    channel_tokens: Annotated[
        list[str] | None,
        flag("channel-tokens", "NAME=LIST", "The names or ids of tokens that may use it, or *."),
    ] = None,
    public_url: Annotated[
        str | None,
        flag("public-url", "URL", "Where people reach the server, for links.", parser=_site),
    ] = None,
    search_profile: Annotated[
        Path | None, flag("search-profile", "FILE", "Labels and weights for search, in TOML.")
    ] = None,
    lazy_search: Annotated[
        bool, flag("lazy-search", None, "Index words only when a search needs them.")
    ] = False,
    image_origins: ImageOrigins = "",
    map_tiles: MapTiles = None,
    map_credit: MapCredit = None,
    push_services: PushHosts = None,
    push_contact: PushContact = None,
    visitors: Visitors = False,
    max_visitors: MaxVisitors = TERMS.most,
    visitor_quota: VisitorQuota = TERMS.quota,
    visitor_rate: VisitorRate = TERMS.rate,
    visitor_idle: VisitorIdle = "30d",
    forget_within: ForgetWithin = "1d",
    kafka: Brokers = None,
    kafka_prefix: Prefix = "stip",
    kafka_config: Config = None,
    takeover: Takeover = "8s",
    trim_log: Annotated[
        str | None,
        amount("trim-log", "TIME", "Let Kafka drop older log that no server needs.", interval_of),
    ] = None,
) -> None:
    """Serve subscriptions over HTTP, keeping everything in one folder."""
    origins, delays = _origins(cors_origins, token is not None), _delays(webhook_delays)
    digests = {
        name: (when, _period(when))
        for name, when in _by_channel(channel_digest, "--channel-digest").items()
    }
    push, terms = push_services_of(push_services, push_contact), None
    if visitors:
        terms = Terms(visitor_quota, visitor_rate, max_visitors, logged_for(kafka, trim_log))

    import logging

    from stip.delivery.channels import open_channels
    from stip.http.options import Options
    from stip.http.server import run
    from stip.search.profile import DEFAULT_PROFILE, read_profile
    from stip.service.service import serving
    from stip.service.settings import Settings

    settings = Settings(
        data,
        Budget(steps=max_steps, rows=max_rows),
        retention=timedelta(seconds=seconds_of(retention)),
        quota=quota,
        snapshot_after=size_of(snapshot_after),
        visitor_idle=timedelta(seconds=seconds_of(visitor_idle)),
        forget_within=timedelta(seconds=seconds_of(forget_within)),
        history=size_of(history),
    )
    with reported():
        profile = read_profile(search_profile) if search_profile else DEFAULT_PROFILE
        channels = open_channels(
            channel or (), digests, _by_channel(channel_tokens, "--channel-tokens")
        )
    options = Options(
        host=host,
        port=port,
        token=token,
        public=public,
        cors_origins=origins,
        max_body=size_of(max_body),
        max_connections=max_connections,
        keep_alive=seconds_of(keep_alive),
        stall_timeout=seconds_of(stall_timeout),
        allow_private_webhooks=allow_private_webhooks,
        webhook_delays=delays,
        channels=channels,
        push=push,
        visitors=terms,
        search=profile,
        fresh_search=not lazy_search,
        public_url=public_url,
        image_origins=image_origins_of(image_origins),
        map_tiles=map_tiles,
        map_credit=map_credit,
    )
    logging.basicConfig(format="stip: %(message)s")
    with reported():
        if kafka is None:
            return run(serving(settings), options, subscriptions, warn)
        cluster = kafka_of(kafka, kafka_prefix, kafka_config)

        from stip.cluster import gateway

        age = None if trim_log is None else timedelta(seconds=seconds_of(trim_log))
        membership = gateway.Membership(cluster, takeover_of(takeover), options.max_body, age)
        return run(gateway.serving(settings, membership), options, subscriptions, warn)
