"""A shortcut past the grammar for what programs register by the thousand: triples, and no more.

It takes only terms that are spelt in their final form. All else, and every fault, is the parser's.
"""

import re

from stip.sparql.algebra import Bgp, Query
from stip.sparql.lexer import IRI_CHARACTER, SURROGATE
from stip.sparql.limits import MAX_QUERY_LENGTH, MAX_TRIPLES
from stip.terms import RDF_LANG_STRING, XSD_STRING

_STARTS = {"A": "ASK WHERE { ", "S": "SELECT * WHERE { "}
_IRI = f"<https?:{IRI_CHARACTER}*+>"
_RESOURCE = rf"{_IRI}|\?[A-Za-z][A-Za-z0-9_]*+"
_DATATYPE = rf"\^\^(?!<{re.escape(XSD_STRING)}>|<{re.escape(RDF_LANG_STRING)}>){_IRI}"
_LITERAL = rf'"[^"\\\r\n]*+"(?:@[a-z]++|{_DATATYPE})?'
# What is no triple takes the rest of the text with it, and leaves the groups empty.
_TRIPLE = re.compile(
    rf"({_RESOURCE}) ({_RESOURCE}) ({_RESOURCE}|{_LITERAL}) (?:\. |}}\Z)|.+", re.DOTALL
)


def parse_plain(text: str) -> Query | None:
    start = _STARTS.get(text[:1])
    if not (start and text.startswith(start) and text.endswith(" }")):
        return None
    if len(text) > MAX_QUERY_LENGTH or (not text.isascii() and SURROGATE.search(text)):
        return None
    if ")" in text[-4:]:  # it ends in a FILTER
        return None
    triples = _TRIPLE.findall(text, len(start))
    if len(triples) > MAX_TRIPLES or not triples[-1][0]:
        return None
    if text[0] == "A":
        return Query("ASK", Bgp(tuple(triples)))
    names = [term for triple in triples for term in triple if term[0] == "?"]
    return Query("SELECT", Bgp(tuple(triples)), tuple(dict.fromkeys(names)))
