"""Parses the triples of patterns, with all their abbreviations."""

import re

from stip.sparql.algebra import (
    Contains,
    Expression,
    Inverse,
    Path,
    PathPattern,
    Sequence,
    Triple,
    Variable,
)
from stip.sparql.constants import (
    ConstantParser,
    is_iri_token,
    is_string,
    is_variable_token,
)
from stip.sparql.cursor import Cursor
from stip.sparql.limits import MAX_TRIPLES
from stip.sparql.paths import PathParser
from stip.sparql.virtuoso import score_of, text_expression
from stip.terms import RDF

_FIRST, _REST, _NIL = (f"<{RDF}{name}>" for name in ("first", "rest", "nil"))
_AFTER_TRIPLE = (".", "}", "FILTER")
_PLAIN_STRING = re.compile(r'"[^"\\]*"')


class Block:
    """Triple patterns with nothing but filters between them: the scope of a blank node's label."""

    paths: tuple[PathPattern, ...] = ()
    searches: tuple[Contains, ...] = ()  # `bif:contains` as a predicate
    scores: tuple[tuple[Variable, Expression, int], ...] = ()  # and the variable's token

    def __init__(self) -> None:
        self.triples: list[Triple] = []


def _starts_verb(token: str) -> bool:
    return token in ("a", "*", "^", "!", "(") or is_variable_token(token) or is_iri_token(token)


class TripleParser:
    """Reads the triples of a pattern, where blank nodes and wildcards are hidden variables."""

    _block: Block  # that `same_subject` is adding to

    def __init__(self, cursor: Cursor, constants: ConstantParser) -> None:
        self._cursor = cursor
        self._constants = constants
        self._count = 0
        self._hidden = 0
        self._labels: dict[str, tuple[Variable, Block]] = {}
        self.most: float = MAX_TRIPLES
        self.variables: dict[Variable, None] = {}  # the named ones, in order of appearance

    def plain_triples(self, block: Block) -> None:
        """A shortcut past the grammar for triples whose tokens are already in their final form.

        Reads as many as come next, with their dots, and leaves all else to `same_subject`.
        """
        tokens, at, variables = self._cursor.tokens, self._cursor.at, self.variables
        last = len(tokens) - 4
        while (
            at <= last and self._count < MAX_TRIPLES and (after := tokens[at + 3]) in _AFTER_TRIPLE
        ):
            triple = tokens[at], tokens[at + 1], tokens[at + 2]
            for token in triple:
                if "<http:" <= token < "<http;" or "<https:" <= token < "<https;":
                    continue  # a range is the cheapest test of how a string starts
                if "?" < token < "@":
                    variables[token] = None
                elif token == triple[1] or not _PLAIN_STRING.fullmatch(token):
                    return
            self._cursor.at = at = at + (4 if after == "." else 3)
            self._count += 1
            block.triples.append(triple)

    def same_subject(self, block: Block) -> None:
        """Adds to `block` the triples up to the next dot."""
        self._block = block
        before = self._count
        subject = self._node("a subject")
        # `[ :p :o ]` and `( 1 2 )` hold triples of their own, and so may stand alone.
        if self._count == before or _starts_verb(self._cursor.peek()):
            self._properties(subject)

    def variable(self) -> Variable:
        if not is_variable_token(self._cursor.peek()):
            raise self._cursor.expected("a variable")
        return self._node("a variable")

    def variable_or_iri(self, expected: str) -> str:
        if is_variable_token(self._cursor.peek()):
            return self._node(expected)
        return self._constants.iri(expected)

    def _properties(self, subject: str) -> None:
        cursor = self._cursor
        tokens = cursor.tokens
        while True:
            predicate = self._verb()
            self._object(subject, predicate)
            while tokens[cursor.at] == ",":
                cursor.at += 1
                self._object(subject, predicate)
            if tokens[cursor.at] != ";":
                return
            while tokens[cursor.at] == ";":
                cursor.at += 1
            if not _starts_verb(tokens[cursor.at]):
                return

    def _verb(self) -> Path:
        token = self._cursor.peek()
        if token == "*" or is_variable_token(token):
            return self._node("a predicate")
        return PathParser(self._cursor, self._constants).path()

    def _object(self, subject: str, verb: Path) -> None:
        if verb == "<bif:contains>":
            self._search(subject)
        else:
            self._add_path(subject, verb, self._node("an object"))

    def _add_path(self, subject: str, path: Path, object_: str) -> None:
        if isinstance(path, str):
            self._add(subject, path, object_)
        elif isinstance(path, Inverse):
            self._add_path(object_, path.path, subject)
        elif isinstance(path, Sequence):
            stops = [subject, *(self.anonymous() for _ in path.parts[1:]), object_]
            for start, part, end in zip(stops, path.parts, stops[1:], strict=False):
                self._add_path(start, part, end)
        else:
            self._tally()
            self._block.paths += (PathPattern(subject, path, object_),)

    def _search(self, subject: str) -> None:
        cursor = self._cursor
        if not is_string(cursor.peek()):
            raise cursor.expected("the words for bif:contains, in quotes")
        text = cursor.blame(cursor.at, text_expression, self._constants.string())
        self._tally()
        self._block.searches += (Contains(subject, text, strings_only=True),)
        if cursor.accept("OPTION"):
            cursor.expect("(")
            cursor.expect("SCORE")
            self._block.scores += ((self.variable(), score_of(subject, text), cursor.at - 1),)
            cursor.expect(")")

    def _node(self, role: str) -> str:
        cursor = self._cursor
        token = cursor.tokens[cursor.at]
        if is_variable_token(token):
            cursor.at += 1
            variable = "?" + token[1:]
            self.variables[variable] = None
            return variable
        if token == "[":
            return self._property_list()
        if token == "(":
            return self._collection()
        if token[0] in "*_":
            node = self._wildcard() if token == "*" else self._labelled(token)
            cursor.at += 1
            return node
        return self._constants.constant(role)

    def _property_list(self) -> str:
        self._cursor.enter("[")
        node = self.anonymous()
        if self._cursor.peek() != "]":
            self._properties(node)
        self._cursor.leave("]")
        return node

    def _collection(self) -> str:
        cursor = self._cursor
        cursor.enter("(")
        head = cell = _NIL if cursor.peek() == ")" else self.anonymous()
        while cell != _NIL:
            self._add(cell, _FIRST, self._node("a list item or ')'"))
            rest = _NIL if cursor.peek() == ")" else self.anonymous()
            self._add(cell, _REST, rest)
            cell = rest
        cursor.leave(")")
        return head

    def _add(self, subject: str, predicate: str, object_: str) -> None:
        self._tally()
        self._block.triples.append((subject, predicate, object_))

    def _tally(self) -> None:
        self._count += 1
        if self._count > self.most:
            cause = f"a query may have at most {self.most:,} triple patterns"
            raise self._cursor.error(cause, self._cursor.at - 1)

    def anonymous(self) -> str:
        self._hidden += 1
        return f"?#{self._hidden}"

    def _labelled(self, label: str) -> str:
        if label not in self._labels:
            self._labels[label] = self.anonymous(), self._block
        variable, block = self._labels[label]
        if block is not self._block:
            raise self._cursor.error(f"{label} is already used in another group: use a variable")
        return variable

    def _wildcard(self) -> str:
        return self.anonymous()
