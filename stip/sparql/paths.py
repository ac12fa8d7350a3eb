"""Parses property paths."""

from typing import Literal

from stip.sparql.algebra import Alternative, Inverse, Negated, Path, Repeat, Sequence
from stip.sparql.constants import ConstantParser, starts_node
from stip.sparql.cursor import Cursor
from stip.sparql.limits import MAX_TRIPLES
from stip.terms import TYPE, Term

_STARTS = frozenset("^!(")
_OPERATORS = frozenset("/|+?*")
_TIMES: dict[str, Literal["?", "*", "+"]] = {"?": "?", "*": "*", "+": "+"}


class PathParser:
    def __init__(self, cursor: Cursor, constants: ConstantParser) -> None:
        self._cursor = cursor
        self._constants = constants
        self._open = 0  # brackets

    def path(self) -> Path:
        cursor = self._cursor
        if cursor.tokens[cursor.at] not in _STARTS and cursor.peek(1) not in _OPERATORS:
            return self._iri()
        parts = [self._sequence()]
        while cursor.accept("|"):
            parts.append(self._sequence())
        return parts[0] if len(parts) == 1 else Alternative(tuple(parts))

    def _sequence(self) -> Path:
        parts = [self._element()]
        while self._cursor.accept("/"):
            parts.append(self._element())
        return parts[0] if len(parts) == 1 else Sequence(tuple(parts))

    def _element(self) -> Path:
        cursor = self._cursor
        backward = cursor.accept("^")
        path = self._primary()
        if cursor.peek() in _TIMES and not self._at_wildcard_object():
            path = Repeat(path, _TIMES[cursor.take()])
        return Inverse(path) if backward else path

    def _at_wildcard_object(self) -> bool:
        """Valid SPARQL keeps its meaning: a `*` that more of the triple follows is a path."""
        following = self._cursor.peek(1)
        return self._cursor.peek() == "*" and not (
            self._open or following in ("/", "|") or starts_node(following)
        )

    def _primary(self) -> Path:
        cursor = self._cursor
        if cursor.accept("!"):
            return self._negated()
        if cursor.peek() != "(":
            return self._step()
        cursor.enter("(")
        self._open += 1
        path = self.path()
        self._open -= 1
        cursor.leave(")")
        cursor.count("steps of paths", MAX_TRIPLES)
        return path

    def _negated(self) -> Path:
        cursor = self._cursor
        bracketed = cursor.accept("(")
        if bracketed and cursor.accept(")"):
            cursor.count("steps of paths", MAX_TRIPLES)
            return Negated(())
        steps = [(cursor.accept("^"), self._step())]
        while bracketed and cursor.accept("|"):
            steps.append((cursor.accept("^"), self._step()))
        if bracketed:
            cursor.expect(")")
        ahead = Negated(tuple(iri for backward, iri in steps if not backward))
        back = Negated(tuple(iri for backward, iri in steps if backward))
        if ahead.predicates and back.predicates:
            return Alternative((ahead, Inverse(back)))
        return ahead if ahead.predicates else Inverse(back)

    def _step(self) -> Term:
        iri = self._iri()
        self._cursor.count("steps of paths", MAX_TRIPLES)
        return iri

    def _iri(self) -> Term:
        cursor = self._cursor
        if cursor.tokens[cursor.at] != "a":
            return self._constants.iri("a predicate")
        cursor.at += 1
        return TYPE
