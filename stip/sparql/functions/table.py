"""The operators and functions, by the names that they have in the algebra."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from stip.sparql.functions import dates, numbers, places, regexes, strings, terms, text
from stip.sparql.functions.casts import CASTS
from stip.sparql.functions.comparison import equal, ordering, truth
from stip.sparql.functions.values import Arity, boolean
from stip.terms import Term, is_blank, is_iri, is_literal

Function: TypeAlias = Callable[..., Term]

COMPARISONS: dict[str, Function] = {
    "=": lambda left, right: boolean(equal(left, right)),
    "!=": lambda left, right: boolean(not equal(left, right)),
    "<": ordering(-1),
    "<=": ordering(-1, 0),
    ">": ordering(1),
    ">=": ordering(1, 0),
}

OPERATORS: dict[str, Function] = {
    **COMPARISONS,
    "!": lambda term: boolean(not truth(term)),
    "+": numbers.plus,
    "-": numbers.minus,
    "*": numbers.multiply,
    "/": numbers.divide,
}

_BY_ARITY: dict[Arity, dict[str, Function]] = {
    (1,): {
        "ISIRI": lambda term: boolean(is_iri(term)),
        "ISBLANK": lambda term: boolean(is_blank(term)),
        "ISLITERAL": lambda term: boolean(is_literal(term)),
        "ISNUMERIC": terms.is_numeric,
        "STR": terms.string_of,
        "LANG": terms.language_of,
        "DATATYPE": terms.datatype_of,
        "IRI": terms.make_iri,
        "STRLEN": strings.length,
        "UCASE": strings.upper,
        "LCASE": strings.lower,
        "ENCODE_FOR_URI": strings.encode_for_uri,
        "ABS": numbers.absolute,
        "CEIL": numbers.ceiling,
        "FLOOR": numbers.floor,
        "ROUND": numbers.rounded,
        "YEAR": dates.year,
        "MONTH": dates.month,
        "DAY": dates.day,
        "HOURS": dates.hours,
        "MINUTES": dates.minutes,
        "SECONDS": dates.seconds,
        "TIMEZONE": dates.zone_duration,
        "TZ": dates.zone_name,
        **{
            name: partial(strings.digest, name.lower())
            for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")
        },
        **{f"<{datatype}>": cast for datatype, cast in CASTS.items()},
    },
    (2,): {
        "SAMETERM": lambda left, right: boolean(left == right),
        "STRDT": terms.with_datatype,
        "STRLANG": terms.with_language,
        "LANGMATCHES": terms.language_matches,
        "STRSTARTS": strings.starts_with,
        "STRENDS": strings.ends_with,
        "CONTAINS": strings.contains,
        "STRBEFORE": strings.before,
        "STRAFTER": strings.after,
        "<urn:stip:similarity>": text.similarity_of,
        "<bif:search_excerpt>": text.search_excerpt,
    },
    (2, 3): {"SUBSTR": strings.substring, "REGEX": regexes.regex},
    (3, 4): {"REPLACE": regexes.replace},
    (4,): {"<urn:stip:distance>": places.distance},
    None: {"CONCAT": strings.concatenate, "<bif:vector>": text.word_list},
}

# These have a value only if all their arguments do.
FUNCTIONS: dict[str, Function] = OPERATORS | {
    name: function for group in _BY_ARITY.values() for name, function in group.items()
}

# Everything written as `name(…)`.
ARITIES: dict[str, Arity] = {
    # These see errors, so the evaluator does them itself.
    "BOUND": (1,),
    "IF": (3,),
    "COALESCE": None,
    # These draw on the context.
    **dict.fromkeys(("NOW", "RAND", "UUID", "STRUUID"), (0,)),
    "BNODE": (0, 1),
    "<urn:stip:rank>": (1,),
    **{name: arity for arity, group in _BY_ARITY.items() for name in group},
}
