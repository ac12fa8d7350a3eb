"""rdflib's terms, which it calls nodes, to STIP's and back.

rdflib lets a node hold almost any text, so each is checked here as the scanner would check it.
"""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from rdflib import BNode, ConjunctiveGraph, Dataset, Graph, Literal, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.term import Identifier, Node

from stip.errors import InputError
from stip.kernel import named_rows, plain_link
from stip.sparql.iris import SCHEME, has_only_iri_characters
from stip.sparql.lexer import BLANK_LABEL, IRI_CHARACTER, LANGUAGE_TAG
from stip.terms import RDF_LANG_STRING, XSD_STRING, Row, Term, literal, split_literal

Statements: TypeAlias = Iterable[Sequence[Node | None]]  # triples and quads
Quad: TypeAlias = tuple[Term, Term, Term, Term | None]
Bindings: TypeAlias = dict[str, Identifier]

_IRI = re.compile(f"{SCHEME}{IRI_CHARACTER}*+")
_LABEL = re.compile(BLANK_LABEL)
_LANGUAGE = re.compile(LANGUAGE_TAG)
_DEFAULT_GRAPH = f"<{DATASET_DEFAULT_GRAPH_ID}>"


def to_quads(statements: Statements, name: str) -> list[Quad]:
    """A fault is placed as `name[index]`."""
    quads: list[Quad] = []
    for statement in _iterate(statements, name):
        try:
            quads.append(plain_link(statement, URIRef) or _quad(statement))
        except InputError as error:
            cause = f"{error.cause}, in {_shown(statement)}"
            raise InputError(cause, source=f"{name}[{len(quads)}]") from None
    return quads


def resource_term(node: object, role: str) -> Term:
    if isinstance(node, URIRef):
        return _iri(node)
    if not isinstance(node, BNode):
        raise _wrong(role, "a URIRef or a BNode", node)
    if not _LABEL.fullmatch(node):
        raise InputError(f"{str(node)!r:.100} is not valid as a blank node's label")
    return f"_:{node}"


def vertex_term(node: object) -> Term:
    """A plain string is taken as an IRI."""
    if isinstance(node, str) and not isinstance(node, Identifier):
        node = URIRef(node)
    return resource_term(node, "resource")


def object_term(node: object) -> Term:
    if isinstance(node, URIRef):
        return _iri(node)
    if isinstance(node, Literal):
        return _literal(node)
    if isinstance(node, BNode):
        return resource_term(node, "object")
    raise _wrong("object", "a URIRef, a BNode or a Literal", node)


def to_bindings(variables: tuple[str, ...], rows: tuple[Row, ...]) -> list[Bindings]:
    return named_rows(variables, rows, URIRef, _node)


def _iterate(statements: Statements, name: str) -> Statements:
    if type(statements) in (list, tuple):  # the checks below are slow beside a small commit
        return statements
    if isinstance(statements, ConjunctiveGraph) and not isinstance(statements, Dataset):
        # Its own iterator drops the graphs, and its default graph has a random name.
        default = statements.default_context
        return [(s, p, o, None if g == default else g) for s, p, o, g in statements.quads()]
    if isinstance(statements, str | bytes) or not isinstance(statements, Iterable):
        raise _wrong(f"argument '{name}'", "an iterable of triples or quads", statements)
    return statements


def _shown(statement: object) -> str:
    items = statement[:5] if isinstance(statement, tuple | list) else [statement]
    plain = [str(item) if isinstance(item, str) else item for item in items]  # rdflib's are wordy
    return f"({', '.join(f'{item!r:.100}' for item in plain)})"


def _quad(statement: object) -> Quad:
    match statement:
        case (subject, predicate, value):
            graph = None
        case (subject, predicate, value, name):
            graph = _graph(name)
        case _:
            raise InputError("expected a triple or a quad (to publish just one, put it in a list)")
    if not isinstance(predicate, URIRef):
        raise _wrong("predicate", "a URIRef", predicate)
    return resource_term(subject, "subject"), _iri(predicate), object_term(value), graph


def _graph(name: object) -> Term | None:
    if name is None:
        return None
    term = resource_term(name.identifier if isinstance(name, Graph) else name, "graph")
    return None if term == _DEFAULT_GRAPH else term


def _iri(iri: str) -> Term:
    if _IRI.fullmatch(iri):
        return _encodable(f"<{iri}>")
    fault = "is relative: it must begin with a scheme such as http:"
    if bad := next((each for each in iri if not has_only_iri_characters(each)), None):
        fault = f"may not contain {'a space' if bad == ' ' else repr(bad)}"
    raise InputError(f"the IRI {str(iri)!r:.100} {fault}")


def _literal(node: Literal) -> Term:
    language, datatype = node.language, node.datatype
    if language and not _LANGUAGE.fullmatch(language):
        raise InputError(f"{language!r:.100} is not a language tag")
    if language or datatype is None:
        return _encodable(literal(node, language or ""))
    iri = _iri(datatype)[1:-1]
    if iri == RDF_LANG_STRING:
        raise InputError("a literal of type rdf:langString needs a language tag")
    return _encodable(literal(node, "", iri))


def _encodable(term: Term) -> Term:
    if not term.isascii():
        try:
            term.encode()
        except UnicodeEncodeError as error:
            code = ord(term[error.start])
            raise InputError(f"U+{code:04X} is a lone surrogate, not a character") from None
    return term


def _wrong(role: str, expected: str, found: object) -> InputError:
    return InputError(f"the {role} must be {expected}, not {type(found).__name__}")


def _node(term: Term) -> Identifier:
    """A blank node or a literal."""
    if term[0] == "_":
        return BNode(term[2:])
    text, language, datatype = split_literal(term)
    if language or datatype == XSD_STRING:
        return Literal(text, lang=language or None, normalize=False)
    node = Literal(text, datatype=datatype, normalize=False)
    return node if str(node) == text else _respelt(node, text)


def _respelt(node: Literal, text: str) -> Literal:
    """rdflib rewrites the spaces of `xsd:token` and `xsd:normalizedString`, whatever it is told."""
    exact = str.__new__(Literal, text)
    for slot in Literal.__slots__:
        setattr(exact, slot, getattr(node, slot))
    return exact
