"""Parses the templates of CONSTRUCT, DELETE and INSERT, where blank nodes stay blank nodes."""

from stip.sparql.algebra import Path, Quad, Triple
from stip.sparql.constants import ConstantParser
from stip.sparql.cursor import Cursor
from stip.sparql.triples import Block, TripleParser


class TemplateParser(TripleParser):
    def __init__(self, cursor: Cursor, constants: ConstantParser) -> None:
        super().__init__(cursor, constants)
        self._written = frozenset(cursor.tokens)  # labels that a `[]` must not take

    def template(self) -> tuple[Triple, ...]:
        cursor, block = self._cursor, Block()
        cursor.enter("{")
        while cursor.peek() != "}":
            self.same_subject(block)
            if not cursor.accept(".") and cursor.peek() != "}":
                raise cursor.expected("'.' or '}'")
        cursor.leave("}")
        return tuple(block.triples)

    def quads(self, most: float) -> tuple[Quad, ...]:
        cursor = self._cursor
        self._count, self.most = 0, most
        quads: list[Quad] = []
        cursor.enter("{")
        while cursor.peek() != "}":
            if cursor.accept("GRAPH"):
                name = self.variable_or_iri("a variable or an IRI")
                quads += [(*triple, name) for triple in self.template()]
                cursor.accept(".")
                continue
            self.same_subject(block := Block())
            quads += [(*triple, None) for triple in block.triples]
            if not cursor.accept(".") and cursor.keyword() not in ("}", "GRAPH"):
                raise cursor.expected("'.', GRAPH or '}'")
        cursor.leave("}")
        return tuple(quads)

    def anonymous(self) -> str:
        self._hidden += 1
        while f"_:b{self._hidden}" in self._written:
            self._hidden += 1
        return f"_:b{self._hidden}"

    def _verb(self) -> Path:
        cursor = self._cursor
        start = cursor.at
        verb = super()._verb()
        if cursor.at > start + 1:
            raise cursor.error("a template cannot hold a property path", start)
        return verb

    def _object(self, subject: str, verb: Path) -> None:
        self._add_path(subject, verb, self._node("an object"))

    def _labelled(self, label: str) -> str:
        return label

    def _wildcard(self) -> str:
        raise self._cursor.error("a template cannot hold a *: use a variable")
