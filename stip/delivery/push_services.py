"""The push services to which the operator lets the server post."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stip.errors import InputError, QueryError

# Those of Chrome and its relatives, Firefox, Safari and Edge.
BROWSERS = (
    "https://fcm.googleapis.com",
    "https://updates.push.services.mozilla.com",
    "https://*.push.apple.com",
    "https://*.notify.windows.com",
)

_HOST = r"[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::[0-9]{1,5})?"
_SERVICE = re.compile(rf"(https?://)?((?:\*\.)?{_HOST})/?")
# Stricter than any parser of URLs, so that none can find another host in it.
_ORIGIN = re.compile(rf"https?://{_HOST}(?=/)", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class PushServices:
    origins: Sequence[str] = BROWSERS  # `*.` stands for any names below a host
    contact: str | None = None  # of the operator, whom a service may warn

    def origin_of(self, endpoint: str) -> str:
        """Raises QueryError unless it is at one of the services."""
        origin = found[0].lower() if (found := _ORIGIN.match(endpoint)) else ""
        for each in self.origins:
            scheme, star, rest = each.partition("*")
            if origin == each or (star and origin.startswith(scheme) and origin.endswith(rest)):
                return origin
        known = ", ".join(self.origins) or "none"
        raise QueryError(f"the endpoint is not at a push service that the server uses: {known}")


def parse_origins(text: str) -> list[str]:
    origins = []
    for name in text.lower().replace(",", " ").split():
        if not (found := _SERVICE.fullmatch(name)):
            raise InputError(f"expected a host such as *.push.apple.com, not {name!r}")
        origins.append((found[1] or "https://") + found[2])
    return origins
