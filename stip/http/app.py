"""The routes and middleware, put together over a service."""

from fastapi import FastAPI
from fastapi.routing import APIRoute
from starlette.middleware.cors import CORSMiddleware

from stip import __version__
from stip.alerts.inbox import Inbox
from stip.http import (
    alerts,
    channels,
    console,
    facets,
    notifications,
    pages,
    resources,
    search,
    sparql,
    status,
    store,
    subscriptions,
    tokens,
    updates,
    visit_pages,
    visit_views,
    visitors,
)
from stip.http.access import Access
from stip.http.bodies import Intake
from stip.http.context import Context
from stip.http.freshness import CaughtUp
from stip.http.loopback import LoopbackOnly
from stip.http.metrics import Measured, Metrics
from stip.http.options import Options
from stip.http.problems import answer_with_problems
from stip.service.service import Service

# They are tried in this order, so the busiest comes first.
ROUTES = [
    route
    for module in (
        updates,
        subscriptions,
        notifications,
        sparql,
        store,
        search,
        facets,
        resources,
        alerts,
        channels,
        console,
        visitors,
        visit_views,
        tokens,
        status,
    )
    for route in module.router.routes
]
# Files for browsers, which anyone may have. They are no part of the interface.
PAGES = [*visit_pages.router.routes, *pages.router.routes]

_DESCRIPTION = (
    "Standing SPARQL queries over a changing RDF graph. Besides these routes, `/subscribe` speaks"
    " SEPA's WebSocket protocol. A server that has no admin token needs no credentials."
)


def create_app(service: Service, options: Options) -> FastAPI:
    app = FastAPI(
        title="STIP",
        version=__version__,
        description=_DESCRIPTION,
        routes=[*ROUTES, *PAGES],
        openapi_url=None,  # FastAPI's own pages load scripts from other sites
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},  # URLs hold read keys
    )
    metrics, folder = Metrics(service), service.settings.data
    app.state.context = Context(
        service,
        options,
        Access(service, options),
        metrics,
        inbox=Inbox(service),
        publications=Intake(folder, options.stall_timeout),
        requests=Intake(folder, options.stall_timeout),
    )
    answer_with_problems(app, _methods())
    if service.status().shards is not None:
        app.add_middleware(CaughtUp, service=service)
    if options.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=options.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "PUT", "DELETE"],
            allow_headers=["*"],
            expose_headers=[
                "Location",
                "Retry-After",
                notifications.COMMIT_HEADER,
                sparql.PARTIAL_HEADER,
            ],
        )
    if options.token is None:
        app.add_middleware(LoopbackOnly, origins=options.cors_origins)
    app.add_middleware(Measured, metrics=metrics)
    return app


def _methods() -> dict[str, list[str]]:
    methods: dict[str, list[str]] = {}
    for route in (*ROUTES, *PAGES):
        if isinstance(route, APIRoute):
            methods.setdefault(route.path, []).extend(route.methods or ())
    return methods
