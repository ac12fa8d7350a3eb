import random
from itertools import product

import pytest

from stip.sparql.parser import parse_query
from stip.terms import literal
from stip.text.expression import And, Gap, Near, Not, Or, Phrase, Word, describe
from stip.text.keys import MAX_CLAUSES, required_words
from stip.text.match import matches

STEMS = {"oil": "oil", "oils": "oil", "lamp": "lamp", "lamps": "lamp", "lake": "lake", "x": "x"}


def parse(source):
    return parse_query(f"ASK {{ FILTER contains(?t, {source}) }}").pattern.conditions[0].text


@pytest.mark.parametrize(
    ("source", "text", "expected"),
    [
        ('"war"', "The Wars", True),
        ('"war"', "Edward", False),
        ('="wars"', "war", False),
        ('="WARS"', "Wars", True),
        ('"still life"', "Still\nlifes", True),
        ('"still life"', "life still", False),
        ('="still life"', "still lifes", False),
        ('"paintin*"', "paintings", True),
        ('"oil la*"', "oil", False),
        ('"oil la*"', "oil lamp", True),
        ('"oil la*"', "oil jar", False),
        ('"oil" AND ("oil" OR "clay")', "oil", True),
        ('NOT "bronze"', "clay", True),
        ('NOT "bronze"', "", True),
        ('not "a" and "b" or "c"', "a c", True),
        ('NOT "a" AND "b"', "c", False),
        ('NOT "a" NEAR "b"', "b", True),
        ('"alexander" NEAR[0,1] "great"', "Alexander the Great", True),
        ('"alexander" NEAR[0,1] "great"', "great Alexander", False),
        ('"a" NEAR[2,999999999] "b"', "a x b", False),
        ('"a" NEAR[2,999999999] "b"', "a x x b", True),
        ('"a" NEAR "b"', "b" + " x" * 10 + " a", True),
        ('"a" NEAR "b"', "b" + " x" * 11 + " a", False),
        ('"a" NEAR "a"', "a", False),
        ('"a" NEAR "a"', "a x a", True),
        ('"a" NEAR "b" NEAR "c"', "a c b", True),
        ('("a" NEAR[0,1] "b") NEAR "c"', "c" + " x" * 10 + " a x b", True),
        ('"東京"', "東京タワー", True),
        ('"東京"', "京東", False),
    ],
)
def test_examples(source, text, expected):
    assert matches(parse(source), literal(text)) is expected


def test_the_literal_chooses_the_stemmer():
    horse = parse('"cheval"')
    assert matches(horse, literal("chevaux", "fr-ca"))
    assert not matches(horse, literal("chevaux"))


@pytest.mark.parametrize("term", ["<http://example.org/war>", "_:war"])
def test_only_literals_match(term):
    assert not matches(parse('"war" OR NOT "war"'), term)


def test_long_chains_over_repeated_words_finish():
    chain = parse(" NEAR[0,5000] ".join(['"a"'] * 30) + ' NEAR ("a" NEAR "a" NEAR "b")')
    assert not matches(chain, literal("b " + "x " * 20 + "a " * 5000))


def random_word(rng, kinds=("stem", "exact", "prefix")):
    kind = rng.choice(kinds)
    return Word(rng.choice(["la", "oil"] if kind == "prefix" else list(STEMS)), kind)


def random_placed(rng, depth):
    shape = rng.randrange(5 if depth else 2)
    if shape == 0:
        return random_word(rng)
    if shape == 1:
        kinds = (rng.choice(["stem", "exact"]), "prefix")
        return Phrase((random_word(rng, kinds), random_word(rng, kinds)))
    operands = tuple(random_placed(rng, depth - 1) for _ in range(rng.randint(2, 3)))
    if shape == 2:
        return Or(operands)
    gaps = [Gap(), Gap(0, 0, True), Gap(0, 2, True), Gap(1, 3, True)]
    return Near(operands, tuple(rng.choice(gaps) for _ in operands[1:]))


def random_expression(rng, depth=3):
    shape = rng.randrange(4) if depth else 0
    if shape == 0:
        return random_placed(rng, rng.randrange(3))
    if shape == 1:
        return Not(random_expression(rng, depth - 1))
    return rng.choice([And, Or])(tuple(random_expression(rng, depth - 1) for _ in range(2)))


def cases(make, count=600):
    rng = random.Random(7)
    for _ in range(count):
        expression = make(rng)
        for _ in range(4):
            yield expression, rng.choices(list(STEMS), [1, 1, 1, 1, 1, 3], k=rng.randrange(20))


def is_word(word, token):
    if word.kind == "prefix":
        return token.startswith(word.text)
    return token == word.text if word.kind == "exact" else STEMS[token] == STEMS[word.text]


def is_apart(gap, first, second):
    between = [second[0] - first[1]] + ([] if gap.ordered else [first[0] - second[1]])
    return any(gap.least <= count <= gap.most for count in between)


def naive_spans(expression, tokens):
    if isinstance(expression, Or):
        return {span for operand in expression.operands for span in naive_spans(operand, tokens)}
    if isinstance(expression, Near):
        return {
            (min(start for start, _ in spans), max(end for _, end in spans))
            for spans in product(*(naive_spans(part, tokens) for part in expression.operands))
            if all(map(is_apart, expression.gaps, spans, spans[1:]))
        }
    wanted = expression.words if isinstance(expression, Phrase) else [expression]
    starts = range(len(tokens) - len(wanted) + 1)
    return {(i, i + len(wanted)) for i in starts if all(map(is_word, wanted, tokens[i:]))}


def naive_matches(expression, tokens):
    if isinstance(expression, Not):
        return not naive_matches(expression.operand, tokens)
    if isinstance(expression, And | Or):
        combine = all if isinstance(expression, And) else any
        return combine(naive_matches(operand, tokens) for operand in expression.operands)
    return bool(naive_spans(expression, tokens))


@pytest.mark.parametrize("make", [random_expression, lambda rng: random_placed(rng, 2)])
def test_agrees_with_trying_every_position(make):
    for expression, tokens in cases(make):
        found = matches(expression, literal(" ".join(tokens)))
        assert found == naive_matches(expression, tokens), (describe(expression), tokens)


def test_descriptions_parse_back():
    rng = random.Random(7)
    for _ in range(300):
        expression = random_expression(rng)
        assert parse(describe(expression)) == expression


def test_a_match_has_a_word_of_every_required_clause():
    checked = 0
    for expression, tokens in cases(random_expression):
        clauses = required_words(expression)
        assert len(clauses) <= MAX_CLAUSES
        if matches(expression, literal(" ".join(tokens))):
            for clause in clauses:
                assert any(is_word(word, token) for word in clause for token in tokens)
                checked += 1
    assert checked > 500


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ('"a b*" NEAR "a"', ["a", "b"]),
        ('"a" AND NOT "b"', ["a"]),
        ('"a" OR NOT "b"', []),
        ('NOT "a"', []),
        ('NOT NOT "a"', ["a"]),
        ('NOT (NOT "a" AND NOT "b")', ["ab"]),
        ('NOT (NOT "a" OR "b")', ["a"]),
        ('"a b" OR "c"', ["ac", "bc"]),
    ],
)
def test_required_words(source, expected):
    clauses = required_words(parse(source))
    assert ["".join(word.text for word in clause) for clause in clauses] == expected


def test_required_words_stay_few():
    wide = parse(" OR ".join(f'"a{n} b{n}"' for n in range(200)))
    assert len(required_words(wide)) == MAX_CLAUSES
