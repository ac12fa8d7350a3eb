"""The words that a condition on `stip:similarity` needs: its keys in the term index."""

from stip.sparql.algebra import Call, Expression, Variable, is_variable
from stip.sparql.functions.comparison import value_of
from stip.sparql.functions.numbers import Number
from stip.terms import is_literal, split_literal
from stip.text.keys import Clause
from stip.text.similarity import required_words


def similarity_clause(condition: Expression) -> tuple[Variable, Clause] | None:
    """A variable and words of which it must have one, if the condition rules out a cosine of 0."""
    match condition:
        case Call(">" | ">=" | "=" as name, (Call() as call, str(bound))):
            is_strict = name == ">"
        case Call("<" | "<=" | "=" as mirrored, (str(bound), Call() as call)):
            is_strict = mirrored == "<"
        case _:
            return None
    least = value_of(bound) if is_literal(bound) else None
    if not (isinstance(least, Number) and (least.value >= 0 if is_strict else least.value > 0)):
        return None
    match call:
        case Call("<urn:stip:similarity>", (str(subject), str(text))):
            if is_variable(subject) and is_literal(text):
                clause = required_words(split_literal(text).text)
                return (subject, clause) if clause else None
    return None
