import random
from itertools import product

import pyoxigraph as ox
import pytest

from stip.errors import QueryError
from stip.sparql.context import GENERATORS
from stip.sparql.expressions import compile_condition, compile_value, describe, variables_of
from stip.sparql.functions.table import ARITIES
from stip.sparql.parser import parse_query
from stip.terms import XSD, literal


def parse(source):
    return parse_query(f"BASE <http://e/> ASK {{ FILTER({source}) }}").pattern.conditions[0]


def value(source):
    return compile_value(parse(source), {})(())


def oxigraph_value(source):
    query = f"BASE <http://e/> PREFIX xsd: <{XSD}> SELECT ({source} AS ?value) {{}}"
    (solution,) = ox.Store().query(query)
    return solution[0] and str(solution[0])


def templates():
    """Every operator and function, with `{}` for each argument."""
    yield from (f"({{}}) {operator} ({{}})" for operator in ("=", "!=", "<", ">=", "||", "&&"))
    yield from (f"({{}}) {operator} ({{}})" for operator in "+-*/")
    yield from ("!({})", "-({})", "+({})", "{} IN ({}, 1)", "{} NOT IN ({}, {})")
    for name, counts in ARITIES.items():
        if name != "BOUND":
            yield from (f"{name}({', '.join(['{}'] * count)})" for count in counts or (0, 2))


NUMBERS = [
    "1",
    "-3",
    "2",
    "2.5",
    "-2.5",
    '"-0.5"^^xsd:double',
    '"1.5"^^xsd:float',
    '"INF"^^xsd:double',
]
STRINGS = ['""', '"abc"', '"bc"', '"B c"', '"12"', '"true"', '"en"', '"é/🎨"']
TAGGED = ['"abc"@en', '"b"@en', '"b"@fr-be']
MOMENTS = [
    '"2020-02-29T23:30:05.5Z"^^xsd:dateTime',
    '"2020-03-01T01:00:00+05:30"^^xsd:dateTime',
    '"1999-12-31T09:00:00"^^xsd:dateTime',
    '"1889-06-01"^^xsd:date',
    '"2020-03-01-08:00"^^xsd:date',
    '"1889-06"^^xsd:gYearMonth',
    '"1889"^^xsd:gYear',
    '"-0500"^^xsd:gYear',
]
OTHERS = ["true", "false", "<a>", "?unbound"]


def comparable_terms(template):
    """The terms on which Oxigraph follows the specification. `SPECIFIED` covers the others."""
    if any(mark in template for mark in ("||", "&&", "!(", "IF(")):
        return NUMBERS + STRINGS + MOMENTS + OTHERS
    if template.startswith("SUBSTR"):
        return ["1", "2", "9", '"é/🎨"', '"abc"@en', "?unbound"]
    if template.startswith(("REGEX", "REPLACE")):  # STR defers what the parser would refuse
        return ["1", '"i"', '"s"', 'STR("mIsS")', 'STR("[a-m]+")', '"mission"@en']
    if " < " in template or " >= " in template:
        return NUMBERS + STRINGS + TAGGED + MOMENTS
    if " / " in template:
        return ["1", "2", "-2.5", '"0"^^xsd:double', '"2"^^xsd:float', '"a"']
    return NUMBERS + STRINGS + TAGGED + OTHERS + ([] if " - " in template else MOMENTS)


# Oxigraph has no casts to the types derived from xsd:integer.
CASTS = ("string", "boolean", "integer", "decimal", "float", "double", "date", "dateTime")
CASTS += ("gYear", "gYearMonth")
NAMED = tuple(f"<{XSD}{name}>" for name in CASTS)
SHARED = [t for t in templates() if t.startswith(NAMED) or not t.startswith(("<", *GENERATORS))]


@pytest.mark.parametrize("template", SHARED, ids=lambda template: template.replace(XSD, ""))
def test_agrees_with_oxigraph(template):
    choices = list(product(comparable_terms(template), repeat=template.count("{}")))
    for arguments in random.Random(5).sample(choices, min(len(choices), 400)):
        source = template.format(*arguments)
        ours, theirs = value(source), oxigraph_value(source)
        # Passing our value through Oxigraph gives it Oxigraph's spelling.
        assert (ours and oxigraph_value(f"COALESCE({ours})")) == theirs or ours == theirs, source


SPELLINGS = ["-10.2E3", "+33.2500", "0.0", "0E1", "1.5", "0", "1", "13", "true", "false", "INF"]
SPELLINGS += ["2002-10-10T17:00:00Z", "2002-10-10", "2002-10", "-0500+01:00", "text", ""]


@pytest.mark.parametrize("target", CASTS)
def test_casts_agree_with_oxigraph(target):
    for text, datatype in product(SPELLINGS, CASTS):
        source = f'xsd:{target}("{text}"^^xsd:{datatype})'
        ours, theirs = value(source), oxigraph_value(source)
        if value(f'xsd:{datatype}("{text}")'):  # what is not valid, Oxigraph reads more freely
            assert (ours and oxigraph_value(f"COALESCE({ours})")) == theirs, source


def test_numbers_are_promoted_as_in_oxigraph():
    types = ["double", "float", "decimal", "integer", "short", "unsignedByte", "positiveInteger"]
    for left, operator, right in product(types, "+-*/", types):
        source = f'DATATYPE("1"^^xsd:{left} {operator} "1"^^xsd:{right})'
        assert value(source) == oxigraph_value(source), source


def test_unknown_values_compare_as_in_oxigraph():
    terms = ['"x"', '"y"', '"x"@en', '"x"@EN', '"y"@en', '"x"^^<t>', '"y"^^<t>', '"x"^^xsd:integer']
    terms += [
        "<x>",
        "1",
        "1.0",
        "true",
        '"2006-08-23"^^xsd:date',
        '"2006-08-23T09:00:00Z"^^xsd:dateTime',
    ]
    for left, right in product(terms, terms):
        assert value(f"{left} != {right}") == oxigraph_value(f"{left} != {right}"), (left, right)


SPECIFIED = [
    # Oxigraph rewrites literals.
    ("STR(01)", '"01"'),
    ("sameTerm(01, 1)", "false"),
    ('DATATYPE("7"^^xsd:int)', "xsd:int"),
    # Oxigraph raises an error for these.
    ('!"a"@en', "false"),
    ('!"x"^^xsd:integer', "true"),
    ('1 < "NaN"^^xsd:double', "false"),
    ("false < true", "true"),
    ("0 / 2.5", '"0"^^xsd:decimal'),
    ('SUBSTR("12345", 0, 3)', '"12"'),
    ('SUBSTR("12345", 1.5, 2.6)', '"234"'),
    ('SUBSTR("12345", -42, 1 / 0e0)', '"12345"'),
    ('SUBSTR("12345", 0 / 0e0)', '""'),
    ("9223372036854775807 + 1", "9223372036854775808"),
    # Oxigraph gives a value for these.
    ('"a"^^<t> <= "a"^^<t>', None),
    ("<a> < <a>", None),
    ('"2020-03-01Z"^^xsd:date != "2020-03-01"^^xsd:date', None),
    (r'REGEX("_", "\\w")', "false"),
    # Equality, where values may be unknown.
    ('"a"^^<t> = "a"^^<t>', "true"),
    ('"a"^^<t> != "b"^^<t>', None),
    ('"a"^^<t> != "a"@en', "true"),
    ('"2021-02-29"^^xsd:date != "2021-03-01"^^xsd:date', None),
    ('"NaN"^^xsd:double = "NaN"^^xsd:double', "false"),
    ('"0.1"^^xsd:float = 0.1', "true"),
    ('"0.1"^^xsd:float = 0.1e0', "false"),
    ("?unbound NOT IN ()", "true"),
    # Numbers.
    ("1 -2 * 3 +1", "-4"),
    ("1 / 0", None),
    ("-1 / 0e0", '"-INF"^^xsd:double'),
    ("0.1 + 0.2", "0.3"),
    ("1.5e10 * 1", "1.5E10"),
    ('"3e38"^^xsd:float * 10', '"INF"^^xsd:float'),
    ("9" * 100 + " + 1", None),
    ("ROUND(-0.4e0)", '"-0"^^xsd:double'),
    ('isNumeric("128"^^xsd:byte)', "false"),
    ('isNumeric("1_0"^^xsd:integer) || isNumeric("١"^^xsd:integer)', "false"),
    ('xsd:int(" 042 ")', '"42"^^xsd:int'),
    ("xsd:byte(128)", None),
    # Dates.
    ('YEAR("1999-12-31T24:00:00"^^xsd:dateTime)', "2000"),
    ('"-0004-02-29"^^xsd:date < "12000-01-01"^^xsd:date', "true"),
    ('"1889"^^xsd:gYear < "1900-01-01"^^xsd:date', None),
    ('TIMEZONE("2020-03-01T00:00:00-00:30"^^xsd:dateTime)', '"-PT30M"^^xsd:dayTimeDuration'),
    # Regular expressions.
    (r'REGEX("É٣", "^\\w[\\d]$")', "true"),
    ('REGEX("É", "é", "i")', "true"),
    (r'REGEX("a\nb", "a.b")', "false"),
    (r'REGEX("a\nb", "a.b", "s")', "true"),
    (r'REGEX("a\nb", "^b", "m")', "true"),
    (r'REGEX("a\n", "a$")', "false"),
    ('REGEX("ab c", "a b [ ] c", "x")', "true"),
    ('REGEX("A(", "a(", "qi")', "true"),
    ('REGEX("a(", "a(", STR("q"))', "true"),
    ('REGEX("a", STR("("))', None),
    (r'REPLACE("été"@fr, "(é)|(x)", "[$1$2$3$12\\$]")', '"[éé2$]t[éé2$]"@fr'),
    ('REPLACE("a.b", ".", "$0", "q")', '"a$0b"'),
    ('REPLACE("banana-]", "[a-z-[aeiou]]", ".")', '".a.a.a-]"'),
    ('REPLACE("Banana", "[a-z-[aeiou]]", ".", "i")', '".a.a.a"'),
    ('REPLACE("abcde", "[a-d-[b-d-[c]]]", ".")', '".b.de"'),
    ('REPLACE("a1é]", "[^a-z-[0-9]]]", ".")', '"a1."'),
    (r'REPLACE("a٣é_", "[\\w-[\\d]]", ".")', '".٣._"'),
    ('REGEX("a", "[a-[a]]")', "false"),
    ('REGEX("a", STR("[a-z-[b]c]"))', None),
    (f'REGEX("1{"-a" * 20}", "^1{"-[a-z]" * 20}$")', "true"),
    (r'REPLACE("aéλ", "\\p{IsGreek}|[\\p{IsLatin-1Supplement}]", ".")', '"a.."'),
    (r'REPLACE("aéλ", "\\P{IsBasicLatin}", ".")', '"a.."'),
    (r'REGEX("a", STR("\\p{IsNowhere}"))', None),
    (r'REPLACE("1 dc:é-1 _x", "\\i\\c*", ".")', '"1 . ."'),
    (r'REPLACE("a1-!", "\\I", ".")', '"a..."'),
    (r'REPLACE("a1-!", "[a\\C]", ".")', '".1-."'),
    # The word operator is a function like any other.
    ('contains(<war>, NOT "war")', "false"),
    ('contains(STR(<war>), ="war")', "true"),
    ('!contains(?unbound, "war")', None),
    ('IRI("a b")', None),
]


@pytest.mark.parametrize(("source", "expected"), SPECIFIED, ids=lambda text: str(text)[:50])
def test_specified_values(source, expected):
    assert value(source) == (expected and parse(expected))


@pytest.mark.parametrize(
    "source",
    ['REGEX("a", "(")', 'REGEX("a", "a", "g")', 'REPLACE("a", "b*", "")', 'REPLACE("a", "a", "$")'],
)
def test_in_plain_sparql_a_faulty_pattern_only_has_no_value(source):
    (condition,) = parse_query(f"ASK {{ FILTER {source} }}", "sparql").pattern.conditions
    assert compile_value(condition, {})(()) is None


@pytest.mark.parametrize("pattern", [r"(a)\1", "a{1001}", r"\w{999}", "[a-z-[b]]" * 9])
def test_a_sound_pattern_that_stip_does_not_run_is_always_refused(pattern):
    with pytest.raises(QueryError):
        parse_query(f"ASK {{ FILTER REGEX(?a, {literal(pattern)}) }}", "sparql")


def test_conditions_read_rows():
    expression = parse("?a > 1 && !BOUND(?b) && !BOUND(?c)")
    holds = compile_condition(expression, {"?a": 1, "?b": 0})
    assert variables_of(expression) == {"?a", "?b", "?c"}
    assert holds((None, parse("2"))) is True
    assert holds((None, parse("1"))) is False
    assert holds((None, None)) is False
    assert holds(("_:b", parse("2"))) is False


AWKWARD = [
    "_:b",
    "<x:>",
    *map(
        literal, ["", "(", "\\", "$9", "\x00", "a" * 20_000, "9" * 20_000, "(a*)*b", r"\b", "1e999"]
    ),
    *(
        literal(text, datatype=XSD + datatype)
        for datatype, texts in {
            "integer": ["0", "-1", "9" * 20_000, "", "1.0"],
            "decimal": ["0." + "0" * 20_000 + "1", ".", "NaN"],
            "double": ["NaN", "-INF", "-0", "5e-324", "1.7e308", "1e" + "9" * 5000],
            "float": ["NaN", "1e39", "3.4028235e38", "1e-45"],
            "boolean": ["maybe"],
            "dateTime": ["9999-12-31T24:00:00Z", "0000-01-01T00:00:00." + "1" * 20_000],
            "date": ["2020-00-00", "9" * 20_000 + "-01-01"],
        }.items()
        for text in texts
    ),
]


@pytest.mark.parametrize("template", list(templates()), ids=lambda text: text.replace(XSD, ""))
def test_no_data_raises(template, capfd):
    names = ["?a", "?b", "?c", "?d"][: template.count("{}")]
    holds = compile_condition(parse(template.format(*names)), {n: i for i, n in enumerate(names)})
    rng = random.Random(5)
    rows = [(term,) * len(names) for term in AWKWARD]
    rows += [tuple(rng.choices(AWKWARD, k=len(names))) for _ in range(150 * (len(names) - 1))]
    assert {holds(row) for row in rows} <= {True, False}
    assert capfd.readouterr().err == ""


def test_strings_cannot_grow_without_bound():
    source = '"aaaaaaaaaa"'
    for _ in range(20):
        source = f'REPLACE({source}, ".+", "$0$0$0$0")'
    assert value(source) is None


def test_the_deepest_and_widest_expressions_work():
    nested = "1"
    for _ in range(14):
        nested = f"IF(false || true && 1 = 1 + 0 * -{nested}, 1, 2)"
    for source in (nested, "+".join(["1"] * 100), " || ".join(["false"] * 5000 + ["true"])):
        expression = parse(source)
        assert compile_condition(expression, {})(())
        assert len({expression, parse(source)}) == 1
        assert describe(expression)


@pytest.mark.parametrize(
    "source",
    [
        "!(!?d) && !(?a || ?b) && (?c NOT IN (1, -2.5, true))",
        "(?a - (?b - ?c)) * -(1)",
        'xsd:integer(?a) < "1889"^^xsd:gYear',
        'CONTAINS(?t, "a\\n\\"") || contains(?t, "oil la*")',
        'contains(STR(?t), ="war")',
        "IRI(?a) = <http://e/a>",
    ],
)
def test_describe_gives_the_text_back(source):
    assert describe(parse(source)) == source


TESTS = ["isIRI(?a)", "isBlank(?a)", "isLiteral(?a)", "?a = <x:a>", "?a != <x:a>", "?a > 1"]
TESTS += ['LANG(?a) = "en"', 'LANG(?a) = "EN"', 'LANG(?a) = ""', 'contains(?a, "en")', "isIRI(?c)"]
SPELT = ["<x:a>", "<x:en>", "_:en", '"en"', '"a"@en', '"a"@en-gb', '"a"@den', r'"\"@en"', None]
SPELT += [f'"2"^^<{XSD}integer>', '"x:a"^^<x:a>']


@pytest.mark.parametrize("form", ["{0}", "!({0})", "{0} && {1}", "{0} || !({1}) || {1} && false"])
def test_a_condition_holds_just_when_its_value_is_true(form):
    for sources in product(TESTS, repeat=2):
        expression = parse(form.format(*sources))
        holds, value_of = (
            make(expression, {"?a": 0}) for make in (compile_condition, compile_value)
        )
        for term in SPELT:
            assert holds((term,)) is (value_of((term,)) == parse("true")), (sources, term)
