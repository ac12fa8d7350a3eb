"""Functions that other packages add through the entry point group `stip.functions`.

An entry point names a mapping from IRIs to callables, which take and give rdflib's terms.
"""

import inspect
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from stip.errors import QueryError
from stip.sparql.functions.numbers import Kind, number_term
from stip.sparql.functions.terms import make_iri, with_datatype, with_language
from stip.sparql.functions.values import Arity, ExpressionError, boolean
from stip.terms import XSD, XSD_STRING, Term, is_blank, is_iri, literal, split_literal

GROUP = "stip.functions"
RESERVED = ("<urn:stip:", "<bif:")

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Extension:
    function: Callable[..., object]
    arity: Arity

    def __call__(self, *terms: Term) -> Term:
        try:
            result = _to_term(self.function(*map(_to_node, terms)), terms)
            result.encode()  # a lone surrogate could never be stored or sent
        except Exception as error:
            raise ExpressionError from error
        return result


def find(name: Term) -> Extension | None:
    """Raises a QueryError for a function that two packages define."""
    found = () if name.startswith((*RESERVED, f"<{XSD}")) else installed().get(name, ())
    if len(found) > 1:
        sources = " and ".join(sorted(source for source, _ in found))
        raise QueryError(f"the function {name} is defined by both {sources}: remove one")
    return found[0][1] if found else None


@cache
def installed() -> dict[Term, list[tuple[str, Extension]]]:
    """A package that fails to load is logged, and takes no other with it."""
    from importlib.metadata import entry_points

    found: dict[Term, list[tuple[str, Extension]]] = {}
    for entry in entry_points(group=GROUP):
        try:
            functions: Mapping[str, Callable[..., object]] = entry.load()
            loaded = {f"<{iri}>": Extension(each, _arity(each)) for iri, each in functions.items()}
        except Exception as error:
            _log.warning("cannot load the SPARQL functions of %s: %r", entry.value, error)
            continue
        for name, extension in loaded.items():
            found.setdefault(name, []).append((entry.value, extension))
    return found


def _arity(function: Callable[..., object]) -> Arity:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # some built-in functions do not tell
        return None
    if any(each.kind is each.VAR_POSITIONAL for each in parameters):
        return None
    positional = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD]
    required = sum(each.default is each.empty for each in positional)
    return tuple(range(required, len(positional) + 1))


def _to_node(term: Term) -> object:
    import rdflib

    if is_iri(term):
        return rdflib.URIRef(term[1:-1])
    if is_blank(term):
        return rdflib.BNode(term[2:])
    text, language, datatype = split_literal(term)
    if language or datatype == XSD_STRING:
        return rdflib.Literal(text, lang=language or None)
    return rdflib.Literal(text, datatype=datatype, normalize=False)


def _to_term(value: object, arguments: tuple[Term, ...]) -> Term:
    import rdflib

    match value:
        case rdflib.URIRef():
            return make_iri(literal(str(value)))
        case rdflib.BNode():
            if f"_:{value}" in arguments:  # a new one would differ from call to call
                return f"_:{value}"
        case rdflib.Literal() if value.language:
            return with_language(literal(str(value)), literal(value.language))
        case rdflib.Literal() if value.datatype:
            return with_datatype(literal(str(value)), make_iri(literal(str(value.datatype))))
        case str():
            return literal(str(value))
        case bool():
            return boolean(value)
        case int():
            return number_term(Kind.INTEGER, Decimal(value))
        case float():
            return number_term(Kind.DOUBLE, value)
        case Decimal() if value.is_finite():
            return number_term(Kind.DECIMAL, value)
    raise ExpressionError
