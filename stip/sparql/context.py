"""What an expression may draw on besides its row: the time, chance and the graph."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from random import Random
from uuid import UUID

from stip import times
from stip.errors import UnsupportedError
from stip.sparql.algebra import Bgp, Expression, Filter, Query
from stip.sparql.functions.dates import XSD_DATE_TIME
from stip.sparql.functions.numbers import Kind, number_term
from stip.sparql.functions.values import as_string
from stip.sparql.scope import calls_in
from stip.terms import Term, literal

_VOLATILE = ("RAND", "UUID", "STRUUID", "BNODE")


@dataclass(slots=True)
class Context:
    """One for each evaluation. Without a time and a seed, it takes the clock's and a new one."""

    time: int | None = None
    seed: int | None = None
    functions: Mapping[str, Callable[..., Term]] = field(default_factory=dict)  # by `<iri>`
    _drawn: dict[str, Random] = field(default_factory=dict)  # shared with copies

    def __post_init__(self) -> None:
        if self.time is None:
            self.time = times.now()

    @property
    def random(self) -> Random:
        """Made when first needed, since seeding takes longer than most queries."""
        if not self._drawn:
            self._drawn["random"] = Random(self.seed)
        return self._drawn["random"]

    def blank_node(self) -> Term:
        return f"_:n{self.random.getrandbits(128):032x}"


def _now(context: Context) -> Term:
    text = times.to_datetime(context.time or 0).isoformat().removesuffix("+00:00")
    return literal(f"{text.rstrip('0') if '.' in text else text}Z", datatype=XSD_DATE_TIME)


def _uuid(context: Context) -> UUID:
    return UUID(int=context.random.getrandbits(128), version=4)


def _blank_node(context: Context, label: Term | None = None, solution: Term = "") -> Term:
    if label is None:
        return context.blank_node()
    return "_:n" + blake2b(f"{solution} {as_string(label)}".encode(), digest_size=16).hexdigest()


GENERATORS: dict[str, Callable[..., Term]] = {
    "NOW": _now,
    "RAND": lambda context: number_term(Kind.DOUBLE, context.random.random()),
    "UUID": lambda context: f"<{_uuid(context).urn}>",
    "STRUUID": lambda context: literal(str(_uuid(context))),
    "BNODE": _blank_node,
}


def is_volatile(expression: Expression) -> bool:
    """Whether equal rows may get different values."""
    calls = calls_in(Query("ASK", Filter((expression,), Bgp(()))))
    return any(call.name in _VOLATILE for call in calls)


def check_standing(query: Query) -> None:
    """Refuses a subscription whose rows could change while the graph does not."""
    if query.form == "DESCRIBE":
        raise UnsupportedError("DESCRIBE is not supported in a subscription: use CONSTRUCT")
    for call in calls_in(query):
        if call.name in GENERATORS:
            raise UnsupportedError(
                f"{call.name}() is not supported in a subscription, because its value changes"
                " without a commit; to follow what is recent, use the option 'window'"
            )
        if call.name == "<urn:stip:rank>":
            raise UnsupportedError(
                "stip:rank is not supported in a subscription, because any commit can change"
                " every rank; use it in a one-off query"
            )
