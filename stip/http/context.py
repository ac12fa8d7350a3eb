"""What the routes share."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

from starlette.requests import HTTPConnection, Request
from starlette.responses import Response

from stip.alerts.inbox import Inbox
from stip.http.access import Access, Role
from stip.http.bodies import Intake
from stip.http.metrics import Metrics
from stip.http.options import Options
from stip.http.rates import Rates
from stip.search.linked.void import Statistics
from stip.service.requests import Caller
from stip.service.service import Service

UNCACHED = {"Cache-Control": "no-store"}


@dataclass(frozen=True, slots=True)
class Context:
    service: Service
    options: Options
    access: Access
    metrics: Metrics
    inbox: Inbox
    # Apart, so that those who only read cannot keep publishers waiting.
    publications: Intake
    requests: Intake
    rates: Rates = field(default_factory=Rates)
    statistics: Statistics = field(default_factory=Statistics)


def context(connection: HTTPConnection) -> Context:
    found: Context = connection.app.state.context
    return found


def require(request: Request, *roles: Role) -> Caller:
    """The caller, who must be the admin or have one of the roles."""
    return context(request).access.require(request.headers.get("authorization"), *roles)


def json_response(
    content: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """In ASCII, which can spell any text that a client has sent."""
    return Response(json.dumps(content), status, headers, "application/json")
