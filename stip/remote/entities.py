"""What a change to a Wikidata entity does to the graph."""

from stip.errors import InputError
from stip.remote.changes import Chunk
from stip.remote.publisher import Publisher
from stip.remote.rows import deletions, find, iri_term, parse_rows, triples_of
from stip.terms import Term, is_iri, literal

_WIKIDATA = "http://www.wikidata.org/entity/"
_ONTOLEX = "http://www.w3.org/ns/lemon/ontolex#"
_PARTS = (f"<{_ONTOLEX}lexicalForm>", f"<{_ONTOLEX}sense>")


def stated_rows(change: list[Chunk], graph: Term | None) -> bytes:
    """The deletions of every chunk come before the additions of any."""
    parts = [(chunk, name) for chunk in change for name in chunk.data]
    parts.sort(key=lambda part: part[1] != "rdf_deleted_data")
    return b"".join(_parse(chunk, name, graph) for chunk, name in parts)


def cleared_rows(publisher: Publisher, change: list[Chunk]) -> bytes:
    """For a delete or a reconcile: the entity's own triples. Values and references are shared."""
    if change[0].operation not in ("delete", "reconcile"):
        return b""
    namespace = publisher.options.base or _WIKIDATA
    entity = iri_term(namespace + change[0].entity)
    triples = _with_statements(publisher, entity, namespace)
    for part in [value for _, link, value in triples if link in _PARTS and is_iri(value)]:
        triples += _with_statements(publisher, part, namespace)
    sitelinks = find(publisher, "?s ?p ?o", f"?s <http://schema.org/about> {entity} ; ?p ?o")
    return deletions(triples + sitelinks, publisher.options.graph)


def _with_statements(publisher: Publisher, node: Term, namespace: str) -> list[tuple[Term, ...]]:
    triples = triples_of(publisher, node)
    is_statement = f"STRSTARTS(STR(?s), {literal(namespace + 'statement/')})"
    pattern = f"{node} ?link ?s . ?s ?p ?o FILTER {is_statement}"
    return triples + find(publisher, "?s ?p ?o", pattern)


def _parse(chunk: Chunk, name: str, graph: Term | None) -> bytes:
    text, syntax = chunk.data[name]
    chunks = iter([text.encode(errors="surrogatepass")])  # which the parser then refuses
    try:
        return parse_rows(chunks, name, syntax, graph=graph, delete=name == "rdf_deleted_data")
    except InputError as error:
        raise InputError(f"in {error}", line=chunk.line) from None
