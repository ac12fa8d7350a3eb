"""The JSON of facets, documents and resources, for the OpenAPI document."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from stip.http.shapes import Dialect, QueryText, Results, Term, Time
from stip.search.documents import answers
from stip.search.facets import tree

Iri = Annotated[str, Field(examples=["schema:creator"])]
Inference = list[Literal["rdfs", "inverse", "sameas", "ifp"]]
Timeout = Annotated[int, Field(ge=0, le=2**31, description="Milliseconds; at most 60,000 count.")]
ViewType = Literal[
    "text", "list", "classes", "properties", "properties-in", "values", "years", "geo"
]


@with_config(extra="forbid")
class FacetView(TypedDict):
    """`property` leads to the values, dates or places of the last three types."""

    type: ViewType
    property: NotRequired[Iri]
    limit: NotRequired[Annotated[int, Field(ge=0, le=tree.MAX_LIMIT)]]
    offset: NotRequired[Annotated[int, Field(ge=0, le=tree.MAX_OFFSET)]]


Condition = TypedDict(
    "Condition",
    {
        "text": Annotated[str, Field(max_length=tree.MAX_TEXT)],
        "class": Iri,
        "value": str | float | bool | Term,
        "year": int,
        "property": Iri,
        "property-of": Iri,
        "op": Literal["=", "!=", "<", "<=", ">", ">="],
        "exclude": bool,
        "conditions": "list[Condition]",
        "view": FacetView | ViewType,
    },
    total=False,
)
Condition.__doc__ = """One of `text` (which a `property` narrows), `class`, `value` or `year` (with
an `op`), and `property` or `property-of` (with `conditions` on the other end)."""


@with_config(extra="forbid")
class FacetRequest(TypedDict, total=False):
    """The view may instead be inside a condition. With none, it is `list`."""

    conditions: list[Condition]
    view: FacetView | ViewType
    inference: Inference
    graph: Iri
    timeout: Timeout
    lang: str


class FacetRow(TypedDict):
    """`excerpt` is HTML, whose only markup is `<b>` around the words found."""

    value: Term
    label: str
    count: NotRequired[int]
    excerpt: NotRequired[str]
    lat: NotRequired[float | None]
    long: NotRequired[float | None]


class FacetSubscription(TypedDict):
    """A body for `POST /subscriptions`."""

    query: str
    inference: NotRequired[Inference]


class Facets(TypedDict):
    """`complete` is false if the time ran out. `time` is in milliseconds."""

    view: ViewType
    rows: list[FacetRow]
    complete: bool
    commit: int
    time: int
    sparql: str
    subscription: FacetSubscription


class Named(TypedDict):
    value: str
    label: str


class Counted(Named):
    count: int


class Refinement(TypedDict):
    """The commonest values of a property among a search's results. It has `total` in all."""

    property: Named
    total: int
    values: list[Counted]


@with_config(extra="forbid")
class DocumentsRequest(TypedDict):
    """`limit` and `offset` page the documents, not the rows."""

    query: QueryText
    mode: NotRequired[Literal["merged", "each"]]
    evaluate: NotRequired[bool]
    inference: NotRequired[Inference]
    dialect: NotRequired[Dialect]
    limit: NotRequired[Annotated[int, Field(ge=0, le=answers.MAX_LIMIT)]]
    offset: NotRequired[Annotated[int, Field(ge=0, le=10**9)]]
    timeout: NotRequired[Timeout]


class DocumentKey(TypedDict):
    """`documents` is how many have a triple under it."""

    kind: Literal["S", "P", "O", "SP", "PO", "SO", "SPO", "any"]
    subject: NotRequired[Term]
    predicate: NotRequired[Term]
    object: NotRequired[Term]
    graph: NotRequired[Term]
    words: NotRequired[list[list[str]]]
    documents: int


class Document(TypedDict):
    """`graph` is null for the default graph."""

    graph: Term | None
    results: NotRequired[Results]


class Documents(TypedDict):
    """`next` is the `offset` of the next page, or null on the last."""

    commit: int
    keys: list[DocumentKey]
    total: int
    next: int | None
    documents: list[Document]
    results: NotRequired[Results]


class LabelledTerm(Term):
    label: NotRequired[str]


class ResourceStatement(TypedDict):
    """`source` is null for the default graph. Only `changes` have a `change`."""

    subject: LabelledTerm
    predicate: LabelledTerm
    object: LabelledTerm
    source: LabelledTerm | None
    commit: int
    time: Time
    change: NotRequired[Literal["added", "removed"]]


class ResourceProperty(TypedDict):
    """`total` counts triples, on all pages. One with several sources has a statement for each."""

    property: LabelledTerm
    direction: Literal["out", "in"]
    total: int
    statements: list[ResourceStatement]


class Resource(TypedDict):
    """Every removal after the commit `removals_since` is on record; if it is null, none is."""

    resource: LabelledTerm
    commit: int
    total: int
    next: int | None
    properties: list[ResourceProperty]
    changes: list[ResourceStatement]
    removals_since: int | None


SHAPES = (FacetRequest, Facets, DocumentsRequest, Documents, Resource)
