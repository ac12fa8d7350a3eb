"""The parser's place in a query, and the errors that point at it."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from stip.errors import QueryError, UnsupportedError
from stip.sparql.lexer import END, place, token_offset, tokenize
from stip.sparql.limits import MAX_NESTING, MAX_QUERY_LENGTH, MAX_UPDATE_LENGTH

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")


class Cursor:
    """Methods that take `at` point at that token instead of the current one."""

    def __init__(self, text: str, is_update: bool = False) -> None:
        longest = MAX_UPDATE_LENGTH if is_update else MAX_QUERY_LENGTH
        self._noun = "update" if is_update else "query"
        if len(text) > longest:
            cause = f"the {self._noun} may have at most {longest:,} characters"
            raise QueryError(cause, **place(text, longest))
        self._text = text
        self._depth = 0
        self._refusal: tuple[str, int] | None = None
        self.counts: dict[str, int] = {}  # of the things that a query may have only so many of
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

    def count(self, things: str, most: int) -> None:
        """Counts the token just taken toward a limit."""
        self.counts[things] = seen = self.counts.get(things, 0) + 1
        if seen > most:
            raise self.error(f"a query may have at most {most:,} {things}", self.at - 1)

    def refuse(self, cause: str, at: int) -> None:
        """Notes valid SPARQL that STIP does not evaluate. An error of syntax still comes first."""
        self._refusal = self._refusal or (cause, at)

    def finish(self, expected: str) -> None:
        if self.tokens[self.at] != END:
            raise self.expected(expected)
        if self._refusal:
            raise self._located(UnsupportedError, *self._refusal)

    def error(self, cause: str, at: int | None = None) -> QueryError:
        return self._located(QueryError, cause, at)

    def unsupported(self, feature: str, at: int | None = None) -> QueryError:
        return self._located(UnsupportedError, f"{feature} is not supported", at)

    def expected(self, what: str) -> QueryError:
        token = self.peek()
        shown = token if len(token) <= 40 else token[:40] + "…"
        found = f"the end of the {self._noun}" if token == END else repr(shown)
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
