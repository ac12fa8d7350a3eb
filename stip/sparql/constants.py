"""Parses IRIs and literals, and the BASE and PREFIX declarations that they depend on."""

from stip.sparql.cursor import Cursor
from stip.sparql.iris import is_absolute, resolve
from stip.sparql.lexer import string_value
from stip.sparql.limits import MAX_NAMESPACE_LENGTH
from stip.terms import COMMON_PREFIXES, XSD, Term, literal


def is_string(token: str) -> bool:
    return token[0] in "\"'"


def is_variable_token(token: str) -> bool:
    return token[0] in "?$" and len(token) > 1


def is_iri_token(token: str) -> bool:
    if token[0] == "<":
        return token[-1] == ">"
    return token[0] not in "\"'_" and ":" in token


def is_number(token: str) -> bool:
    return token[0] in "0123456789+-." and token[-1].isdigit()


def is_constant(token: str) -> bool:
    return (
        is_iri_token(token)
        or is_string(token)
        or is_number(token)
        or token.lower() in ("true", "false")
    )


def starts_node(token: str) -> bool:
    return token[0] in "*[(_" or is_variable_token(token) or is_constant(token)


class ConstantParser:
    def __init__(self, cursor: Cursor, base: str | None) -> None:
        self._cursor = cursor
        self.base = base
        self.prefixes: dict[str, str] = {}

    def prologue(self) -> None:
        cursor = self._cursor
        while (keyword := cursor.keyword()) in ("BASE", "PREFIX"):
            cursor.at += 1
            if keyword == "BASE":
                self.base = self._namespace()
                continue
            name, colon, local = cursor.peek().partition(":")
            if local or not colon or not is_iri_token(name + colon):
                raise cursor.expected("a prefix such as 'ex:'")
            cursor.at += 1
            self.prefixes[name] = self._namespace()

    def constant(self, expected: str) -> Term:
        """An IRI or a literal. `expected` says, for an error, all that could stand here."""
        cursor = self._cursor
        token = cursor.peek()
        if is_string(token):
            return self._quoted_literal()
        if is_number(token):
            kind = "double" if "e" in token.lower() else "decimal" if "." in token else "integer"
            return literal(cursor.take(), datatype=XSD + kind)
        if token.lower() in ("true", "false"):
            return literal(cursor.take().lower(), datatype=XSD + "boolean")
        return self.iri(expected)

    def iri(self, expected: str) -> Term:
        cursor = self._cursor
        token = cursor.peek()
        if not is_iri_token(token):
            raise cursor.expected(expected)
        if token[0] == "<":
            return self._bracketed_iri()
        name, _, local = token.partition(":")
        namespace = self.prefixes.get(name) or COMMON_PREFIXES.get(name)
        if namespace is None:
            raise cursor.error(f"the prefix '{name}:' is not declared: add PREFIX {name}: <…>")
        cursor.at += 1
        return "<" + namespace + local.replace("\\", "") + ">"

    def string(self) -> str:
        cursor = self._cursor
        return cursor.blame(cursor.at, string_value, cursor.take())

    def _quoted_literal(self) -> Term:
        cursor = self._cursor
        text = self.string()
        if cursor.peek()[0] == "@":
            return literal(text, language=cursor.take()[1:])
        if cursor.accept("^^"):
            return literal(text, datatype=self.iri("a datatype IRI")[1:-1])
        return literal(text)

    def _namespace(self) -> str:
        namespace = self._bracketed_iri()[1:-1]
        if len(namespace) > MAX_NAMESPACE_LENGTH:
            cause = f"a BASE or PREFIX may have at most {MAX_NAMESPACE_LENGTH:,} characters"
            raise self._cursor.error(cause, self._cursor.at - 1)
        return namespace

    def _bracketed_iri(self) -> Term:
        cursor = self._cursor
        token = cursor.peek()
        if token[0] != "<" or token[-1] != ">":
            raise cursor.expected("an IRI in angle brackets")
        if not is_absolute(token[1:-1]):
            if self.base is None:
                raise cursor.error(f"the IRI {token} is relative, and there is no BASE")
            token = f"<{resolve(token[1:-1], self.base)}>"
        cursor.at += 1
        return token
