"""Parses group graph patterns."""

from functools import cached_property

from stip.sparql.algebra import (
    Bgp,
    Expression,
    Filter,
    InGraph,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Subquery,
    Union,
)
from stip.sparql.bindings import BindingParser
from stip.sparql.conditions import ConditionParser
from stip.sparql.constants import ConstantParser, starts_node
from stip.sparql.cursor import Cursor
from stip.sparql.limits import MAX_GROUPS
from stip.sparql.solutions import SolutionParser
from stip.sparql.triples import Block, TripleParser

_NOT_TRIPLES = frozenset(
    {"{", "}", "FILTER", "GRAPH", "OPTIONAL", "MINUS", "BIND", "VALUES", "SERVICE"}
)
_NO_SERVICE = (
    "SERVICE is not supported: STIP would not hear of changes at another endpoint, and makes no"
    " requests for a query; publish that data here instead"
)


class PatternParser:
    """Reads the patterns of one query, or of one operation of an update."""

    def __init__(self, cursor: Cursor, constants: ConstantParser, dialect: str) -> None:
        self._cursor = cursor
        self._constants = constants
        self._dialect = dialect
        self.triples = TripleParser(cursor, constants)

    # Most subscriptions are plain triples, which take less time to parse than these to set up.

    @cached_property
    def _conditions(self) -> ConditionParser:
        hidden = self.triples.anonymous
        return ConditionParser(self._cursor, self._constants, self._dialect, self.group, hidden)

    @cached_property
    def _bindings(self) -> BindingParser:
        return BindingParser(self._cursor, self._constants, self.triples, self._conditions)

    @property
    def solutions(self) -> SolutionParser:
        return SolutionParser(self._cursor, self.triples, lambda: self._bindings)

    def group(self) -> Pattern:
        pattern, conditions = self._group()
        return Filter(conditions, pattern) if conditions else pattern

    def _group(self) -> tuple[Pattern, tuple[Expression, ...]]:
        """The filters come apart, because those of an OPTIONAL see more than its own group."""
        cursor = self._cursor
        cursor.enter("{")
        cursor.count("groups", MAX_GROUPS)
        found = (self._subquery(), ()) if cursor.accept("SELECT") else self._elements()
        cursor.leave("}")
        return found

    def _subquery(self) -> Pattern:
        selection = self.solutions.selection()
        self._cursor.accept("WHERE")
        return Subquery(self.solutions.query("SELECT", self.group(), selection))

    def _elements(self) -> tuple[Pattern, tuple[Expression, ...]]:
        cursor = self._cursor
        parts: list[Pattern] = []
        conditions: list[Expression] = []
        blocks = [Block()]
        while True:
            self.triples.plain_triples(blocks[-1])
            if (keyword := cursor.keyword()) not in _NOT_TRIPLES:
                self._triples_block(blocks[-1])
                continue
            if keyword == "FILTER":
                cursor.at += 1
                conditions.append(self._conditions.constraint())
            else:
                if blocks[-1].triples:
                    parts.append(Bgp(tuple(blocks[-1].triples)))
                parts += blocks[-1].paths
                if keyword == "}":
                    break
                blocks.append(Block())
                parts = self._add(keyword, parts)
            cursor.accept(".")
        pattern = _join(parts)
        for block in blocks:
            conditions += block.searches
            for score in block.scores:
                pattern = self._bindings.extend(pattern, *score)
        return pattern, tuple(conditions)

    def _triples_block(self, block: Block) -> None:
        cursor = self._cursor
        if not starts_node(cursor.peek()):
            raise cursor.expected("a triple pattern, a keyword such as FILTER, or '}'")
        self.triples.same_subject(block)
        if not cursor.accept(".") and cursor.keyword() not in _NOT_TRIPLES:
            raise cursor.expected("'.', ';', ',' or '}'")

    def _add(self, keyword: str, parts: list[Pattern]) -> list[Pattern]:
        """What is joined once the next element has been read."""
        cursor, bindings = self._cursor, self._bindings
        if keyword == "{":
            return [*parts, self._union()]
        cursor.at += 1
        if keyword == "VALUES":
            return [*parts, bindings.values()]
        if keyword == "BIND":
            return [bindings.extend(_join(parts), *bindings.assignment())]
        if keyword in ("OPTIONAL", "MINUS"):
            bindings.count_layer()
            left = _join(parts)
            return [
                Minus(left, self.group()) if keyword == "MINUS" else LeftJoin(left, *self._group())
            ]
        if keyword == "SERVICE":
            cursor.refuse(_NO_SERVICE, cursor.at - 1)
            cursor.accept("SILENT")
        return [*parts, InGraph(self.triples.variable_or_iri("a variable or an IRI"), self.group())]

    def _union(self) -> Pattern:
        parts = [self.group()]
        while self._cursor.accept("UNION"):
            parts.append(self.group())
        return parts[0] if len(parts) == 1 else Union(tuple(parts))


def _join(parts: list[Pattern]) -> Pattern:
    if len(parts) == 1:
        return parts[0]
    return Join(tuple(parts)) if parts else Bgp(())
