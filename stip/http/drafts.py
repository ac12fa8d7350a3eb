"""Subscriptions as clients and the operator write them, checked."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from stip.delivery.guard import check_url
from stip.delivery.push_services import PushServices
from stip.errors import QueryError, StipError
from stip.formats.subscriptions import query_entry
from stip.http.problems import ForbiddenError
from stip.service.push_targets import endpoint_of
from stip.service.requests import Draft, channel_of

_READ_ONLY = ("variables", "commit", "state", "suspended", "read_key")


class Reach(NamedTuple):
    """Where a caller may have notifications delivered."""

    allow_private: bool
    channels: Collection[str]
    is_admin: bool = True
    push: PushServices = PushServices()

    def check(self, url: str) -> None:
        if endpoint := endpoint_of(url):
            self.push.origin_of(endpoint)
            check_url(endpoint, self.allow_private)
        elif (name := channel_of(url)) is None:
            check_url(url, self.allow_private)
        elif name not in self.channels and not self.is_admin:
            raise ForbiddenError(f"the operator has not let this token use a channel {name!r}")
        elif name not in self.channels:
            known = ", ".join(self.channels) or "none: see --channel"
            raise QueryError(f"there is no channel {name!r}; the server has {known}")


def make_draft(fields: object, reach: Reach, name: str | None = None) -> Draft:
    """`name` is the id that it must have."""
    if not isinstance(fields, Mapping):
        raise QueryError('a subscription must be an object such as {"query": "..."}')
    given: dict[str, Any] = {key: fields[key] for key in fields if key not in _READ_ONLY}
    if name is not None:
        if given.get("id") not in (None, name):
            raise QueryError(f"'id' is {given['id']!r:.60}, but the URL says {name!r:.60}")
        given["id"] = name
    draft = Draft.from_fields(given)
    for url in draft.webhooks:
        reach.check(url)
    return draft


def make_drafts(items: list[object], reach: Reach) -> list[Draft]:
    drafts: list[Draft] = []
    try:
        drafts.extend(make_draft(item, reach) for item in items)
    except StipError as error:
        error.source = f"subscriptions[{len(drafts)}]"
        raise
    return drafts


def bare_query_fields(text: str) -> dict[str, Any]:
    """As in a `.rq` file, leading comments such as `#+ initial: false` are options."""
    fields = query_entry(re.split(r"\r\n?|\n", text), "", "body").fields
    return {**fields, "id": fields["id"] or None, "query": text}
