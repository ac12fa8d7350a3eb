"""The JSON that the routes take and give. The OpenAPI document's schemas are made from these."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from stip.service.requests import MAX_URL_LENGTH, MAX_WEBHOOKS
from stip.sparql.limits import MAX_QUERY_LENGTH

ID_PATTERN = "^[A-Za-z0-9._-]{1,200}$"
EXAMPLE_QUERY = "SELECT ?work ?title WHERE { ?work dcterms:title ?title }"

Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
QueryText = Annotated[str, Field(max_length=MAX_QUERY_LENGTH, examples=[EXAMPLE_QUERY])]
Dialect = Literal["stip", "sparql"]
DefaultGraph = Literal["union", "strict"]
Inference = Literal["rdfs", "inverse", "sameas", "ifp"]
Role = Literal["publisher", "subscriber"]


class Problem(TypedDict):
    """An RFC 9457 problem. `line` and `column` count from 1, in the data or the query."""

    type: str
    title: str
    status: int
    detail: str
    line: NotRequired[int]
    column: NotRequired[int]


class NewWebhook(TypedDict):
    """A Standard Webhooks endpoint. Its secret is generated if none is given."""

    type: Literal["webhook"]
    url: Annotated[str, Field(max_length=MAX_URL_LENGTH)]
    secret: NotRequired[str]


class NewChannel(TypedDict):
    """One that the operator has named. Only the admin may use it."""

    type: Literal["channel"]
    name: str


@with_config(extra="ignore")
class PushKeys(TypedDict):
    p256dh: str
    auth: str


@with_config(extra="ignore")
class PushSubscription(TypedDict):
    """As a browser's `PushSubscription.toJSON` gives it."""

    endpoint: str
    keys: PushKeys


class PushKey(TypedDict):
    """A P-256 public key, in base64url."""

    key: str


class NewPush(TypedDict):
    type: Literal["webpush"]
    subscription: PushSubscription


class NewSubscription(TypedDict):
    """The other fields of a Subscription are passed over, so one can be sent back as it came."""

    query: QueryText
    id: NotRequired[Annotated[str, Field(pattern=ID_PATTERN)]]
    initial: NotRequired[bool]
    isomorphic: NotRequired[bool]
    dialect: NotRequired[Dialect]
    default_graph: NotRequired[DefaultGraph]
    inference: NotRequired[list[Inference]]
    window: NotRequired[Annotated[str, Field(examples=["PT1H"])] | None]
    deliver: NotRequired[
        Annotated[list[NewWebhook | NewChannel | NewPush], Field(max_length=MAX_WEBHOOKS)]
    ]


class Progress(TypedDict):
    """`delivered` is the last commit that the endpoint accepted; `failures` are those in a row."""

    state: Literal["active", "retrying", "disabled"]
    delivered: int
    failures: int
    last_error: str | None
    next_attempt: Time | None


class Webhook(Progress):
    type: Literal["webhook"]
    url: str
    secret: str


class Channel(Progress):
    type: Literal["channel"]
    name: str


class Push(Progress):
    type: Literal["webpush"]
    subscription: PushSubscription


class Subscription(TypedDict):
    """`commit` is the one that created it, and `suspended` the reason why it is."""

    id: str
    query: str
    initial: bool
    isomorphic: bool
    dialect: Dialect
    default_graph: DefaultGraph
    inference: list[Inference]
    window: str | None
    deliver: list[Webhook | Channel | Push]
    variables: list[str]
    commit: int
    state: Literal["active", "suspended"]
    suspended: str | None
    read_key: str


class SubscriptionPage(TypedDict):
    """`next` is the `after` of the next page, or null on the last."""

    subscriptions: list[Subscription]
    next: str | None


Term = TypedDict(
    "Term",
    {
        "type": Literal["uri", "bnode", "literal"],
        "value": str,
        "datatype": NotRequired[str],
        "xml:lang": NotRequired[str],
    },
)


class Notification(TypedDict):
    """One commit's net change. An `initial` one replaces whatever the receiver held."""

    id: str
    subscription: str
    commit: int
    time: Time
    added: list[dict[str, Term]]
    removed: list[dict[str, Term]]
    initial: NotRequired[bool]
    suspended: NotRequired[str]


class NotificationPage(TypedDict):
    """`next` is the `after` to go on from. Only an empty page means that there is no more."""

    notifications: list[Notification]
    next: int


class Head(TypedDict):
    vars: NotRequired[list[str]]


class Bindings(TypedDict):
    bindings: list[dict[str, Term]]


class Results(TypedDict):
    """SPARQL 1.1 JSON results."""

    head: Head
    results: NotRequired[Bindings]
    boolean: NotRequired[bool]


class Receipt(TypedDict):
    """The last commit, and how many quads came and went."""

    commit: int
    added: int
    removed: int


@with_config(extra="forbid", strict=True)
class NewToken(TypedDict):
    """`quota` is a subscriber's number of subscriptions; null is the server's default."""

    role: Role
    name: NotRequired[Annotated[str, Field(max_length=200)]]
    quota: NotRequired[Annotated[int, Field(ge=0, le=10**9)] | None]


class Token(TypedDict):
    """The secret, `token`, is shown only when it is issued."""

    id: str
    role: Role
    name: str
    quota: int | None
    created: Time
    token: NotRequired[str]


class TokenList(TypedDict):
    tokens: list[Token]


class Shard(TypedDict):
    shard: int
    commit: int
    lag: int
    stalled_seconds: float


class Health(TypedDict):
    status: Literal["ok"]
    commit: int
    shards: NotRequired[list[Shard]]
    updates: NotRequired[dict[str, int]]
