import random

import pytest

from stip.errors import QueryError, UnsupportedError
from stip.sparql.algebra import (
    Alternative,
    Bgp,
    Call,
    Contains,
    Dataset,
    Filter,
    InGraph,
    Inverse,
    Join,
    LeftJoin,
    Negated,
    PathPattern,
    Query,
    Repeat,
)
from stip.sparql.iris import resolve
from stip.sparql.parser import parse_query
from stip.sparql.scope import certain, in_scope, mentioned
from stip.terms import RDF, XSD

PREFIX = "PREFIX : <x:> "


def pattern(body, dialect="stip"):
    return parse_query(f"{PREFIX}ASK {{ {body} }}", dialect).pattern


def bgp(text):
    expanded = text.replace("<rdf:", f"<{RDF}")
    return Bgp(tuple(tuple(triple.split()) for triple in expanded.split(" . ")))


@pytest.mark.parametrize(
    ("written", "term"),
    [
        ("01", f'"01"^^<{XSD}integer>'),
        ("+1.50", f'"+1.50"^^<{XSD}decimal>'),
        ("-.5E+3", f'"-.5E+3"^^<{XSD}double>'),
        ("1.", f'"1"^^<{XSD}integer>'),
        ("TRUE", f'"true"^^<{XSD}boolean>'),
        ('"01"^^xsd:int', f'"01"^^<{XSD}int>'),
        ("'a'^^xsd:string", '"a"'),
        ("'a'@EN-gb", '"a"@en-gb'),
        ("'''a\r\n'b' \"#\"'''", r'''"a\r\n'b' \"#\""'''),
        ('""', '""'),
        ('"""a"""', '"a"'),
        (r'"\t\u00e9\U0001F3A8\u0022"', '"\té🎨\\""'),
        (r'"\\u0041"', r'"\\u0041"'),
        (r"<http://e/\u00e9#a>", "<http://e/é#a>"),
        (r":a\u0062", "<x:ab>"),
        (r":a\/b\.%2F:1.c.", "<x:a/b.%2F:1.c>"),
        (":", "<x:>"),
        ("schema:Painting", "<http://schema.org/Painting>"),
        ("$é", "?é"),
        ("( # empty\n)", f"<{RDF}nil>"),
    ],
)
def test_terms(written, term):
    assert pattern(f"?s ?p {written}") == Bgp((("?s", "?p", term),))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("?s a :C, :D ;; :p ?o ;", "?s <rdf:type> <x:C> . ?s <rdf:type> <x:D> . ?s <x:p> ?o"),
        ("[ :p _:b ] :q [] . _:b ?p ?o", "?#1 <x:p> ?#2 . ?#1 <x:q> ?#3 . ?#2 ?p ?o"),
        ("[ :p ?o ]", "?#1 <x:p> ?o"),
        (
            "(?a ?b)",
            "?#1 <rdf:first> ?a . ?#1 <rdf:rest> ?#2 . "
            "?#2 <rdf:first> ?b . ?#2 <rdf:rest> <rdf:nil>",
        ),
        ("* * *", "?#1 ?#2 ?#3"),
        ("?s :p * . ?s * ?o", "?s <x:p> ?#1 . ?s ?#2 ?o"),
        ("?w a * ; :p *, ?o", "?w <rdf:type> ?#1 . ?w <x:p> ?#2 . ?w <x:p> ?o"),
        ("?s <http://e/p> *", "?s <http://e/p> ?#1"),
    ],
)
def test_abbreviations_and_wildcards(written, expected):
    assert pattern(written) == bgp(expected)


def test_group_structure():
    assert pattern("") == pattern("{{}}") == Bgp(())
    assert pattern("_:a ?b ?c FILTER(?c) . _:a ?e ?f FILTER(?z)") == Filter(
        ("?c", "?z"), bgp("?#1 ?b ?c . ?#1 ?e ?f")
    )
    assert pattern("?a ?b ?c GRAPH ?g { ?d ?e ?f } { FILTER(?a) } ?h ?i ?j") == Join(
        (bgp("?a ?b ?c"), InGraph("?g", bgp("?d ?e ?f")), Filter(("?a",), Bgp(())), bgp("?h ?i ?j"))
    )


def test_optional_takes_only_the_filters_of_its_own_group():
    left, right = bgp("?a ?b ?c"), bgp("?a ?d ?e")
    assert pattern("?a ?b ?c OPTIONAL { ?a ?d ?e FILTER(?c) }") == LeftJoin(left, right, ("?c",))
    inner = Filter(("?c",), right)
    assert pattern("?a ?b ?c OPTIONAL {{ ?a ?d ?e FILTER(?c) }}") == LeftJoin(left, inner)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("?s :p/^:q ?o", bgp("?s <x:p> ?#1 . ?o <x:q> ?#1")),
        ("?s :p* ?o", PathPattern("?s", Repeat("<x:p>", "*"), "?o")),
        ("?s :p* *", PathPattern("?s", Repeat("<x:p>", "*"), "?#1")),
        ("?s (:p*) *", PathPattern("?s", Repeat("<x:p>", "*"), "?#1")),
        ("?s ^:p+ ?o", PathPattern("?o", Repeat("<x:p>", "+"), "?s")),
        ("?s :p|:q *", PathPattern("?s", Alternative(("<x:p>", "<x:q>")), "?#1")),
        ("?s !() ?o", PathPattern("?s", Negated(()), "?o")),
        (
            "?s !(^:p|:q) ?o",
            PathPattern(
                "?s", Alternative((Negated(("<x:q>",)), Inverse(Negated(("<x:p>",))))), "?o"
            ),
        ),
    ],
)
def test_paths(written, expected):
    assert pattern(written) == expected


@pytest.mark.parametrize(
    ("body", "possible", "sure", "others"),
    [
        ("?a :p ?b OPTIONAL { ?a :q ?c }", "abc", "ab", ""),
        ("{ ?a :p ?b } UNION { ?a :q ?c }", "abc", "a", ""),
        ("?a :p ?b MINUS { ?a :q ?c } FILTER EXISTS { ?d :p ?a }", "ab", "ab", "cd"),
        ("VALUES (?a ?b) { (1 UNDEF) } BIND(?a AS ?c) BIND(?d AS ?e)", "abce", "ac", "d"),
        ("GRAPH ?g { SELECT ?a (COUNT(*) AS ?n) { ?a :p ?b } GROUP BY ?a }", "gan", "gan", ""),
    ],
)
def test_scope(body, possible, sure, others):
    found = pattern(body)
    assert in_scope(found) == tuple(f"?{name}" for name in possible)
    assert certain(found) == {f"?{name}" for name in sure}
    assert mentioned(found) == {f"?{name}" for name in possible + others}


def test_dataset_and_slice():
    query = parse_query(f"DESCRIBE <x:a> FROM <x:g> FROM NAMED <x:h> OFFSET 02 LIMIT {'9' * 5000}")
    assert (query.described, query.dataset) == (("<x:a>",), Dataset(("<x:g>",), ("<x:h>",)))
    assert (query.offset, query.limit) == (2, 10**18)


@pytest.mark.parametrize("rest", ["}", ". }", ". ?s a ?c }", "} LIMIT 1", "FILTER(?o) }"])
@pytest.mark.parametrize("form", ["ASK", "SELECT *"])
def test_the_shortcut_for_plain_triples_changes_nothing(form, rest):
    text = f"{form} WHERE {{ ?o <http://e/p> ?s {rest}"
    assert parse_query(text) == parse_query(text.replace("WHERE", "where"))


def test_an_unknown_function_is_plain_sparql():
    assert pattern("FILTER :f(?a)", "sparql").conditions == (Call("<x:f>", ("?a",)),)


def test_select():
    text = "\ufeff# a comment\r\nprefix dc: <x:> select distinct $b ?a ?b { ?a dc:p ?b } # end"
    expected = Query("SELECT", bgp("?a <x:p> ?b"), ("?b", "?a"), True, prefixes=(("dc", "x:"),))
    assert parse_query(text) == expected


def test_select_star_lists_the_named_variables_of_patterns():
    query = parse_query("SELECT REDUCED * { ?z ?y [] . ?x * $z GRAPH ?g { ?b ?a ?z } FILTER(?f) }")
    assert query.variables == ("?z", "?y", "?x", "?g", "?b", "?a")


def test_templates_keep_blank_nodes_apart():
    query = parse_query("CONSTRUCT { [] ?p _:b1 } WHERE { _:b1 ?p ?o }")
    assert query.template == (("_:b2", "?p", "_:b1"),)
    short = parse_query("CONSTRUCT WHERE { ?s ?p [] }")
    assert (short.template, short.pattern) == ((("?s", "?p", "_:b1"),), bgp("?s ?p ?#1"))


def test_base():
    query = parse_query("BASE <b/> PREFIX : <#> ASK { <> :p <../c> }", base="app://h/a/q.rq")
    assert query.pattern == bgp("<app://h/a/b/> <app://h/a/b/#p> <app://h/a/c>")


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ("", "http://a/b/c/d?q"),
        ("?y", "http://a/b/c/d?y"),
        ("#", "http://a/b/c/d?q#"),
        ("//g", "http://g"),
        ("/./g", "http://a/g"),
        ("..", "http://a/b/"),
        ("../../../g", "http://a/g"),
        ("g/../h?x/../y", "http://a/b/c/h?x/../y"),
    ],
)
def test_relative_iris(reference, expected):
    assert resolve(reference, "http://a/b/c/d?q#f") == expected


@pytest.mark.parametrize(
    ("call", "word_operator_in"),
    [
        ('contains(?t, "war")', ["stip"]),
        ("(!contains($t, '''war'''))", ["stip"]),
        ('CONTAINS(?t, "war")', []),
        ('Contains(?t, "war")', []),
        ('contains(str(?t), "war")', []),
        ('contains(?t, ("war"))', []),
        ('contains(?t, "war"@en)', []),
        ('contains(?t, "war"^^xsd:string)', []),
        ("contains(?t, ?u)", []),
        ('contains(?t, "a" NOT IN ("b"))', []),
        ('CONTAINS(?t, ="war")', ["stip", "sparql"]),
        ('contains(?t, not "war")', ["stip", "sparql"]),
        ('Contains(str(?t), (("a")) or "b")', ["stip", "sparql"]),
    ],
)
@pytest.mark.parametrize("dialect", ["stip", "sparql"])
def test_dialect_rule(call, word_operator_in, dialect):
    (condition,) = pattern(f"FILTER {call}", dialect).conditions
    if isinstance(condition, Call) and condition.name == "!":
        (condition,) = condition.arguments
    assert isinstance(condition, Contains) == (dialect in word_operator_in)


def refusal(marked):
    """The error of a query, checked to point at the § in it."""
    with pytest.raises(QueryError) as caught:
        parse_query(marked.replace("§", ""))
    before = marked.partition("§")[0].removeprefix("\ufeff").splitlines(keepends=True) or [""]
    if before[-1].endswith(("\r", "\n")):
        before.append("")
    assert (caught.value.line, caught.value.column) == (len(before), len(before[-1]) + 1)
    return caught.value


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("§", "expected SELECT, ASK, CONSTRUCT or DESCRIBE, found the end of the query"),
        ("\ufeffSELECT §WHERE {}", "expected a variable or '*', found 'WHERE'"),
        ("ASK {\r\n  ?s ?p ?o\r\n  §?a ?b ?c }", "expected '.', ';', ',' or '}', found '?a'"),
        ("ASK {\r?s ?p '''a\nb''' ;\r ?q §}", "expected an object, found '}'"),
        ("ASK { ?s ?p ?o§\n", "found the end of the query"),
        ("ASK { ?s ?p ?o . §. }", "expected a triple pattern"),
        ("ASK { ?s ?p §? }", "expected an object"),
        ("ASK {} §}", "expected the end of the query"),
        ("ASK { ?s §'p' ?o }", "expected a predicate"),
        ('ASK { ?s §"p" ?o }', "expected a predicate"),
        ("ASK { ?s §A ?o }", "expected a predicate"),
        ("ASK { [] §}", "expected a predicate"),
        (r"ASK { ?\u0073 ?p '\u00e9', §ex:o }", "the prefix 'ex:' is not declared"),
        ("ASK { ?s ?p §<http> }", "no BASE"),
        ("ASK { ?s ?p §<http://e/a b> }", "an IRI has no spaces"),
        (r"ASK { ?s ?p §<http://e/\u003E> }", "not allowed"),
        ('ASK { ?s ?p §"open\n}', "no closing"),
        ("ASK { ?s ?p §“war” }", "straight quote"),
        ("ASK { ?s§\u00a0?p ?o }", "U+00A0"),
        (r'ASK { ?s ?p §"\d" }', r"unknown escape \d"),
        (r'ASK { ?s ?p §"\uD800" }', "not a Unicode character"),
        (r'ASK { ?s ?p §"\U00110000" }', "not a Unicode character"),
        ('ASK { ?s ?p "§\ud800" }', "not a Unicode character"),
        ("PREFIX §ex <x:> ASK {}", "expected a prefix"),
        ("ASK { _:a ?p ?o { §_:a ?q ?r } }", "another group"),
        ("CONSTRUCT WHERE { ?s ?p §* }", "cannot hold a *"),
        ("CONSTRUCT WHERE { ?s ?p ?o §FILTER(?o) }", "expected '.' or '}'"),
        ("CONSTRUCT { ?s §a+ ?o } {}", "cannot hold a property path"),
        ("§INSERT DATA {}", "starts an update"),
        ("ASK { SERVICE <x:s> { ?s §} }", "expected a predicate"),
        ("ASK { ?s ?p ?o BIND(1 AS §?o) }", "?o already has a value"),
        ("SELECT (1 AS §?o) { ?s ?p ?o }", "?o already has a value"),
        ("SELECT ?o (1 AS §?o) {}", "?o is already selected"),
        ("SELECT §?s (COUNT(*) AS ?n) { ?s ?p ?o }", "add it to GROUP BY"),
        ("SELECT (?o + 1 AS §?n) { ?s ?p ?o } GROUP BY ?s", "SAMPLE(?o)"),
        ("SELECT §* { ?s ?p ?o } GROUP BY ?s", "must name its variables"),
        ("SELECT (SUM(§COUNT(?o)) AS ?n) {}", "no other aggregate"),
        ("ASK { FILTER(§MAX(?o)) }", "only in SELECT, HAVING or ORDER BY"),
        ("ASK {} HAVING EXISTS { FILTER(§MAX(?o)) }", "only in SELECT"),
        ("SELECT (SUM(§*) AS ?n) {}", "expected an expression"),
        ("ASK {} ORDER BY DESC §?x", "expected '('"),
        ("ASK {} GROUP BY §LIMIT 1", "expected an expression"),
        ("ASK {} LIMIT §-1", "a whole number"),
        ("ASK {} LIMIT 1 §LIMIT 2", "the end of the query"),
        ("ASK { VALUES (?a ?b) { §(1) } }", "which is 2, found 1"),
        ("ASK { VALUES (?a §?a) {} }", "already in this list"),
        ("ASK { VALUES ?a { §_:b } }", "UNDEF"),
        ("ASK { _:a ?p ?o OPTIONAL {} §_:a ?q ?r }", "another group"),
        ("ASK { ?s a/§?v ?o }", "expected a predicate"),
        ("ASK { ?t bif:contains §?words }", "in quotes"),
        ("ASK { ?t bif:contains §'oil lamp' }", "a phrase needs quotes"),
        ("ASK { ?t bif:contains §'NOT oil' }", "not only NOT"),
        ("ASK { ?t bif:contains §'oil AND' }", "found its end"),
        ("ASK { ?t bif:contains §'\"oil' }", "between two quotes"),
        ("ASK { FILTER bif:contains(?t, §'\"oil*\"') }", "four characters"),
        ("ASK { FILTER bif:contains(?t, §'a NEAR (b OR c)') }", "only words and phrases"),
        ("ASK { FILTER §?x }", "expected '(' or a function call"),
        ("ASK { FILTER(1 < 2 §< 3) }", "expected ')'"),
        ("ASK { FILTER §strlen(?a, ?b) }", "strlen takes 1 argument, found 2"),
        ("ASK { FILTER §bound(1) }", "takes a variable"),
        ("ASK { FILTER §regex(?a, '(') }", "invalid regular expression"),
        (r"ASK { FILTER §regex(?a, '(a)\\1') }", "backtracking"),
        ("ASK { FILTER §regex(?a, 'a(?!b)') }", "backtracking"),
        ("ASK { FILTER §regex(?a, '[a-z-[aeiou]x]') }", "subtraction"),
        ("ASK { FILTER §regex(?a, ?b, 'g') }", "flags"),
        ("ASK { FILTER §replace(?a, 'b*', '') }", "empty string"),
        ("ASK { FILTER §replace(?a, 'b', '$') }", "in a replacement"),
        ("ASK { FILTER contains(?t, §'--') }", "no words"),
        ("ASK { FILTER contains(?t, §'*ism') }", "can only end a word"),
        ("ASK { FILTER contains(?t, §'wom*n') }", "can only end a word"),
        ("ASK { FILTER contains(?t, 'a' NEAR§[2,1] 'b') }", "smaller number first"),
        ("ASK { FILTER contains(?t, 'a' NEAR[§-1,1] 'b') }", "a number of words"),
        ("ASK { FILTER contains(?t, 'a' NEAR §NOT 'b') }", "NOT has no position"),
        ("ASK { FILTER contains(?t, §('a' AND 'b') NEAR 'c') }", "AND has no position"),
        ("ASK { FILTER contains(?t, §('a' NEAR[0,51] 'b') NEAR 'c') }", "add up to 50"),
        ("ASK { FILTER contains(?t, 'a' §NOT 'b') }", "AND NOT"),
        ("ASK { FILTER contains(?t, 'a' AND §b) }", "expected words in quotes"),
    ],
)
def test_errors_point_at_their_cause(marked, cause, capfd):
    error = refusal(marked)
    assert type(error) is QueryError
    assert cause in error.cause
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("marked", "feature"),
    [
        ("ASK { §SERVICE SILENT ?s { ?a ?b ?c } }", "SERVICE"),
        ("SELECT (xsd:int(§DISTINCT ?x) AS ?y) {}", "an aggregate named by an IRI"),
        ("ASK { FILTER §stip:near(?t) }", "the function stip:near"),
        ("ASK { FILTER §<x:f>(?t) }", "the function <x:f>"),
        ("ASK { FILTER §lenght(?t) }", "the function lenght"),
    ],
)
def test_what_stip_does_not_evaluate_is_refused_by_name(marked, feature):
    error = refusal(marked)
    assert type(error) is UnsupportedError
    assert error.cause.startswith(f"{feature} is not supported")


OVERSIZED = {
    "length": ("ASK {}" + " " * 200_000, "200,000 characters"),
    "triples": ("ASK {" + "?s ?p ?o ." * 257 + "}", "256 triple patterns"),
    "list": ("ASK { (" + "1 " * 9000 + ") }", "256 triple patterns"),
    "groups": ("ASK " + "{" * 9000, "nested"),
    "graphs": ("ASK {" + "GRAPH ?g {" * 9000, "nested"),
    "blank nodes": ("ASK { " + "[ ?p " * 9000, "nested"),
    "lists": ("ASK { " + "(" * 9000, "nested"),
    "brackets": ("ASK { FILTER" + "(" * 9000, "nested"),
    "calls": ("ASK { FILTER " + "contains(?a, " * 9000, "nested"),
    "negations": ("ASK { FILTER contains(?t, " + "NOT " * 9000, "nested"),
    "unions": ("ASK {" + "{} UNION " * 9000, "1,000 groups"),
    "optionals": ("ASK {" + "OPTIONAL {}" * 65 + "}", "64 uses of OPTIONAL"),
    "path": ("ASK { ?s " + "a|" * 9000, "256 steps"),
    "path brackets": ("ASK { ?s " + "(" * 9000, "nested"),
    "exists": ("ASK {" + "FILTER EXISTS {" * 9000, "nested"),
    "bif:contains": ("ASK { ?t bif:contains '" + "(" * 9000 + "' }", "nested"),
    "sum": ("ASK { FILTER(" + "1+" * 9000 + "1) }", "100 operations"),
    "words": ("ASK { FILTER contains(?t, '" + "a " * 1001 + "') }", "1,000 words"),
    "regexes": ("ASK {" + "FILTER regex(?t, 'a')" * 33 + "}", "32 regular expressions"),
    "regex": ("ASK { FILTER regex(?t, '" + "a" * 10_001 + "') }", "10,000 characters"),
    "classes": ("ASK { FILTER regex(?t, '" + r"\\w" * 101 + "') }", "too many classes"),
    "repeats": (r"ASK { FILTER regex(?t, '\\w{999}') }", "too large"),
    "namespace": ("PREFIX : <x:" + "a" * 999 + "> ASK {}", "1,000 characters"),
    "quotes": ("ASK { " + '"' + '\\"' * 90_000, "no closing"),
    "names": ("ASK { " + "a." * 20_000, "expected"),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_limits(name):
    text, cause = OVERSIZED[name]
    with pytest.raises(QueryError, match=cause) as caught:
        parse_query(text)
    assert caught.value.line == 1


def test_the_most_triples_allowed():
    assert len(pattern("?s ?p ?o . ?s a 1 ." * 128).triples) == 256


def test_damaged_queries_give_only_located_errors():
    tokens = r"""BASE <x:/a> PREFIX : <#> SELECT DISTINCT ?a { ?a a * ; :p [ :q ( 1 -2.0 ) ] , _:b .
        ?a <http://e/p> ?b . GRAPH ?g { ?a ?b 'x' @en , "\u00e9" ^^ :t } FILTER ( ! bound ( ?a )
        || ?b NOT IN ( 1 +2 * 3 ) && regex ( ?a , 'a' , 'i' ) ) FILTER contains ( ?a , NOT = 'a'
        AND ( 'b*' OR 'c' ) NEAR [ 0 , 1 ] 'd' ) OPTIONAL { ?a ^ :p / ( a | ! :q ) + ?c } MINUS { }
        { SELECT ?a ( SUM ( DISTINCT ?b ) AS ?n ) { ?a bif:contains 'x' } GROUP BY ?a HAVING ( ?a )
        } UNION { BIND ( NOT EXISTS { } AS ?e ) VALUES ( ?f ) { ( UNDEF ) } } }
        ORDER BY DESC ( ?a ) LIMIT 1""".split()  # noqa: SIM905
    parse_query(" ".join(tokens))
    rng = random.Random(3)
    spares = [*tokens, "", "", "?", "<", "\\", "'", "CONSTRUCT"]
    texts = [" ".join(tokens[:end]) for end in range(len(tokens))]
    for _ in range(2000):
        damaged = tokens.copy()
        damaged[rng.randrange(len(tokens))] = rng.choice(spares)
        texts.append(rng.choice([" ", " ", "\n", ""]).join(damaged))
    errors = []
    for text in texts:
        try:
            parse_query(text)
        except QueryError as error:
            errors.append(error)
    assert len(errors) > 1000
    assert all(error.line and error.column for error in errors)
