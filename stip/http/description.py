"""What the SPARQL endpoint says of itself."""

from collections.abc import Iterator

from stip.sparql.functions.extensions import installed
from stip.terms import TYPE, Row

PREFIXES = {
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "formats": "http://www.w3.org/ns/formats/",
}
_RESULT_FORMATS = (
    *(f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")),
    *("N-Triples", "Turtle", "JSON-LD", "RDF_XML"),
)
_FUNCTIONS = (
    "bif:contains",
    "bif:search_excerpt",
    "urn:stip:distance",
    "urn:stip:rank",
    "urn:stip:similarity",
)


def describe_service(url: str) -> Iterator[Row]:
    service = "_:service"
    yield service, TYPE, _sd("Service")
    yield service, _sd("endpoint"), f"<{url}>"
    for language in ("SPARQL10Query", "SPARQL11Query", "SPARQL11Update"):
        yield service, _sd("supportedLanguage"), _sd(language)
    for name in _RESULT_FORMATS:
        yield service, _sd("resultFormat"), f"<{PREFIXES['formats']}{name}>"
    for function in sorted({*(f"<{iri}>" for iri in _FUNCTIONS), *installed()}):
        yield service, _sd("extensionFunction"), function
    yield service, _sd("feature"), _sd("UnionDefaultGraph")
    yield service, _sd("defaultEntailmentRegime"), "<http://www.w3.org/ns/entailment/Simple>"
    yield service, _sd("defaultDataset"), "_:dataset"
    yield "_:dataset", TYPE, _sd("Dataset")
    yield "_:dataset", _sd("defaultGraph"), "_:graph"
    yield "_:graph", TYPE, _sd("Graph")


def _sd(name: str) -> str:
    return f"<{PREFIXES['sd']}{name}>"
