"""The parser's place in a query, and the errors that point at it."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from stip.errors import QueryError, UnsupportedError
from stip.sparql.lexer import END, place, token_offset, tokenize
from stip.sparql.limits import MAX_NESTING

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")


class Cursor:
    """Methods that take `at` point at that token instead of the current one."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._depth = 0
        self.tokens = tokenize(text)
        self.at = 0

    def peek(self, ahead: int = 0) -> str:
        try:
            return self.tokens[self.at + ahead]
        except IndexError:
            return END

    def keyword(self) -> str:
        return self.tokens[self.at].upper()

    def take(self) -> str:
        self.at += 1
        return self.tokens[self.at - 1]

    def accept(self, token: str) -> bool:
        """Steps over a symbol, or a keyword in any case, if it is next."""
        if self.tokens[self.at].upper() != token:
            return False
        self.at += 1
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.expected(f"'{token}'")

    def enter(self, opening: str) -> None:
        """Opens a nested part. Every recursion of the parser passes here."""
        self.expect(opening)
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self.error(f"a query may be nested at most {MAX_NESTING} deep", self.at - 1)

    def leave(self, closing: str | None = None) -> None:
        if closing:
            self.expect(closing)
        self._depth -= 1

    def error(self, cause: str, at: int | None = None) -> QueryError:
        return self._located(QueryError, cause, at)

    def unsupported(self, feature: str, at: int | None = None) -> QueryError:
        return self._located(UnsupportedError, f"{feature} is not supported", at)

    def expected(self, what: str) -> QueryError:
        token = self.peek()
        shown = token if len(token) <= 40 else token[:40] + "…"
        found = "the end of the query" if token == END else repr(shown)
        if token == "<":
            found += " (an IRI has no spaces and ends with '>')"
        return self.error(f"expected {what}, found {found}")

    def blame(
        self, at: int, function: Callable[[*_Arguments], _Result], *arguments: *_Arguments
    ) -> _Result:
        """Calls code that sees values, not tokens, and gives its errors a place."""
        try:
            return function(*arguments)
        except QueryError as error:
            raise self.error(error.cause, at) from None

    def _located(self, kind: type[QueryError], cause: str, at: int | None) -> QueryError:
        offset = token_offset(self._text, self.at if at is None else at)
        return kind(cause, **place(self._text, offset))
