"""Who may use the visitors' routes, and how often."""

from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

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
    """A peer on a private network is taken for the proxy, whose word is the header's last.

    Whoever has one IPv6 address has its whole network.
    """
    address = _parsed(request.client.host if request.client else "0.0.0.0")
    if address.is_private and (forwarded := request.headers.getlist("x-forwarded-for")):
        with suppress(ValueError):
            address = _parsed(forwarded[-1].rpartition(",")[2])
    return str(ip_network((address, 64), strict=False) if address.version == 6 else address)


def _parsed(text: str) -> IPv4Address | IPv6Address:
    address = ip_address(text.strip().partition("%")[0])
    return (isinstance(address, IPv6Address) and address.ipv4_mapped) or address
