"""The JSON of the routes that front ends need."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

MOST_LABELLED = 1000


class Session(TypedDict):
    """With no credentials, `role` is `reader` on a public server, and null on a private one."""

    role: Literal["admin", "publisher", "subscriber", "reader"] | None
    name: str | None
    public_url: str | None
    visitors: bool
    image_origins: list[str]
    map_tiles: str | None
    map_credit: str | None


@with_config(ConfigDict(strict=True, extra="forbid"))
class Resources(TypedDict):
    """IRIs, and blank nodes as `_:label`."""

    resources: Annotated[list[str], Field(max_length=MOST_LABELLED)]
    captions: NotRequired[bool]


class LabelList(TypedDict):
    """By IRI or blank node label. A caption is the maker and the date, where either is known."""

    labels: dict[str, str]
    captions: NotRequired[dict[str, str]]


class Preview(TypedDict):
    """The first of `total` rows. If it is not `complete`, time ran out and there may be more."""

    variables: list[str]
    rows: list[dict[str, dict[str, str]]]
    total: int
    complete: bool


class ReadyMade(TypedDict):
    """`subscription` can be posted to /subscriptions as it is."""

    audience: str
    description: str
    subscription: dict[str, Any]


class Library(TypedDict):
    library: list[ReadyMade]


SHAPES = (Session, Resources, LabelList, Preview, Library)
