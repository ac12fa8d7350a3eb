"""Who may use the visitors' routes, and how often."""

from ipaddress import ip_network

from starlette.requests import Request

from stip.http.context import context
from stip.http.problems import ForbiddenError
from stip.service.errors import UnauthorisedError
from stip.visitors.terms import Terms

_SHARING = 10  # an address may ask as much as so many visitors, since a building has one


def terms_of(request: Request) -> Terms:
    if (terms := context(request).options.visitors) is None:
        raise ForbiddenError("this server does not admit visitors; see --visitors")
    return terms


def visitor_if_any(request: Request) -> str | None:
    """Counts the request against the visitor's rate or, with no token, against the address's."""
    shared, rate = context(request), terms_of(request).rate
    if (authorization := request.headers.get("authorization")) is None:
        shared.rates.spend(address_of(request), _SHARING * rate)
        return None
    visitor = shared.access.visitor(authorization)
    shared.rates.spend(visitor, rate)
    return visitor


def require_visitor(request: Request) -> str:
    if (visitor := visitor_if_any(request)) is None:
        raise UnauthorisedError("this needs a visitor's token: POST /api/visit/me gives one")
    return visitor


def address_of(request: Request) -> str:
    """Whoever has one IPv6 address has its whole network."""
    host = request.client.host.partition("%")[0] if request.client else "0.0.0.0"
    is_v6 = ":" in host and "." not in host
    return str(ip_network(f"{host}/64", strict=False)) if is_v6 else host
