"""What a query means, once its syntax is gone.

A place in a pattern holds a term or a variable, both strings. Variables start with `?`. Those
that stand for a blank node or a `*` start with `?#`: no query can name or project them.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from stip.terms import Term
from stip.text.expression import TextExpression

Variable: TypeAlias = str
Triple: TypeAlias = tuple[str, str, str]


def is_variable(place: str) -> bool:
    return place[0] == "?"


def is_hidden(variable: Variable) -> bool:
    return variable[1] == "#"


@dataclass(frozen=True, slots=True)
class Call:
    """An operator (`&&`, `=`), a built-in in upper case (`REGEX`) or a function's `<iri>`.

    `&&` and `||` take any number of arguments. `IN` and `NOT IN` take the value, then the list.
    `IRI` takes the query's base, if there is one, as a second argument.
    """

    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Contains:
    """The word operator. SPARQL's substring function is `Call("CONTAINS", …)`."""

    subject: "Expression"
    text: TextExpression


Expression: TypeAlias = Term | Variable | Call | Contains


def operands_of(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, str):
        return ()
    return expression.arguments if isinstance(expression, Call) else (expression.subject,)


@dataclass(frozen=True, slots=True)
class Bgp:
    triples: tuple[Triple, ...]


@dataclass(frozen=True, slots=True)
class Join:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True, slots=True)
class InGraph:
    name: Term | Variable
    pattern: "Pattern"


@dataclass(frozen=True, slots=True)
class Filter:
    """All the filters of one group. They see only the variables of `pattern`."""

    conditions: tuple[Expression, ...]
    pattern: "Pattern"


Pattern: TypeAlias = Bgp | Join | InGraph | Filter


@dataclass(frozen=True, slots=True)
class Query:
    form: Literal["SELECT", "ASK", "CONSTRUCT"]
    pattern: Pattern
    variables: tuple[Variable, ...] = ()  # of a SELECT, with `*` spelled out
    distinct: bool = False
    template: tuple[Triple, ...] = ()  # of a CONSTRUCT; its blank nodes stay `_:label`
    prefixes: tuple[tuple[str, str], ...] = ()  # as declared: (name, namespace)
