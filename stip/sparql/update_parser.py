"""Parses SPARQL Update."""

import math
from itertools import groupby
from typing import Literal

from stip.sparql.algebra import Bgp, Dataset, InGraph, Join, Pattern, Quad
from stip.sparql.constants import ConstantParser, is_variable_token
from stip.sparql.cursor import Cursor
from stip.sparql.lexer import END
from stip.sparql.limits import MAX_TEMPLATE_TRIPLES, MAX_TRIPLES
from stip.sparql.operations import DEFAULT, Clear, Create, Modify, Operation, Transfer, Update
from stip.sparql.parser import parse_dataset
from stip.sparql.patterns import PatternParser
from stip.sparql.templates import TemplateParser
from stip.terms import RDF_LANG_STRING, Term, is_literal

_TRANSFERS: tuple[Literal["ADD", "COPY", "MOVE"], ...] = ("ADD", "COPY", "MOVE")
_UNTAGGED = f'"^^<{RDF_LANG_STRING}>'
_NO_LOAD = (
    "LOAD is not supported: STIP fetches nothing for an update, since a replay could not fetch"
    " the same again; publish the file itself instead"
)


def parse_update(
    text: str, dialect: Literal["stip", "sparql"] = "sparql", base: str | None = None
) -> Update:
    """Raises a located QueryError, which is an UnsupportedError for SPARQL that STIP refuses."""
    return _UpdateParser(text, dialect, base).update()


class _UpdateParser:
    def __init__(self, text: str, dialect: str, base: str | None) -> None:
        self._cursor = cursor = Cursor(text, is_update=True)
        self._dialect = dialect
        self._constants = ConstantParser(cursor, base)
        self._templates = TemplateParser(cursor, self._constants)
        self._labels: set[str] = set()  # of earlier INSERT DATA

    def update(self) -> Update:
        cursor, operations = self._cursor, []
        while True:
            self._constants.prologue()
            if cursor.peek() == END:
                break
            cursor.counts.clear()
            operations.append(self._operation())
            if not cursor.accept(";"):
                break
        cursor.finish("';' or the end of the update")
        return tuple(operations)

    def _operation(self) -> Operation:
        cursor = self._cursor
        if cursor.keyword() in ("INSERT", "DELETE", "WITH"):
            return self._change()
        if cursor.accept("CLEAR") or cursor.accept("DROP"):
            silent = cursor.accept("SILENT")
            if cursor.keyword() in ("NAMED", "ALL"):
                return Clear(cursor.take().upper(), silent)
            return Clear(DEFAULT if cursor.accept("DEFAULT") else self._named_graph(), silent)
        if cursor.accept("CREATE"):
            silent = cursor.accept("SILENT")
            return Create(self._named_graph(), silent)
        if cursor.accept("LOAD"):
            return self._load()
        for kind in _TRANSFERS:
            if cursor.accept(kind):
                silent, source = cursor.accept("SILENT"), self._graph()
                cursor.expect("TO")
                return Transfer(kind, source, self._graph(), silent)
        raise cursor.expected("an update such as INSERT, DELETE or CLEAR")

    def _load(self) -> Operation:
        """SILENT asks for a failure to pass as no change, and every LOAD fails."""
        cursor = self._cursor
        if not cursor.accept("SILENT"):
            cursor.refuse(_NO_LOAD, cursor.at - 1)
        self._constants.iri("the IRI of a document")
        if cursor.accept("INTO"):
            self._named_graph()
        return Modify((), ())

    def _named_graph(self) -> Term:
        self._cursor.expect("GRAPH")
        return self._constants.iri("the IRI of a graph")

    def _graph(self) -> Term:
        if self._cursor.accept("DEFAULT"):
            return DEFAULT
        self._cursor.accept("GRAPH")
        return self._constants.iri("DEFAULT or the IRI of a graph")

    def _change(self) -> Modify:
        cursor = self._cursor
        opening = cursor.keyword(), cursor.peek(1).upper()
        if opening not in (("INSERT", "DATA"), ("DELETE", "DATA"), ("DELETE", "WHERE")):
            return self._modify()
        cursor.at += 2
        if opening[1] == "WHERE":
            quads = self._deleted(MAX_TRIPLES)
            return Modify(quads, (), _as_pattern(quads))
        start = cursor.at
        is_deletion = opening[0] == "DELETE"
        quads = self._deleted(math.inf) if is_deletion else self._templates.quads(math.inf)
        self._check_data(quads, start)
        return Modify(quads, ()) if is_deletion else Modify((), quads)

    def _modify(self) -> Modify:
        cursor = self._cursor
        graph = self._constants.iri("the IRI of a graph") if cursor.accept("WITH") else None
        if cursor.keyword() not in ("DELETE", "INSERT"):
            raise cursor.expected("DELETE or INSERT")
        delete = self._deleted(MAX_TEMPLATE_TRIPLES) if cursor.accept("DELETE") else ()
        insert = self._templates.quads(MAX_TEMPLATE_TRIPLES) if cursor.accept("INSERT") else ()
        dataset = parse_dataset(cursor, self._constants, "USING")
        cursor.expect("WHERE")
        pattern = PatternParser(cursor, self._constants, self._dialect).group()
        if graph:
            delete, insert = (
                tuple((s, p, o, name or graph) for s, p, o, name in quads)
                for quads in (delete, insert)
            )
            dataset = dataset or Dataset((graph,), None)
        return Modify(delete, insert, pattern, dataset)

    def _deleted(self, most: float) -> tuple[Quad, ...]:
        cursor = self._cursor
        start = cursor.at
        quads = self._templates.quads(most)
        for at in range(start, cursor.at):
            token = cursor.tokens[at]
            if token[0] in "_[" or (token == "(" and cursor.tokens[at + 1] != ")"):
                cause = "DELETE cannot name a blank node: match it with a variable in WHERE"
                raise cursor.error(cause, at)
        return quads

    def _check_data(self, quads: tuple[Quad, ...], start: int) -> None:
        cursor, labels = self._cursor, set()
        for at in range(start, cursor.at):
            token = cursor.tokens[at]
            if is_variable_token(token):
                raise cursor.error("DATA cannot hold a variable: leave it out, and add WHERE", at)
            if token[0] == "_":
                if token in self._labels:
                    raise cursor.error(f"{token} is already used in another operation", at)
                labels.add(token)
        self._labels |= labels
        for subject, _, value, _ in quads:
            if value.endswith(_UNTAGGED):
                raise cursor.error(f"{value:.60} needs a language tag in place of its type", start)
            if is_literal(subject):
                raise cursor.error(f"the literal {subject:.60} cannot be a subject", start)


def _as_pattern(quads: tuple[Quad, ...]) -> Pattern:
    parts: list[Pattern] = []
    for name, run in groupby(quads, key=lambda quad: quad[3]):
        triples = Bgp(tuple(quad[:3] for quad in run))
        parts.append(InGraph(name, triples) if name else triples)
    return Join(tuple(parts)) if len(parts) > 1 else parts[0] if parts else Bgp(())
