"""The JSON of the visitors' routes."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from stip.http.shapes import PushSubscription, Time


class VisitTerms(TypedDict):
    """The periods are in seconds. `push_key` is null unless visitors are admitted."""

    open: bool
    quota: int
    idle_after: float
    forget_within: float
    push_key: str | None
    image_origins: list[str]


class NewVisitor(TypedDict):
    token: str


@with_config(extra="forbid", strict=True)
class NewInterest(TypedDict):
    """Words that a text must have, or the IRI of a concept."""

    kind: Literal["words", "concept"]
    value: Annotated[str, Field(min_length=1, max_length=1000)]


@with_config(extra="forbid", strict=True)
class Location(TypedDict):
    """It is rounded to hundredths of a degree. `radius` is in kilometres."""

    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-180, le=180)]
    radius: Annotated[int, Field(ge=2, le=1000)]


@with_config(extra="forbid", strict=True)
class VisitorChoices(TypedDict):
    interests: list[NewInterest]
    location: NotRequired[Location | None]
    push: NotRequired[PushSubscription | None]


class Interest(TypedDict):
    """One is `stopped` if it has come to match too much."""

    id: str
    kind: Literal["words", "concept"]
    value: str
    label: str
    stopped: bool


class Visitor(TypedDict):
    """`push` is the endpoint to which all of the interests are sent, if there is one."""

    interests: list[Interest]
    location: Location | None
    push: str | None


class Thing(TypedDict):
    iri: str
    label: str
    kind: str | None
    maker: str | None
    date: str | None
    place: str | None
    image: str | None


class ThingList(TypedDict):
    things: list[Thing]
    more: bool


class SuggestedInterest(TypedDict):
    """`context` tells namesakes apart."""

    iri: str
    label: str
    context: str


class SuggestedInterests(TypedDict):
    suggestions: list[SuggestedInterest]


class ConnectionLink(TypedDict):
    """If `inverse`, this resource has the relation to the one before. Words end at a text."""

    relation: str
    inverse: bool
    label: str
    iri: str | None


class Connection(TypedDict):
    """The links from a thing to an interest, which is given by its id."""

    interest: str
    links: list[ConnectionLink]


class Arrival(Connection):
    thing: Thing
    commit: int
    time: Time


class Feed(TypedDict):
    """The newest first. `version` changes when the feed may have."""

    version: str
    visitor: Visitor
    arrivals: list[Arrival]


class Topic(TypedDict):
    """A resource that an exhibit links to."""

    relation: str
    label: str
    iri: str


class Exhibit(TypedDict):
    """The nearest connection comes first."""

    thing: Thing
    note: str | None
    topics: list[Topic]
    connections: list[Connection]


SHAPES = (VisitTerms, NewVisitor, VisitorChoices, Feed, ThingList, SuggestedInterests, Exhibit)
