"""Parses a query into its algebra."""

from typing import Literal

from stip.sparql.algebra import Pattern, Query, Variable
from stip.sparql.conditions import AGGREGATES, ConditionParser
from stip.sparql.constants import ConstantParser, is_variable_token
from stip.sparql.cursor import Cursor
from stip.sparql.lexer import END
from stip.sparql.patterns import PatternParser
from stip.sparql.triples import TemplateParser, TripleParser

_UPDATES = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD")
_UNSUPPORTED_FORMS = {"DESCRIBE": "DESCRIBE"} | {
    keyword: f"SPARQL Update ({keyword})" for keyword in _UPDATES
}
_UNSUPPORTED_MODIFIERS = {"GROUP": "GROUP BY", "ORDER": "ORDER BY"} | {
    keyword: keyword for keyword in ("HAVING", "LIMIT", "OFFSET", "VALUES")
}


def parse_query(
    text: str, dialect: Literal["stip", "sparql"] = "stip", base: str | None = None
) -> Query:
    """Raises a located QueryError, which is an UnsupportedError for SPARQL that STIP lacks."""
    return _QueryParser(text, dialect, base).query()


class _QueryParser:
    def __init__(self, text: str, dialect: str, base: str | None) -> None:
        self._cursor = cursor = Cursor(text)
        self._constants = constants = ConstantParser(cursor, base)
        self._triples = TripleParser(cursor, constants)
        conditions = ConditionParser(cursor, constants, dialect)
        self._patterns = PatternParser(cursor, self._triples, conditions)

    def query(self) -> Query:
        cursor = self._cursor
        self._constants.prologue()
        query = self._form(tuple(self._constants.prefixes.items()))
        if (keyword := cursor.keyword()) in _UNSUPPORTED_MODIFIERS:
            raise cursor.unsupported(_UNSUPPORTED_MODIFIERS[keyword])
        if keyword != END:
            raise cursor.expected("the end of the query")
        return query

    def _form(self, prefixes: tuple[tuple[str, str], ...]) -> Query:
        cursor = self._cursor
        if cursor.accept("SELECT"):
            return self._select(prefixes)
        if cursor.accept("ASK"):
            return Query("ASK", self._where(), prefixes=prefixes)
        if cursor.accept("CONSTRUCT"):
            return self._construct(prefixes)
        if cursor.keyword() in _UNSUPPORTED_FORMS:
            raise cursor.unsupported(_UNSUPPORTED_FORMS[cursor.keyword()])
        raise cursor.expected("SELECT, ASK or CONSTRUCT")

    def _select(self, prefixes: tuple[tuple[str, str], ...]) -> Query:
        cursor = self._cursor
        distinct = cursor.accept("DISTINCT")
        if not distinct:
            cursor.accept("REDUCED")  # permits dropping duplicates; keeping them is as correct
        named = None if cursor.accept("*") else self._projection()
        pattern = self._where()
        variables = tuple(named or self._triples.variables)
        return Query("SELECT", pattern, variables, distinct, prefixes=prefixes)

    def _projection(self) -> dict[Variable, None]:
        cursor = self._cursor
        variables: dict[Variable, None] = {}
        while is_variable_token(cursor.peek()):
            variables["?" + cursor.take()[1:]] = None
        if cursor.peek() == "(":
            if cursor.peek(1).upper() in AGGREGATES:
                raise cursor.unsupported(f"the aggregate {cursor.peek(1).upper()}", cursor.at + 1)
            raise cursor.unsupported("an expression in SELECT")
        if not variables:
            raise cursor.expected("a variable or '*'")
        return variables

    def _construct(self, prefixes: tuple[tuple[str, str], ...]) -> Query:
        cursor = self._cursor
        self._refuse_dataset()
        is_short_form = cursor.accept("WHERE")
        start = cursor.at
        template = TemplateParser(cursor, self._constants).template()
        if is_short_form:  # the same triples are read again, as the pattern
            cursor.at = start
        return Query("CONSTRUCT", self._where(), template=template, prefixes=prefixes)

    def _where(self) -> Pattern:
        self._refuse_dataset()
        self._cursor.accept("WHERE")
        return self._patterns.group()

    def _refuse_dataset(self) -> None:
        if self._cursor.keyword() == "FROM":
            raise self._cursor.unsupported("FROM")
