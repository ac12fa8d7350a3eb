"""The subscriptions that the operator keeps in files."""

from dataclasses import replace
from pathlib import Path

from stip.errors import QueryError, StipError
from stip.formats.subscriptions import read_subscriptions
from stip.http.drafts import Reach, make_draft
from stip.service.errors import ConflictError, NotFoundError
from stip.service.requests import ADMIN, Draft
from stip.service.service import Service
from stip.storage.subscriptions import Subscription


def read_drafts(path: Path, reach: Reach) -> list[Draft]:
    drafts = []
    for entry in read_subscriptions(path):
        try:
            if entry.fields.get("id") is None:
                raise QueryError("it needs an 'id', or every start would add it again")
            drafts.append(make_draft(entry.fields, reach))
        except StipError as error:
            raise entry.locate(error) from None
    return drafts


async def load(service: Service, drafts: list[Draft]) -> None:
    """Leaves alone those that are as stored, and keeps webhooks that were added since."""
    pairs = [(draft, _stored(service, str(draft.spec.id))) for draft in drafts]
    if new := [draft for draft, stored in pairs if stored is None]:
        await service.subscribe(new, ADMIN)
    for draft, stored in pairs:
        if stored is None:
            continue
        secrets = {webhook.url: webhook.secret for webhook in service.webhooks(stored.key)}
        wanted = {url: secret or secrets.get(url) for url, secret in draft.webhooks.items()}
        if draft.spec != stored.spec or secrets | wanted != secrets:
            await service.put(replace(draft, webhooks=secrets | wanted), ADMIN)


def _stored(service: Service, name: str) -> Subscription | None:
    try:
        stored = service.subscription(name)
    except NotFoundError:
        return None
    if stored.owner is not None:
        advice = "rename the file, or delete that subscription"
        raise ConflictError(f"the id {name!r} is in use by the token {stored.owner}: {advice}")
    return stored
