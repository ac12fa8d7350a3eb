"""What the join can know of a FILTER: words that a literal must have, and tests of one value."""

from collections.abc import Iterator
from typing import NamedTuple

from stip.kernel import Analyser
from stip.sparql.algebra import Call, Contains, Expression, Variable, is_variable
from stip.sparql.expressions import variables_of
from stip.sparql.selection import similarity_clause
from stip.text.expression import Or, TextExpression
from stip.text.keys import Clause, feature_of, is_just_its_words, required_words
from stip.text.rules import Rule, rule_of
from stip.text.stems import stem, stemmer_name
from stip.text.words import words

ANALYSER = Analyser(words, stemmer_name, stem)


class Test(NamedTuple):
    condition: Expression
    rule: Rule | None  # by which the kernel can decide it; empty if its clauses do


def conjuncts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, Call) and condition.name == "&&":
        for part in condition.arguments:
            yield from conjuncts(part)
    else:
        yield condition


def required_clauses(condition: Expression) -> Iterator[tuple[Variable, Clause]]:
    for part in conjuncts(condition):
        if text := _as_text(part):
            yield from ((text[0], clause) for clause in required_words(text[1]))
        elif similar := similarity_clause(part):
            yield similar


def variable_tests(condition: Expression, text_too: bool) -> Iterator[tuple[Variable, Test]]:
    """Run as a variable is bound, these keep `lang(?a) = "en"` from multiplying other matches.

    A subscription leaves text that has no rule until its matches are whole, which is much cheaper
    than reading a long literal again for each partial match.
    """
    for part in conjuncts(condition):
        if type(part) is Contains and (text := _as_text(part)) and not part.strings_only:
            rule = () if is_just_its_words(part.text) else rule_of(part.text)
            if text_too or rule is not None:
                yield text[0], Test(part, rule)
        elif len(variables := variables_of(part)) == 1 and (text_too or not _as_text(part)):
            yield variables.pop(), Test(part, None)


def _as_text(condition: Expression) -> tuple[Variable, TextExpression] | None:
    """The condition as one `contains` on one variable, if it is that or an `||` of such."""
    match condition:
        case Contains(str(subject), text) if is_variable(subject):
            return subject, text
        case Call("||", arguments):
            parts = [part for part in map(_as_text, arguments) if part]
            if len(parts) == len(arguments) and len({variable for variable, _ in parts}) == 1:
                return parts[0][0], Or(tuple(text for _, text in parts))
    return None


def features_of(clause: Clause) -> list[str]:
    return sorted({feature_of(word) for word in clause})
