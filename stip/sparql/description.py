"""Writes expressions back as SPARQL."""

import re

from stip.sparql.algebra import Call, Contains, Exists, Expression
from stip.sparql.functions.table import OPERATORS
from stip.terms import XSD
from stip.text import expression as text

_TIGHT = {("!", 1), ("+", 1), ("-", 1)}  # need no brackets as operands
_XSD = re.escape(XSD)
_XSD_NAME = re.compile(rf"<{_XSD}([A-Za-z]+)>\Z")
_SHORT_LITERAL = re.compile(
    rf'"([+-]?[0-9]+)"\^\^<{_XSD}integer>'
    rf'|"([+-]?[0-9]*\.[0-9]+)"\^\^<{_XSD}decimal>'
    rf'|"(true|false)"\^\^<{_XSD}boolean>'
)


def describe(expression: Expression) -> str:
    """The expression as SPARQL text in the `stip` dialect, but for the patterns of EXISTS."""
    match expression:
        case str():
            return _describe_term(expression)
        case Exists():
            return "EXISTS { … }"
        case Call("!", (Exists(),)):
            return "NOT EXISTS { … }"
        case Contains(subject, words):
            return f"contains({describe(subject)}, {text.describe(words)})"
        case Call("IN" | "NOT IN" as name, (value, *members)):
            return f"{_operand(value)} {name} ({', '.join(map(describe, members))})"
        case Call(name, (only,)) if name in OPERATORS:
            bare = name == "!" and not (isinstance(only, Call) and _is_operator(only.name))
            return name + (describe(only) if bare else f"({describe(only)})")
        case Call(name, arguments) if _is_operator(name):
            return f" {name} ".join(map(_operand, arguments))
        case Call(name, arguments):
            shown = arguments[:1] if name in ("IRI", "BNODE") else arguments
            return f"{_describe_term(name)}({', '.join(map(describe, shown))})"


def _is_operator(name: str) -> bool:
    return name in OPERATORS or name in ("||", "&&", "IN", "NOT IN")


def _operand(expression: Expression) -> str:
    match expression:
        case Call(name, arguments) if _is_operator(name) and (name, len(arguments)) not in _TIGHT:
            return f"({describe(expression)})"
    return describe(expression)


def _describe_term(term: str) -> str:
    if short := _SHORT_LITERAL.fullmatch(term):
        return short[short.lastindex or 0]
    return _XSD_NAME.sub(r"xsd:\1", term)
