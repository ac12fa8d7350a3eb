"""The words without which an expression cannot match: its keys in the term index."""

from itertools import islice, product
from typing import TypeAlias

from stip.text.expression import And, Near, Not, Or, Phrase, TextExpression, Word

Clause: TypeAlias = tuple[Word, ...]

# Dropping a clause only weakens the filter, so any bound is sound.
MAX_CLAUSES = 8
_LONGEST_PREFIX = 32  # bytes: the index knows a longer one by its start


def required_words(expression: TextExpression) -> tuple[Clause, ...]:
    """Clauses such that a matching literal has a word of each. Empty if nothing is required."""
    return tuple(_clauses(expression, negated=False))


def feature_of(word: Word) -> str:
    """Its name in the index."""
    return word.text + "*" if word.kind == "prefix" else word.text


def is_indexed_exactly(word: Word) -> bool:
    """Whether every literal with its feature has the word."""
    return word.kind == "stem" or (
        word.kind == "prefix" and len(word.text.encode()) <= _LONGEST_PREFIX
    )


def is_just_its_words(expression: TextExpression) -> bool:
    """Whether every literal matches that has, by stem or prefix, a word of each of its clauses."""
    parts = expression.operands if isinstance(expression, And) else (expression,)
    return len(parts) <= MAX_CLAUSES and all(map(_is_one_clause, parts))


def _is_one_clause(expression: TextExpression) -> bool:
    choices = expression.operands if isinstance(expression, Or) else (expression,)
    return all(
        isinstance(word, Word)
        and (
            is_indexed_exactly(word)
            or (word.kind == "exact" and Word(word.text, "stem") in choices)
        )
        for word in choices
    )


def _clauses(expression: TextExpression, negated: bool) -> list[Clause]:
    match expression:
        case Not(operand):
            return _clauses(operand, not negated)
        case And(operands) | Or(operands):
            parts = [_clauses(operand, negated) for operand in operands]
            return _all_of(parts) if isinstance(expression, And) != negated else _any_of(parts)
        case _ if negated:
            return []
        case Word():
            return [(expression,)]
        case Phrase(operands) | Near(operands):
            return _all_of([_clauses(operand, negated) for operand in operands])


def _all_of(parts: list[list[Clause]]) -> list[Clause]:
    clauses = dict.fromkeys(clause for part in parts for clause in part)
    return sorted(clauses, key=len)[:MAX_CLAUSES]


def _any_of(parts: list[list[Clause]]) -> list[Clause]:
    """(a ∧ b) ∨ c = (a ∨ c) ∧ (b ∨ c). A part that requires nothing empties the product."""
    choices = islice(product(*parts), MAX_CLAUSES)
    merged = (dict.fromkeys(word for clause in choice for word in clause) for choice in choices)
    return list(dict.fromkeys(map(tuple, merged)))
