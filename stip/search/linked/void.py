"""The size and make-up of the graph, in the VoID vocabulary."""

import threading
from heapq import nsmallest

from stip.formats.results import timestamp
from stip.kernel import Graph, Reader, Survey
from stip.search.linked.records import integer
from stip.terms import COMMON_PREFIXES, TYPE, XSD, Row, Term, is_iri, literal

VOID = "http://rdfs.org/ns/void#"
MAX_PARTITIONS = 1000  # of each kind: the largest


class Statistics:
    """Counts in passes over the graph, which costs a commit nothing, and keeps the last result."""

    def __init__(self) -> None:
        self._counting = threading.Lock()
        self._commit: int | None = None
        self._counts: tuple[dict[str, int], dict[Term, int], dict[Term, int]] = {}, {}, {}

    def triples(self, graph: Graph, reader: Reader, base: str) -> list[Row]:
        """`base` is the server's address, with its closing slash."""
        with self._counting:
            if self._commit != reader.commit:
                survey = Survey(reader)
                self._counts = survey.totals(), *survey.partitions(TYPE)
                self._commit = reader.commit
            totals, properties, classes = self._counts
        totals = {**totals, "properties": len(properties), "classes": len(classes)}
        page, dataset = f"<{base}.well-known/void>", f"<{base}.well-known/void#dataset>"
        triples: list[Row] = [
            (page, TYPE, f"<{VOID}DatasetDescription>"),
            (page, f"<{COMMON_PREFIXES['foaf']}primaryTopic>", dataset),
            (dataset, TYPE, f"<{VOID}Dataset>"),
            (dataset, f"<{VOID}sparqlEndpoint>", f"<{base}sparql>"),
            (dataset, f"<{VOID}uriLookupEndpoint>", f"<{base}resource?iri=>"),
            (dataset, "<urn:stip:commit>", integer(reader.commit)),
            *((dataset, f"<{VOID}{name}>", integer(count)) for name, count in totals.items()),
        ]
        if reader.commit:
            modified = literal(timestamp(graph.time(reader.commit)), datatype=XSD + "dateTime")
            triples.append((dataset, f"<{COMMON_PREFIXES['dcterms']}modified>", modified))
        triples += _partitions(dataset, "class", "entities", classes)
        return triples + _partitions(dataset, "property", "triples", properties)


def _partitions(dataset: Term, kind: str, measure: str, counts: dict[Term, int]) -> list[Row]:
    largest = nsmallest(MAX_PARTITIONS, filter(is_iri, counts), lambda term: (-counts[term], term))
    triples: list[Row] = []
    for number, term in enumerate(largest, 1):
        part = f"_:{kind}{number}"
        triples += [
            (dataset, f"<{VOID}{kind}Partition>", part),
            (part, f"<{VOID}{kind}>", term),
            (part, f"<{VOID}{measure}>", integer(counts[term])),
        ]
    return triples
