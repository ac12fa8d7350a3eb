"""Why the service refuses a request that is well formed."""

from stip.errors import StipError


class NotFoundError(StipError):
    """There is no such thing, or it is somebody else's."""


class ConflictError(StipError):
    """The id is in use, or the subscription is suspended."""


class GoneError(StipError):
    """A cursor from which the notifications cannot go on without a gap."""


class QuotaError(StipError):
    """A subscriber has as many subscriptions as it may."""


class UnauthorisedError(StipError):
    """Credentials are missing or not valid, or were revoked while the request was under way."""


class KeyReusedError(StipError):
    """An idempotency key that came first with another request."""


class UnavailableError(StipError):
    """The service is stopping, or has met a fault. The request may be tried again."""
