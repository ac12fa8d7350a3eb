"""Writes a facet as SPARQL, and its conditions as a subscription.

What a user typed comes here only as checked terms and folded words, so it cannot become syntax.
"""

from itertools import count
from typing import NamedTuple

from stip.errors import InputError
from stip.search.facets.tree import Facet, Link, Node, Text, Value, View, Year
from stip.terms import COMMON_PREFIXES, TYPE, XSD, Term, is_literal, literal, split_literal
from stip.text.expression import And, describe, wanted_words

_LISTINGS = ("text", "list", "geo")
_DATES = "xsd:date, xsd:dateTime, xsd:gYear, xsd:gYearMonth"
_YEAR = 'xsd:integer(REPLACE(STR({}), "^(-?[0-9]+)(-[0-9][0-9].*|Z|[+].*)?$", "$1"))'
_PLACES = [  # how a resource leads to its place, and that to its coordinates
    ("", "geo:lat", "geo:long"),
    ("geo:location", "geo:lat", "geo:long"),
    ("", "schema:latitude", "schema:longitude"),
    ("schema:geo", "schema:latitude", "schema:longitude"),
]
# Terms of these types can be equal without being the same.
_BY_VALUE = {
    XSD + name
    for name in ("integer", "decimal", "double", "float", "int", "long", "boolean", "dateTime")
}


class Queries(NamedTuple):
    sparql: str  # its columns are `value`, and then `count`, `text`, or `lat` and `long`
    subscription: str
    text: And | None  # what the column `text` was found by


def write_queries(facet: Facet) -> Queries:
    view = facet.view
    writer = _Writer(facet.root, view)
    conditions = writer.group(facet.root, writer.root)
    columns, lines, ending = writer.view()
    source = f"FROM {facet.graph}\n" if facet.graph else ""
    ending += f"\nLIMIT {view.limit}" + (f" OFFSET {view.offset}" if view.offset else "")
    # Conditions that only rule out leave every subject of the graph to choose from.
    everything = [] if writer.is_bound else [f"{writer.root} ?property ?object ."]
    binds_root = view.type not in ("list", "text", "properties-in")
    pattern = where([*([] if binds_root else everything), *conditions, *lines])
    return Queries(
        _declared(f"SELECT {columns}\n{source}{pattern}\n{ending}"),
        f"SELECT DISTINCT ?result\n{source}{where([*everything, *conditions])}",
        writer.text[1] if writer.text else None,
    )


def where(lines: list[str]) -> str:
    return "WHERE {\n" + "".join(f"  {line}\n" for line in lines) + "}"


def _declared(query: str) -> str:
    used = [name for name in ("xsd", "geo", "schema") if f" {name}:" in query.replace("(", " ")]
    return "".join(f"PREFIX {name}: <{COMMON_PREFIXES[name]}>\n" for name in used) + query


class _Writer:
    """`?result` is what a listing lists, or else the resource at the top of the tree."""

    def __init__(self, root: Node, view: View) -> None:
        self._view, self._numbers = view, count(1)
        self._is_nested = view.node is not root
        is_listing = view.type in _LISTINGS
        self.root = "?top" if self._is_nested and is_listing else "?result"
        self._focus = "?focus" if self._is_nested and not is_listing else "?result"
        self._excluding = 0
        self.is_bound = False
        self.text: tuple[str, And] | None = None

    def group(self, node: Node, name: str) -> list[str]:
        lines, fixed = [], _fixed(node)
        if fixed and name in (self.root, self._focus):
            lines.append(f"VALUES {name} {{ {fixed.term} }}")
            self.is_bound = True
        for condition in node.conditions:
            match condition:
                case Value() if condition is not fixed:
                    lines.append(f"FILTER({_comparison(name, condition)})")
                case Year(number, operator):
                    lines.append(f"FILTER({_YEAR.format(name)} {operator} {number})")
                case Text() | Link():
                    lines += self._edge(condition, name)
        return lines

    def _edge(self, condition: Text | Link, name: str) -> list[str]:
        self._excluding += condition.exclude
        self.is_bound = self.is_bound or not self._excluding
        if isinstance(condition, Text):
            lines = self._words(condition, name)
        else:
            lines = self._link(condition, name)
        self._excluding -= condition.exclude
        if condition.exclude:
            return ["FILTER NOT EXISTS {", *(f"  {line}" for line in lines), "}"]
        return lines

    def _words(self, condition: Text, name: str) -> list[str]:
        number, wanted = next(self._numbers), And(condition.wanted)
        text = f"?text{number}"
        if not self._excluding and (not self.text or name == self._focus):
            self.text = text, wanted
        predicate = condition.property or f"?property{number}"
        return [f"{name} {predicate} {text} .", f"FILTER {contains(text, wanted)}"]

    def _link(self, link: Link, name: str) -> list[str]:
        if link.node is self._view.node:
            other = self._focus
        else:
            other = fixed.term if (fixed := _fixed(link.node)) else f"?node{next(self._numbers)}"
        subject, value = (other, name) if link.backward else (name, other)
        predicate = "a" if link.property == TYPE else link.property
        return [f"{subject} {predicate} {value} .", *self.group(link.node, other)]

    def view(self) -> tuple[str, list[str], str]:
        """What to select, the lines that the view adds, and what follows the pattern."""
        focus, kind = self._focus, self._view.type
        match kind:
            case "list":
                order = "ORDER BY DESC(stip:rank(?result)) ?result"
                return "(?result AS ?value)", [], f"GROUP BY ?result\n{order}"
            case "text":
                return self._texts()
            case "geo":
                columns = "DISTINCT (?result AS ?value) ?lat ?long"
                return columns, self._places(), "ORDER BY ?result ?lat ?long"
            case "classes":
                return _counting(focus, [f"{focus} a ?value ."])
            case "properties":
                return _counting(focus, [f"{focus} ?value ?other ."])
            case "properties-in":
                return _counting(focus, [f"?other ?value {focus} ."])
            case "years":
                lines = [*self._dates(), "FILTER(BOUND(?value))"]
                return _counting(self.root, lines, "?value")
        if self._is_nested and not self._view.property:
            columns, lines, ending = _counting(self.root, [], "DESC(?count) ?focus", "?focus")
            return columns.replace("?focus", "(?focus AS ?value)"), lines, ending
        return _counting(self.root, [f"{focus} {self._view.property or '?by'} ?value ."])

    def _texts(self) -> tuple[str, list[str], str]:
        if not self.text:
            raise InputError("the text view needs a text condition")
        text, wanted = self.text
        typed = literal(" ".join(word.text for word in wanted_words(wanted)))
        # A prefix has no similarity, hence the 0.1. Rank, from 1 up, at most doubles a score.
        score = f"(0.1 + MAX(stip:similarity({text}, {typed}))) * (2 - 1 / stip:rank(?result))"
        ending = f"GROUP BY ?result\nORDER BY DESC({score}) ?result"
        return f"(?result AS ?value) (MIN({text}) AS ?text)", [], ending

    def _dates(self) -> list[str]:
        focus, year = self._focus, f"BIND({_YEAR} AS ?value)"
        if self._view.property:
            return [f"{focus} {self._view.property} ?date .", year.format("?date")]
        dated = f"{focus} ?by ?date . FILTER(DATATYPE(?date) IN ({_DATES}))"
        if self._is_nested:  # where the node may itself be the date
            return [f"OPTIONAL {{ {dated} }}", year.format(f"COALESCE(?date, {focus})")]
        return [dated, year.format("?date")]

    def _places(self) -> list[str]:
        by = self._view.property
        start, lines = ("?located", [f"?result {by} ?located ."]) if by else ("?result", [])
        branches = [
            f"{{ {start} {step} [ {lat} ?lat ; {long} ?long ] }}"
            if step
            else f"{{ {start} {lat} ?lat ; {long} ?long }}"
            for step, lat, long in _PLACES
        ]
        return [*lines, branches[0], *(f"UNION {branch}" for branch in branches[1:])]


def _counting(
    counted: str, lines: list[str], order: str = "DESC(?count) ?value", key: str = "?value"
) -> tuple[str, list[str], str]:
    columns = f"{key} (COUNT(DISTINCT {counted}) AS ?count)"
    return columns, lines, f"GROUP BY {key}\nORDER BY {order}"


def _fixed(node: Node) -> Value | None:
    """A condition that says which term the node is."""
    values = (each for each in node.conditions if isinstance(each, Value))
    return next((each for each in values if each.operator == "=" and _is_unique(each.term)), None)


def _is_unique(term: Term) -> bool:
    return not is_literal(term) or split_literal(term).datatype not in _BY_VALUE


def _comparison(name: str, value: Value) -> str:
    if value.operator in ("=", "!=") and _is_unique(value.term):
        return f"{value.operator[:-1]}sameTerm({name}, {value.term})"
    return f"{name} {value.operator} {value.term}"


def contains(variable: str, wanted: And) -> str:
    """In a form that means the same in both dialects, which `contains(?x, "word")` does not."""
    text = describe(wanted)
    if len(wanted.operands) == 1:
        text += f" OR ={text}"
    return f"contains({variable}, {text})"
