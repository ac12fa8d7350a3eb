"""A browser's push subscription, kept as a webhook: its endpoint in the URL, its keys as secret."""

import re
from base64 import urlsafe_b64decode
from typing import NamedTuple, Self

from stip.errors import QueryError
from stip.storage.webhooks import PUSH_PREFIX

MAX_ENDPOINT_LENGTH = 2048

_EXAMPLE = '{"endpoint": "https://…", "keys": {"p256dh": "…", "auth": "…"}}'


class PushTarget(NamedTuple):
    endpoint: str
    p256dh: str
    auth: str

    @classmethod
    def from_json(cls, given: object) -> Self:
        """Takes what a browser's `PushSubscription.toJSON` gives. Raises QueryError."""
        if not isinstance(given, dict) or not isinstance(keys := given.get("keys"), dict):
            raise QueryError(f"a push subscription must be like {_EXAMPLE}")
        endpoint = given.get("endpoint")
        if not isinstance(endpoint, str) or not re.fullmatch(r"[!-~]+", endpoint):
            raise QueryError("a push subscription's 'endpoint' must be a URL")
        if len(endpoint) > MAX_ENDPOINT_LENGTH:
            raise QueryError(f"a push 'endpoint' may have at most {MAX_ENDPOINT_LENGTH} characters")
        target = cls(endpoint, _key(keys, "p256dh", 65), _key(keys, "auth", 16))
        _check_point(urlsafe_b64decode(target.p256dh + "="))
        return target

    @classmethod
    def from_webhook(cls, url: str, secret: str) -> Self:
        return cls(url.removeprefix(PUSH_PREFIX), *secret.split())

    @property
    def webhook(self) -> tuple[str, str]:
        """Its URL and its secret."""
        return PUSH_PREFIX + self.endpoint, f"{self.p256dh} {self.auth}"


def endpoint_of(url: str) -> str | None:
    """The push endpoint that a webhook stands for, if it does."""
    return url.removeprefix(PUSH_PREFIX) if url.startswith(PUSH_PREFIX) else None


def _key(keys: dict[object, object], name: str, size: int) -> str:
    text = keys.get(name)
    if not isinstance(text, str) or not re.fullmatch(
        rf"[\w-]{{{-(-4 * size // 3)}}}=*", text, re.A
    ):
        raise QueryError(f"a push subscription's '{name}' must be {size} bytes in base64url")
    return text.rstrip("=")


def _check_point(point: bytes) -> None:
    from cryptography.hazmat.primitives.asymmetric import ec

    try:
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
    except ValueError:
        raise QueryError("a push subscription's 'p256dh' is not a P-256 public key") from None
