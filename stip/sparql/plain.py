"""A shortcut past the grammar for what programs register by the thousand: triples, and perhaps
some words to find.

It takes only terms that are spelt in their final form. All else, and every fault, is the parser's.
"""

import re

from stip.sparql.algebra import Bgp, Contains, Filter, Pattern, Query
from stip.sparql.lexer import SURROGATE
from stip.sparql.limits import MAX_QUERY_LENGTH, MAX_TRIPLES
from stip.terms import RDF_LANG_STRING, XSD_STRING
from stip.text.expression import phrase

_STARTS = {"A": "ASK WHERE { ", "S": "SELECT * WHERE { "}
_IRI = r"<https?:[!#-;=?-\[\]_a-z~]*+>"  # ASCII only, which is matched twice as fast
_VARIABLE = r"\?[A-Za-z][A-Za-z0-9_]*+"
_RESOURCE = f"{_IRI}|{_VARIABLE}"
_WORDS = re.compile(rf'({_VARIABLE}), "([A-Za-z0-9][A-Za-z0-9 ]{{0,100}})"\) }}')
_DATATYPE = rf"\^\^(?!<{re.escape(XSD_STRING)}>|<{re.escape(RDF_LANG_STRING)}>){_IRI}"
_LITERAL = rf'"[^"\\\r\n]*+"(?:@[a-z]++|{_DATATYPE})?'
# What is no triple takes the rest of the text with it, and leaves the groups empty.
_TRIPLE = re.compile(
    rf"({_RESOURCE}) ({_RESOURCE}) ({_RESOURCE}|{_LITERAL}) (?:\. |}}\Z)|.+", re.DOTALL
)


def parse_plain(text: str, dialect: str = "stip") -> Query | None:
    start = _STARTS.get(text[:1])
    if not (start and text.startswith(start) and text.endswith(" }")):
        return None
    if len(text) > MAX_QUERY_LENGTH or (not text.isascii() and SURROGATE.search(text)):
        return None
    wanted = None
    if text.endswith('") }'):
        text, _, condition = text.rpartition(" FILTER contains(")
        text, wanted = text + " }", _WORDS.fullmatch(condition)
        if not wanted or dialect != "stip":
            return None
    triples = tuple(_TRIPLE.findall(text, len(start)))
    if not 0 < len(triples) <= MAX_TRIPLES or not triples[-1][0]:
        return None
    pattern: Pattern = Bgp(triples)
    if wanted:
        pattern = Filter((Contains(wanted[1], phrase(wanted[2])),), pattern)
    if text[0] == "A":
        return Query("ASK", pattern)
    names = [term for triple in triples for term in triple if term[0] == "?"]
    return Query("SELECT", pattern, tuple(dict.fromkeys(names)))
