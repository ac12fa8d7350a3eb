"""Who is calling, and what each route lets them do."""

from collections.abc import Callable
from hashlib import sha256
from hmac import compare_digest
from typing import Literal, NamedTuple, TypeAlias

from stip.http.options import Options
from stip.http.problems import ForbiddenError
from stip.service.errors import NotFoundError, UnauthorisedError
from stip.service.requests import ADMIN, Caller
from stip.service.service import Service
from stip.storage.subscriptions import Subscription

Role: TypeAlias = Literal["admin", "publisher", "subscriber"]


class Identity(NamedTuple):
    role: Role
    caller: Caller


_ADMIN = Identity("admin", ADMIN)


class Access:
    """Each method takes the value of an Authorization header."""

    def __init__(self, service: Service, options: Options) -> None:
        self._service, self._options = service, options

    def require(self, authorization: str | None, *roles: Role) -> Caller:
        """The admin has every role."""
        role, caller = self.identify(authorization)
        if role != "admin" and role not in roles:
            needed = " or ".join([*(f"a {each}'s" for each in roles), "the admin's"])
            raise ForbiddenError(f"this needs {needed} token, not a {role}'s")
        return caller

    def check_graph_reader(self, authorization: str | None) -> None:
        if authorization is not None or not self._options.public:
            self.identify(authorization)

    def readable(self, authorization: str | None, name: str, key: str | None) -> Subscription:
        """A subscription, for its owner or the bearer of its read key."""
        if authorization is not None or key is None:
            return self._service.subscription(name, self.require(authorization, "subscriber"))
        try:
            subscription = self._service.subscription(name)
        except NotFoundError:
            subscription = None
        if subscription is None or not _same(key, subscription.read_key):
            raise UnauthorisedError("there is no subscription with this id and read key")
        return subscription

    def socket_authoriser(self, handshake: str | None) -> Callable[[str | None], Caller]:
        """A message's own credentials win over those of the handshake."""
        return lambda authorization: self.require(authorization or handshake, "subscriber")

    def identify(self, authorization: str | None) -> Identity:
        admin_token = self._options.token
        if authorization is None:
            if admin_token is None:
                return _ADMIN
            raise UnauthorisedError("this needs a token: send 'Authorization: Bearer TOKEN'")
        if admin_token is not None and _same(_secret(authorization), admin_token):
            return _ADMIN
        if (token := self._service.authenticate(_secret(authorization))) is None:
            raise UnauthorisedError("the token is not valid, or has been revoked")
        if token.role == "visitor":
            raise ForbiddenError("a visitor's token opens only the routes under /api/visit")
        return Identity(token.role, Caller(token.id, token.quota))

    def visitor(self, authorization: str | None) -> str:
        """Their id. Not even the admin can act as one."""
        token = self._service.authenticate(_secret(authorization)) if authorization else None
        if token is None or token.role != "visitor":
            raise UnauthorisedError("this needs the token of a visitor who has not been forgotten")
        return token.id


def _secret(authorization: str) -> str:
    scheme, _, secret = authorization.partition(" ")
    if scheme.lower() != "bearer":
        raise UnauthorisedError("credentials must be sent as 'Authorization: Bearer TOKEN'")
    return secret.strip()


def _same(given: str, secret: str) -> bool:
    """By digests, so that the time shows neither the secret nor its length."""
    digests = [sha256(text.encode(errors="surrogatepass")).digest() for text in (given, secret)]
    return compare_digest(*digests)
