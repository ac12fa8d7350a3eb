"""Parses a query into its algebra."""

from dataclasses import replace
from typing import Literal

from stip.sparql.algebra import Bgp, Dataset, Form, Query
from stip.sparql.constants import ConstantParser, is_iri_token, is_variable_token
from stip.sparql.cursor import Cursor
from stip.sparql.patterns import PatternParser
from stip.sparql.plain import parse_plain
from stip.sparql.solutions import Selection
from stip.sparql.templates import TemplateParser
from stip.terms import Term

_UPDATES = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD")


def parse_query(
    text: str, dialect: Literal["stip", "sparql"] = "stip", base: str | None = None
) -> Query:
    """Raises a located QueryError, which is an UnsupportedError for SPARQL that STIP refuses."""
    return parse_plain(text, dialect) or _QueryParser(text, dialect, base).query()


def parse_dataset(cursor: Cursor, constants: ConstantParser, keyword: str) -> Dataset | None:
    """The clauses that start with FROM, or with USING."""
    if cursor.keyword() != keyword:
        return None
    graphs: dict[tuple[bool, Term], None] = {}
    while cursor.accept(keyword):
        graphs[cursor.accept("NAMED"), constants.iri("the IRI of a graph")] = None
    default = tuple(name for is_named, name in graphs if not is_named)
    return Dataset(default, tuple(name for is_named, name in graphs if is_named))


class _QueryParser:
    def __init__(self, text: str, dialect: str, base: str | None) -> None:
        self._cursor = cursor = Cursor(text)
        self._constants = ConstantParser(cursor, base)
        self._patterns = PatternParser(cursor, self._constants, dialect)

    def query(self) -> Query:
        self._constants.prologue()
        query = self._form()
        self._cursor.finish("the end of the query")
        prefixes = self._constants.prefixes
        return replace(query, prefixes=tuple(prefixes.items())) if prefixes else query

    def _form(self) -> Query:
        cursor = self._cursor
        if cursor.accept("SELECT"):
            return self._rest("SELECT", self._patterns.solutions.selection())
        if cursor.accept("ASK"):
            return self._rest("ASK", Selection())
        if cursor.accept("CONSTRUCT"):
            return self._construct()
        if cursor.accept("DESCRIBE"):
            return self._describe()
        if cursor.keyword() in _UPDATES:
            raise cursor.error(f"{cursor.keyword()} starts an update, and a query is expected here")
        raise cursor.expected("SELECT, ASK, CONSTRUCT or DESCRIBE")

    def _construct(self) -> Query:
        cursor = self._cursor
        templates = TemplateParser(cursor, self._constants)
        start = cursor.at
        if cursor.keyword() in ("FROM", "WHERE"):
            parse_dataset(cursor, self._constants, "FROM")
            cursor.expect("WHERE")
            template = templates.template()
            cursor.at = start  # the same triples are read again, as the pattern
        else:
            template = templates.template()
        return replace(self._rest("CONSTRUCT", Selection()), template=template)

    def _describe(self) -> Query:
        cursor, selection, iris = self._cursor, Selection(), []
        if cursor.accept("*"):
            selection.star = cursor.at - 1
        else:
            while is_variable_token(cursor.peek()) or is_iri_token(cursor.peek()):
                if is_iri_token(cursor.peek()):
                    iris.append(self._constants.iri("an IRI"))
                else:
                    selection.items.append((self._patterns.triples.variable(), None, cursor.at - 1))
            if not (iris or selection.items):
                raise cursor.expected("a variable, an IRI or '*'")
        return replace(self._rest("DESCRIBE", selection), described=tuple(dict.fromkeys(iris)))

    def _rest(self, form: Form, selection: Selection) -> Query:
        cursor = self._cursor
        dataset = parse_dataset(cursor, self._constants, "FROM")
        has_pattern = cursor.accept("WHERE") or form != "DESCRIBE" or cursor.peek() == "{"
        pattern = self._patterns.group() if has_pattern else Bgp(())
        query = self._patterns.solutions.query(form, pattern, selection)
        return replace(query, dataset=dataset) if dataset else query
