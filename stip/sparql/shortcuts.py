"""The commonest conditions, as tests of spelling that make no terms and raise no errors."""

import re
from collections.abc import Callable
from typing import TypeAlias

from stip.sparql.algebra import Call, Contains, Expression, Variable, is_variable
from stip.sparql.functions.text import word_test
from stip.terms import Term, is_blank, is_iri, is_literal

Shortcut: TypeAlias = tuple[Variable, Callable[[Term], bool]]

_KINDS = {"ISIRI": is_iri, "ISBLANK": is_blank, "ISLITERAL": is_literal}
_QUOTED_TAG = re.compile('"[a-z][-a-z0-9]*"')


def shortcut(condition: Expression) -> Shortcut | None:
    """A variable, and whether a FILTER holds for its value. It never does while that is unbound."""
    match condition:
        case Contains(str(name), text, strings_only) if is_variable(name):
            return name, word_test(text, strings_only)
        case Call("=", (Call("LANG", (str(name),)), str(tag))) if _QUOTED_TAG.fullmatch(tag):
            ending = f'"@{tag[1:-1]}'
            return (name, lambda term: term.endswith(ending)) if is_variable(name) else None
        case Call("!", (inner,)):
            return _negated(_total(inner))
    return _total(condition)


def _total(condition: Expression) -> Shortcut | None:
    """Those that no value makes an error, which can therefore be negated."""
    match condition:
        case Call(kind, (str(name),)) if kind in _KINDS and is_variable(name):
            return name, _KINDS[kind]
        case Call("=" | "!=" as kind, (str(name), str(iri))) if is_variable(name) and is_iri(iri):
            return name, iri.__eq__ if kind == "=" else iri.__ne__
    return None


def _negated(found: Shortcut | None) -> Shortcut | None:
    if not found:
        return None
    name, test = found
    return name, lambda term: not test(term)
