"""The expressions of `contains`."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import regex

from stip.errors import QueryError
from stip.text.words import words

# A NEAR inside another is matched once for each width that it can have.
MAX_INNER_GAP = 50

_STRAY_STAR = regex.compile(r"(?<![\p{L}\p{N}\p{M}])\*|\*[\p{L}\p{N}]")


@dataclass(frozen=True, slots=True)
class Word:
    """`text` is folded but not stemmed: the stem depends on the language of each literal."""

    text: str
    kind: Literal["stem", "exact", "prefix"]


@dataclass(frozen=True, slots=True)
class Phrase:
    words: tuple[Word, ...]


@dataclass(frozen=True, slots=True)
class Gap:
    """How many words may lie between two operands of NEAR. The defaults are those of plain NEAR."""

    least: int = 0
    most: int = 10
    ordered: bool = False


@dataclass(frozen=True, slots=True)
class Near:
    """A chain: `gaps[i]` holds between `operands[i]` and `operands[i + 1]`, which never overlap."""

    operands: tuple["TextExpression", ...]
    gaps: tuple[Gap, ...]


@dataclass(frozen=True, slots=True)
class Not:
    operand: "TextExpression"


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple["TextExpression", ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple["TextExpression", ...]


TextExpression: TypeAlias = Word | Phrase | Near | Not | And | Or


def phrase(text: str, exact: bool = False) -> Word | Phrase:
    """What one quoted string asks for."""
    *prefixed, rest = text.split("*")
    if prefixed and _STRAY_STAR.search(text):
        raise QueryError('a * can only end a word, as in "alex*"')
    kind: Literal["exact", "stem"] = "exact" if exact else "stem"
    found: list[Word] = []
    for piece in map(words, prefixed):
        found += [Word(word, kind) for word in piece[:-1]]
        found += [Word(word, "prefix") for word in piece[-1:]]
    found += [Word(word, kind) for word in words(rest)]
    if not found:
        raise QueryError("this string has no words to look for; CONTAINS finds substrings")
    return found[0] if len(found) == 1 else Phrase(tuple(found))


def check_near_operand(operand: TextExpression) -> None:
    """Refuses what NEAR cannot measure a distance from."""
    if _inner_gap(operand) > MAX_INNER_GAP:
        raise QueryError(f"the gaps of a NEAR inside a NEAR may add up to {MAX_INNER_GAP} at most")


def _inner_gap(operand: TextExpression) -> int:
    match operand:
        case Word() | Phrase():
            return 0
        case Or(operands):
            return max(map(_inner_gap, operands))
        case Near(operands, gaps):
            return sum(gap.most for gap in gaps) + sum(map(_inner_gap, operands))
    name = "NOT" if isinstance(operand, Not) else "AND"
    raise QueryError(f"{name} has no position in the text, so it cannot be an operand of NEAR")


def describe(expression: TextExpression) -> str:
    """The expression in `contains` syntax."""
    match expression:
        case Word():
            return _quote((expression,))
        case Phrase():
            return _quote(expression.words)
        case Near(operands, gaps):
            parts = [_operand(operands[0], Near)]
            for gap, operand in zip(gaps, operands[1:], strict=True):
                parts.append(f"NEAR[{gap.least},{gap.most}]" if gap.ordered else "NEAR")
                parts.append(_operand(operand, Near))
            return " ".join(parts)
        case Not(operand):
            return f"NOT {_operand(operand, Not)}"
        case And(operands):
            return " AND ".join(_operand(operand, And) for operand in operands)
        case Or(operands):
            return " OR ".join(_operand(operand, Or) for operand in operands)


_TIGHTEST_FIRST = (Word, Phrase, Near, Not, And, Or)


def _operand(operand: TextExpression, parent: type[TextExpression]) -> str:
    tighter = _TIGHTEST_FIRST.index(type(operand)) < _TIGHTEST_FIRST.index(parent)
    return describe(operand) if tighter else f"({describe(operand)})"


def _quote(sequence: tuple[Word, ...]) -> str:
    text = " ".join(word.text + "*" * (word.kind == "prefix") for word in sequence)
    return f'="{text}"' if any(word.kind == "exact" for word in sequence) else f'"{text}"'


def wanted_words(expression: TextExpression, negated: bool = False) -> list[Word]:
    """The words whose presence counts for the expression, not against it."""
    match expression:
        case Word():
            return [] if negated else [expression]
        case Not(operand):
            return wanted_words(operand, not negated)
        case Phrase(operands) | Near(operands) | And(operands) | Or(operands):
            return [word for operand in operands for word in wanted_words(operand, negated)]
