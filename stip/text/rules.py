"""`contains` as a rule that the kernel can decide: Boolean logic over chains of words.

The rest is left to `stip.text.match`: unstemmed words, and NEAR around OR or another NEAR.
"""

from typing import TypeAlias

from stip.text.expression import And, Gap, Near, Not, Or, Phrase, TextExpression, Word
from stip.text.keys import feature_of, is_indexed_exactly

Rule: TypeAlias = tuple[int | str, ...]  # laid out in `stip/kernel/phrases.py`; a str is a feature

_EVERY, _SOME, _NONE, _CHAIN = range(4)
_KINDS = {And: _EVERY, Or: _SOME}
_LONGEST_CHAIN = 16  # each link may read the whole literal
_WIDEST_GAP = 2**24  # no literal has more words


def rule_of(expression: TextExpression) -> Rule | None:
    match expression:
        case Word() | Phrase():
            return _chain((expression,), ())
        case Near((one, other), (Gap(ordered=False) as gap,)):
            return _over(_SOME, [_chain((one, other), (gap,)), _chain((other, one), (gap,))])
        case Near(operands, gaps):
            return _chain(operands, gaps) if all(gap.ordered for gap in gaps) else None
        case Not(operand):
            return _over(_NONE, [rule_of(operand)])
        case And(operands) | Or(operands):
            return _over(_KINDS[type(expression)], list(map(rule_of, operands)))


def _over(kind: int, parts: list[Rule | None]) -> Rule | None:
    rule: list[int | str] = [kind, len(parts)]
    for part in parts:
        if part is None:
            return None
        rule += part
    return tuple(rule)


def _chain(operands: tuple[TextExpression, ...], gaps: tuple[Gap, ...]) -> Rule | None:
    links: list[int | str] = []
    for operand, gap in zip(operands, (None, *gaps), strict=True):
        if not isinstance(operand, Word | Phrase):
            return None
        between = (min(gap.least, _WIDEST_GAP), min(gap.most, _WIDEST_GAP)) if gap else (0, 0)
        for word in operand.words if isinstance(operand, Phrase) else (operand,):
            if not is_indexed_exactly(word):
                return None
            links += (feature_of(word), *between)
            between = (0, 0)
    return (_CHAIN, len(links) // 3, *links) if len(links) <= 3 * _LONGEST_CHAIN else None
