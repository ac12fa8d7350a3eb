"""Parses group graph patterns."""

from stip.sparql.algebra import Bgp, Expression, Filter, InGraph, Join, Pattern, Triple
from stip.sparql.conditions import ConditionParser
from stip.sparql.cursor import Cursor
from stip.sparql.triples import TripleParser, starts_node

_UNSUPPORTED = frozenset({"OPTIONAL", "MINUS", "BIND", "VALUES", "SERVICE"})
_NOT_TRIPLES = _UNSUPPORTED | {"{", "}", "FILTER", "GRAPH"}


class PatternParser:
    def __init__(self, cursor: Cursor, triples: TripleParser, conditions: ConditionParser) -> None:
        self._cursor = cursor
        self._triples = triples
        self._conditions = conditions

    def group(self) -> Pattern:
        cursor = self._cursor
        cursor.enter("{")
        if cursor.keyword() == "SELECT":
            raise cursor.unsupported("a subquery")
        parts: list[Pattern] = []
        conditions: list[Expression] = []
        block: list[Triple] = []
        while True:
            self._triples.plain_triples(block)
            if (keyword := cursor.keyword()) == "}":
                break
            if keyword not in _NOT_TRIPLES:
                self._triples_block(block)
                continue
            if cursor.accept("FILTER"):
                conditions.append(self._conditions.constraint())
            else:
                if block:
                    parts.append(Bgp(tuple(block)))
                    block = []
                parts.append(self._nested(keyword))
            cursor.accept(".")
        cursor.leave("}")
        if block or not parts:
            parts.append(Bgp(tuple(block)))
        pattern = parts[0] if len(parts) == 1 else Join(tuple(parts))
        return Filter(tuple(conditions), pattern) if conditions else pattern

    def _triples_block(self, block: list[Triple]) -> None:
        cursor = self._cursor
        if not starts_node(cursor.peek()):
            raise cursor.expected("a triple pattern, FILTER, GRAPH or '}'")
        self._triples.same_subject(block)
        if not cursor.accept(".") and cursor.keyword() not in _NOT_TRIPLES:
            raise cursor.expected("'.', ';', ',' or '}'")

    def _nested(self, keyword: str) -> Pattern:
        cursor = self._cursor
        if keyword in _UNSUPPORTED:
            raise cursor.unsupported(keyword)
        if cursor.accept("GRAPH"):
            return InGraph(self._triples.variable_or_iri("a variable or an IRI"), self.group())
        pattern = self.group()
        if cursor.keyword() == "UNION":
            raise cursor.unsupported("UNION")
        return pattern
