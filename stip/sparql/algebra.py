"""What a query or an update means, once its syntax is gone.

A place in a pattern holds a term or a variable, both strings. Variables start with `?`. Those
that stand for a blank node, a `*` or a value that the query leaves unnamed start with `?#`: no
query can name or project them. Nodes are equal, and hash alike, when they say the same.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from stip.terms import Row, Term
from stip.text.expression import TextExpression

Variable: TypeAlias = str
Form: TypeAlias = Literal["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
Triple: TypeAlias = tuple[str, str, str]
Quad: TypeAlias = tuple[str, str, str, str | None]  # None: no graph is named


def is_variable(place: str) -> bool:
    return place[0] == "?"


def is_hidden(variable: Variable) -> bool:
    return variable[1] == "#"


# Expressions


@dataclass(frozen=True, slots=True)
class Call:
    """An operator (`&&`, `=`), a built-in in upper case (`REGEX`) or a function's `<iri>`.

    `&&` and `||` take any number of arguments. `IN` and `NOT IN` take the value, then the list.
    `IRI` takes the query's base, if there is one, as a second argument. That of `BNODE` is a
    blank node that stands for the solution.
    """

    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Contains:
    """The word operator. SPARQL's substring function is `Call("CONTAINS", …)`."""

    subject: "Expression"
    text: TextExpression
    strings_only: bool = False  # as in `bif:contains`, which no number or date satisfies


@dataclass(frozen=True, slots=True)
class Exists:
    """`NOT EXISTS` is `Call("!", (Exists(…),))`."""

    pattern: "Pattern"


Expression: TypeAlias = Term | Variable | Call | Contains | Exists


def operands_of(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Call):
        return expression.arguments
    return (expression.subject,) if isinstance(expression, Contains) else ()


@dataclass(frozen=True, slots=True)
class Aggregate:
    name: str  # COUNT, SUM, AVG, MIN, MAX, SAMPLE or GROUP_CONCAT
    argument: Expression | None  # None in COUNT(*)
    distinct: bool = False
    separator: str = " "


@dataclass(frozen=True, slots=True)
class Order:
    expression: Expression
    descending: bool = False


# Property paths. A bare IRI is one edge, followed forward.


@dataclass(frozen=True, slots=True)
class Inverse:
    path: "Path"


@dataclass(frozen=True, slots=True)
class Sequence:
    parts: tuple["Path", ...]


@dataclass(frozen=True, slots=True)
class Alternative:
    parts: tuple["Path", ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    """Gives each pair of ends once, however many ways lead there."""

    path: "Path"
    times: Literal["?", "*", "+"]


@dataclass(frozen=True, slots=True)
class Negated:
    """One forward edge with none of these predicates. `!(a|^b)` is `!a|^!b`."""

    predicates: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Edges:
    """A step from `start` to `end` for each solution. Only inference writes it."""

    start: Variable
    pattern: "Pattern"
    end: Variable


Path: TypeAlias = Term | Inverse | Sequence | Alternative | Repeat | Negated | Edges


# Patterns


@dataclass(frozen=True, slots=True)
class Bgp:
    """With no triples, it has one empty solution."""

    triples: tuple[Triple, ...]


@dataclass(frozen=True, slots=True)
class PathPattern:
    """Outermost sequences and inverses have become triples, so `path` is neither, nor an IRI."""

    subject: str
    path: Path
    object: str


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True, slots=True)
class Join:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True, slots=True)
class Union:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True, slots=True)
class LeftJoin:
    """OPTIONAL. Its conditions see the variables of both sides."""

    left: "Pattern"
    right: "Pattern"
    conditions: tuple[Expression, ...] = ()


@dataclass(frozen=True, slots=True)
class Minus:
    left: "Pattern"
    right: "Pattern"


@dataclass(frozen=True, slots=True)
class InGraph:
    name: Term | Variable
    pattern: "Pattern"


@dataclass(frozen=True, slots=True)
class Filter:
    """All the filters of one group. They see only the variables of `pattern`."""

    conditions: tuple[Expression, ...]
    pattern: "Pattern"


@dataclass(frozen=True, slots=True)
class Extend:
    """BIND. An error leaves the variable unbound."""

    pattern: "Pattern"
    variable: Variable
    expression: Expression


@dataclass(frozen=True, slots=True)
class Group:
    """Binds only its keys and its aggregates. With no keys there is one group, even of no rows."""

    pattern: "Pattern"
    keys: tuple[Variable, ...]
    aggregates: tuple[tuple[Variable, Aggregate], ...]


@dataclass(frozen=True, slots=True)
class Subquery:
    query: "Query"


@dataclass(frozen=True, slots=True)
class Schema:
    """Matches in the union of all graphs, whatever the window, the dataset or the GRAPH around."""

    pattern: "Pattern"


Pattern: TypeAlias = (
    Bgp
    | PathPattern
    | Values
    | Join
    | Union
    | LeftJoin
    | Minus
    | InGraph
    | Filter
    | Extend
    | Group
    | Subquery
    | Schema
)


@dataclass(frozen=True, slots=True)
class Dataset:
    """FROM and FROM NAMED. The default graph is the union of `default`, each triple once."""

    default: tuple[Term, ...] = ()
    named: tuple[Term, ...] | None = ()  # None, after WITH: all the named graphs


@dataclass(frozen=True, slots=True)
class Query:
    """The solutions of `pattern` are ordered, projected, made distinct and sliced, in that order.

    Grouping, HAVING, a closing VALUES and the expressions of SELECT are part of `pattern`.
    """

    form: Form
    pattern: Pattern
    variables: tuple[Variable, ...] = ()  # of a SELECT or DESCRIBE, with `*` spelled out
    distinct: bool = False
    template: tuple[Triple, ...] = ()  # of a CONSTRUCT; its blank nodes stay `_:label`
    prefixes: tuple[tuple[str, str], ...] = ()  # as declared: (name, namespace)
    order: tuple[Order, ...] = ()
    offset: int = 0
    limit: int | None = None
    dataset: Dataset | None = None
    described: tuple[Term, ...] = ()  # the IRIs after DESCRIBE

    @property
    def is_unmodified(self) -> bool:
        """Whether it has no dataset, order or slice."""
        return not (self.dataset or self.order or self.offset) and self.limit is None
