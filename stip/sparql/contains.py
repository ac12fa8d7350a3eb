"""Parses the second argument of the word operator.

or      := and (OR and)*
and     := not (AND not)*
not     := NOT not | near
near    := operand (NEAR ('[' m ',' n ']')? operand)*
operand := '='? string | '(' or ')'
"""

from stip.sparql.constants import ConstantParser, is_string
from stip.sparql.cursor import Cursor
from stip.sparql.limits import MAX_TEXT_WORDS
from stip.text.expression import (
    And,
    Gap,
    Near,
    Not,
    Or,
    Phrase,
    TextExpression,
    check_near_operand,
    phrase,
)

_GAP_DIGITS = 9


def at_text_operators(cursor: Cursor) -> bool:
    """Whether what follows is a text expression that cannot be read as SPARQL."""
    ahead = 0
    while cursor.peek(ahead) == "(":
        ahead += 1
    opened = ahead
    if is_string(cursor.peek(ahead)):
        ahead += 1
        while ahead <= 2 * opened and cursor.peek(ahead) == ")":
            ahead += 1
        operators = {"AND", "OR", "NEAR", "NOT"}
    else:
        operators = {"=", "NOT"}
    operator, following = cursor.peek(ahead).upper(), cursor.peek(ahead + 1).upper()
    return operator in operators and following not in ("IN", "EXISTS")


class TextParser:
    def __init__(self, cursor: Cursor, constants: ConstantParser) -> None:
        self._cursor = cursor
        self._constants = constants
        self._words = 0

    def expression(self) -> TextExpression:
        operands = [self._conjunction()]
        while self._cursor.accept("OR"):
            operands.append(self._conjunction())
        if self._cursor.peek() != ")":
            raise self._cursor.expected("AND, AND NOT, OR, NEAR or ')'")
        return operands[0] if len(operands) == 1 else Or(tuple(operands))

    def _conjunction(self) -> TextExpression:
        operands = [self._negation()]
        while self._cursor.accept("AND"):
            operands.append(self._negation())
        return operands[0] if len(operands) == 1 else And(tuple(operands))

    def _negation(self) -> TextExpression:
        if self._cursor.keyword() != "NOT":
            return self._chain()
        self._cursor.enter("NOT")
        operand = self._negation()
        self._cursor.leave()
        return Not(operand)

    def _chain(self) -> TextExpression:
        cursor = self._cursor
        starts, operands, gaps = [cursor.at], [self._operand()], []
        while cursor.accept("NEAR"):
            gaps.append(self._gap())
            starts.append(cursor.at)
            # A NOT is read here only so that it is refused with the reason.
            operands.append(self._negation() if cursor.keyword() == "NOT" else self._operand())
        if not gaps:
            return operands[0]
        for start, operand in zip(starts, operands, strict=True):
            cursor.blame(start, check_near_operand, operand)
        return Near(tuple(operands), tuple(gaps))

    def _gap(self) -> Gap:
        cursor = self._cursor
        start = cursor.at
        if not cursor.accept("["):
            return Gap()
        least = self._word_count()
        cursor.expect(",")
        most = self._word_count()
        cursor.expect("]")
        if least > most:
            raise cursor.error(f"NEAR[{least},{most}] needs the smaller number first", start)
        return Gap(least, most, ordered=True)

    def _word_count(self) -> int:
        token = self._cursor.peek()
        if not token.isdigit() or len(token) > _GAP_DIGITS:
            raise self._cursor.expected(f"a number of words, of at most {_GAP_DIGITS} digits")
        return int(self._cursor.take())

    def _operand(self) -> TextExpression:
        cursor = self._cursor
        if cursor.peek() == "(":
            cursor.enter("(")
            inner = self.expression()
            cursor.leave(")")
            return inner
        exact = cursor.accept("=")
        if not is_string(cursor.peek()):
            raise cursor.expected("words in quotes")
        found = cursor.blame(cursor.at, phrase, self._constants.string(), exact)
        self._words += len(found.words) if isinstance(found, Phrase) else 1
        if self._words > MAX_TEXT_WORDS:
            cause = f"one contains may have at most {MAX_TEXT_WORDS:,} words"
            raise cursor.error(cause, cursor.at - 1)
        return found
