"""Parses triples with all their abbreviations: of patterns, and of CONSTRUCT templates."""

import re

from stip.sparql.algebra import Triple, Variable
from stip.sparql.constants import ConstantParser, is_constant, is_iri_token, is_variable_token
from stip.sparql.cursor import Cursor
from stip.sparql.limits import MAX_TRIPLES
from stip.terms import RDF

_TYPE, _FIRST, _REST, _NIL = (f"<{RDF}{name}>" for name in ("type", "first", "rest", "nil"))
_AFTER_TRIPLE = (".", "}", "FILTER")
_PLAIN_STRING = re.compile(r'"[^"\\]*"')
_PATH_STARTS = frozenset("^!(")
_PATH_OPERATORS = frozenset("/|+?*")


def starts_node(token: str) -> bool:
    return token[0] in "*[(_" or is_variable_token(token) or is_constant(token)


def _starts_verb(token: str) -> bool:
    return token in ("a", "*", "^", "!", "(") or is_variable_token(token) or is_iri_token(token)


class TripleParser:
    """Reads the triples of a pattern, where blank nodes and wildcards are hidden variables."""

    def __init__(self, cursor: Cursor, constants: ConstantParser) -> None:
        self._cursor = cursor
        self._constants = constants
        self._block: list[Triple] = []
        self._count = 0
        self._hidden = 0
        self._labels: dict[str, tuple[Variable, list[Triple]]] = {}
        self.variables: dict[Variable, None] = {}  # the named ones, in order of appearance

    def plain_triples(self, block: list[Triple]) -> None:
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
            block.append(triple)

    def same_subject(self, block: list[Triple]) -> None:
        """Adds to `block`, a basic graph pattern, the triples up to the next dot."""
        self._block = block
        before = self._count
        subject = self._node("a subject")
        # `[ :p :o ]` and `( 1 2 )` hold triples of their own, and so may stand alone.
        if self._count == before or _starts_verb(self._cursor.peek()):
            self._properties(subject)

    def variable_or_iri(self, expected: str) -> str:
        if is_variable_token(self._cursor.peek()):
            return self._node(expected)
        return self._constants.iri(expected)

    def _properties(self, subject: str) -> None:
        cursor = self._cursor
        tokens = cursor.tokens
        while True:
            predicate = self._verb()
            self._add(subject, predicate, self._node("an object"))
            while tokens[cursor.at] == ",":
                cursor.at += 1
                self._add(subject, predicate, self._node("an object"))
            if tokens[cursor.at] != ";":
                return
            while tokens[cursor.at] == ";":
                cursor.at += 1
            if not _starts_verb(tokens[cursor.at]):
                return

    def _verb(self) -> str:
        cursor = self._cursor
        start = cursor.at
        token = cursor.tokens[start]
        if token == "a":
            cursor.at += 1
            predicate = _TYPE
        elif token == "*" or is_variable_token(token):
            return self._node("a predicate")
        elif token in _PATH_STARTS:
            raise self._refuse_path(start)
        else:
            predicate = self._constants.iri("a predicate")
        if cursor.tokens[cursor.at] in _PATH_OPERATORS and not self._at_wildcard_object():
            raise self._refuse_path(start)
        if predicate == "<bif:contains>":
            raise cursor.unsupported("bif:contains", start)
        return predicate

    def _at_wildcard_object(self) -> bool:
        """Valid SPARQL keeps its meaning: a `*` that more of the triple follows is a path."""
        following = self._cursor.peek(1)
        return self._cursor.peek() == "*" and not (
            following in ("/", "|") or starts_node(following)
        )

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
        node = self._anonymous()
        if self._cursor.peek() != "]":
            self._properties(node)
        self._cursor.leave("]")
        return node

    def _collection(self) -> str:
        cursor = self._cursor
        cursor.enter("(")
        head = cell = _NIL if cursor.peek() == ")" else self._anonymous()
        while cell != _NIL:
            self._add(cell, _FIRST, self._node("a list item or ')'"))
            rest = _NIL if cursor.peek() == ")" else self._anonymous()
            self._add(cell, _REST, rest)
            cell = rest
        cursor.leave(")")
        return head

    def _add(self, subject: str, predicate: str, object_: str) -> None:
        self._count += 1
        if self._count > MAX_TRIPLES:
            cause = f"a query may have at most {MAX_TRIPLES} triple patterns"
            raise self._cursor.error(cause, self._cursor.at - 1)
        self._block.append((subject, predicate, object_))

    def _anonymous(self) -> str:
        self._hidden += 1
        return f"?#{self._hidden}"

    def _labelled(self, label: str) -> str:
        if label not in self._labels:
            self._labels[label] = self._anonymous(), self._block
        variable, block = self._labels[label]
        if block is not self._block:
            raise self._cursor.error(f"{label} is already used in another group: use a variable")
        return variable

    def _wildcard(self) -> str:
        return self._anonymous()

    def _refuse_path(self, at: int) -> Exception:
        return self._cursor.unsupported("a property path", at)


class TemplateParser(TripleParser):
    """Reads the triples of a template, where blank nodes stay blank nodes."""

    def __init__(self, cursor: Cursor, constants: ConstantParser) -> None:
        super().__init__(cursor, constants)
        self._written = frozenset(cursor.tokens)  # labels that a `[]` must not take

    def template(self) -> tuple[Triple, ...]:
        cursor = self._cursor
        triples: list[Triple] = []
        cursor.enter("{")
        while cursor.peek() != "}":
            self.same_subject(triples)
            if not cursor.accept(".") and cursor.peek() != "}":
                raise cursor.expected("'.' or '}'")
        cursor.leave("}")
        return tuple(triples)

    def _anonymous(self) -> str:
        self._hidden += 1
        while f"_:b{self._hidden}" in self._written:
            self._hidden += 1
        return f"_:b{self._hidden}"

    def _labelled(self, label: str) -> str:
        return label

    def _wildcard(self) -> str:
        raise self._cursor.error("a CONSTRUCT template cannot hold a *: use a variable")

    def _refuse_path(self, at: int) -> Exception:
        return self._cursor.error("a CONSTRUCT template cannot hold a property path", at)
