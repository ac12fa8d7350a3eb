"""The JSON that search and autocompletion give, for the OpenAPI document."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from stip.http.linked_shapes import FacetSubscription, Refinement
from stip.http.shapes import Bindings, Head


class Suggestions(TypedDict):
    """SPARQL 1.1 JSON results, as of a commit. Each row binds `result`, `label` and `score`."""

    head: Head
    results: Bindings
    commit: int


class Cluster(TypedDict):
    """`score` is that of its best result. It has a `label` if it is a property's value."""

    cluster: str
    size: int
    score: float
    label: NotRequired[str]


class ResultNode(TypedDict):
    id: str
    kind: Literal["result", "resource", "word", "bag"]
    label: str
    members: NotRequired[list[str]]


class ResultEdge(TypedDict):
    subject: str
    property: str
    object: str


class ResultGraph(TypedDict):
    nodes: list[ResultNode]
    edges: list[ResultEdge]


class SearchResults(Suggestions):
    """Rows also bind `cluster` and `path`. `complete` is false if the steps ran out."""

    total: int
    clusters: list[Cluster]
    complete: bool
    graph: NotRequired[ResultGraph]
    facets: NotRequired[list[Refinement]]
    subscription: NotRequired[FacetSubscription]


SHAPES = (SearchResults, Suggestions)
