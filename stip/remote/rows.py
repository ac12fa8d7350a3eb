"""The rows of RDF Patch that make up a feed's commit: parsed from text, or found in the graph."""

import sys
from typing import cast

from stip.errors import InputError
from stip.formats.chunks import Chunks
from stip.formats.reader import OnInvalid, Reader, new_scope
from stip.formats.syntax import Syntax
from stip.kernel import Batch
from stip.remote.publisher import Publisher
from stip.sparql.iris import has_only_iri_characters, is_absolute
from stip.terms import Term


def parse_rows(
    chunks: Chunks,
    name: str,
    syntax: Syntax,
    *,
    graph: Term | None = None,
    delete: bool = False,
    on_invalid: OnInvalid | None = None,
) -> bytes:
    """All of one document, whose blank nodes are its own."""
    batch = Batch(None)
    reader = Reader(
        batch,
        lambda: None,
        size=sys.maxsize,
        syntax=syntax,
        graph=graph,
        delete=delete,
        blank_scope=new_scope(),
        on_invalid=on_invalid,
    )
    reader.read_chunks(chunks, name)
    return b"".join(rows for _, rows in batch.take())


def iri_term(iri: str) -> Term:
    """Checked, so that it stays one term in a query or a patch."""
    if not is_absolute(iri) or not has_only_iri_characters(iri):
        raise InputError(f"{iri!r:.100} is not an absolute IRI")
    return f"<{iri}>"


def find(publisher: Publisher, variables: str, pattern: str) -> list[tuple[Term, ...]]:
    """Matches in the graph that the feed writes to, after every commit made so far."""
    publisher.catch_up()
    if graph := publisher.options.graph:
        pattern = f"GRAPH {graph} {{ {pattern} }}"
    query = f"SELECT {variables} {{ {pattern} }}"
    _, rows = publisher.connection.query(query, dialect="sparql", default_graph="strict")
    return cast(list[tuple[Term, ...]], list(rows))


def triples_of(publisher: Publisher, subject: Term) -> list[tuple[Term, ...]]:
    pairs = find(publisher, "?p ?o", f"{iri_term(subject[1:-1])} ?p ?o")
    return [(subject, *pair) for pair in pairs]


def deletions(triples: list[tuple[Term, ...]], graph: Term | None) -> bytes:
    end = f"{graph} .\n" if graph else ".\n"
    return "".join(f"D {' '.join(triple)} {end}" for triple in triples).encode()
