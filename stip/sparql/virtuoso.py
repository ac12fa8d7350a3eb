"""Parses the expression string of `bif:contains`.

or      := and (OR and)*
and     := not (AND not)*
not     := NOT not | near
near    := operand (NEAR operand)*
operand := word | quoted phrase | '(' or ')'
"""

import re

from stip.errors import QueryError
from stip.sparql.algebra import Call, Expression
from stip.sparql.limits import MAX_NESTING, MAX_TEXT_WORDS
from stip.terms import literal
from stip.text.expression import (
    And,
    Gap,
    Near,
    Not,
    Or,
    Phrase,
    TextExpression,
    Word,
    phrase,
    wanted_words,
)
from stip.text.keys import required_words

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[^\s()'"&|!]+|\S""")
_SYMBOLS = {"&": "AND", "|": "OR", "!": "NOT"}
_NEAR = Gap(0, 98)  # under 100 words apart
_SHORTEST_PREFIX = 4


def text_expression(source: str) -> TextExpression:
    parser = _Parser(source)
    expression = parser.disjunction(0)
    if parser.tokens:
        raise parser.expected("AND, OR or NEAR (a phrase needs quotes of its own)")
    if not required_words(expression):
        raise QueryError("bif:contains needs a word that must be there, not only NOT")
    return expression


def score_of(subject: str, text: TextExpression) -> Expression:
    """The value of `OPTION (SCORE ?score)`."""
    wanted = " ".join(word.text for word in wanted_words(text))
    return Call("<urn:stip:similarity>", (subject, literal(wanted)))


class _Parser:
    def __init__(self, source: str) -> None:
        self.tokens = [_SYMBOLS.get(token, token) for token in reversed(_TOKEN.findall(source))]
        self._words = 0

    def expected(self, what: str) -> QueryError:
        found = repr(self.tokens[-1][:40]) if self.tokens else "its end"
        return QueryError(f"in the string of bif:contains, expected {what}, found {found}")

    def _accept(self, keyword: str) -> bool:
        return bool(self.tokens and self.tokens[-1].upper() == keyword and self.tokens.pop())

    def disjunction(self, depth: int) -> TextExpression:
        operands = [self._conjunction(depth)]
        while self._accept("OR"):
            operands.append(self._conjunction(depth))
        return operands[0] if len(operands) == 1 else Or(tuple(operands))

    def _conjunction(self, depth: int) -> TextExpression:
        operands = [self._negation(depth)]
        while self._accept("AND"):
            operands.append(self._negation(depth))
        return operands[0] if len(operands) == 1 else And(tuple(operands))

    def _negation(self, depth: int) -> TextExpression:
        if depth > MAX_NESTING:
            raise QueryError(f"bif:contains may be nested at most {MAX_NESTING} deep")
        if self._accept("NOT"):
            return Not(self._negation(depth + 1))
        operands = [self._operand(depth)]
        while self._accept("NEAR"):
            operands.append(self._operand(depth))
        if len(operands) == 1:
            return operands[0]
        if not all(isinstance(operand, Word | Phrase) for operand in operands):
            raise QueryError("in bif:contains, NEAR takes only words and phrases")
        return Near(tuple(operands), (_NEAR,) * (len(operands) - 1))

    def _operand(self, depth: int) -> TextExpression:
        if self._accept("("):
            inner = self.disjunction(depth + 1)
            if not self._accept(")"):
                raise self.expected("AND, OR, NEAR or ')'")
            return inner
        if not self.tokens or self.tokens[-1].upper() in (
            "AND",
            "OR",
            "NOT",
            "NEAR",
            ")",
            "'",
            '"',
        ):
            raise self.expected("a word, or a phrase between two quotes")
        return self._phrase(self.tokens.pop())

    def _phrase(self, token: str) -> Word | Phrase:
        found = phrase(token)  # quotes are no part of any word
        sequence = found.words if isinstance(found, Phrase) else (found,)
        if any(word.kind == "prefix" and len(word.text) < _SHORTEST_PREFIX for word in sequence):
            raise QueryError("in bif:contains, a * needs four characters before it")
        self._words += len(sequence)
        if self._words > MAX_TEXT_WORDS:
            raise QueryError(f"one contains may have at most {MAX_TEXT_WORDS:,} words")
        return found
