"""A description for programs: as RDF, or as JSON with labels."""

from collections.abc import Iterator
from typing import Any

from stip.formats.reader import new_scope
from stip.formats.results import binding, timestamp
from stip.kernel import Reader, Survey
from stip.search.labels import Labels
from stip.search.linked.description import Description, Moment, Statement
from stip.search.linked.prose import label_text
from stip.terms import (
    COMMON_PREFIXES,
    RDF,
    TYPE,
    XSD,
    Row,
    Term,
    is_blank,
    is_literal,
    literal,
)

PROV = "http://www.w3.org/ns/prov#"
MAX_NESTED = 1000  # triples about blank nodes


def as_triples(description: Description, reader: Reader, provenance: bool) -> list[Row]:
    """A removed statement is only quoted, as an `rdf:Statement`, and never asserted."""
    statements = [each for section in description.sections for each in section.statements]
    triples = [each.triple for each in statements]
    triples += _about_blank_nodes(triples, description.resource, Survey(reader))
    if provenance:
        scope = f"_:{new_scope()}"
        statements += [change.statement for change in description.changes]
        for number, statement in enumerate(dict.fromkeys(statements)):
            triples += [(f"{scope}{number}", *each) for each in _quoted(statement)]
        triples += [(f"{scope}page", *each) for each in _page(description)]
    return list(dict.fromkeys(triples))


def _about_blank_nodes(
    triples: list[tuple[Term, ...]], resource: Term, survey: Survey
) -> list[tuple[Term, ...]]:
    """Outside this server they have no address to follow, so they come with the resource."""
    waiting, seen = [value for _, _, value in triples], {resource}
    nested: list[tuple[Term, ...]] = []
    for node in waiting:  # which grows
        if is_blank(node) and node not in seen:
            seen.add(node)
            for quad, _ in survey.page((node, None, None, None), 0, MAX_NESTED - len(nested), 1):
                nested.append(quad[:3])
                waiting.append(quad[2])
    return nested


def _quoted(statement: Statement) -> Iterator[tuple[Term, Term]]:
    yield TYPE, f"<{RDF}Statement>"
    for place, term in zip(("subject", "predicate", "object"), statement.triple, strict=True):
        yield f"<{RDF}{place}>", term
    if statement.source:
        yield f"<{PROV}wasDerivedFrom>", statement.source
    yield from _dated("addedIn", "generatedAtTime", statement.added)
    if statement.removed:
        yield from _dated("removedIn", "invalidatedAtTime", statement.removed)


def _dated(by_commit: str, by_time: str, moment: Moment) -> Iterator[tuple[Term, Term]]:
    yield f"<urn:stip:{by_commit}>", integer(moment.commit)
    yield f"<{PROV}{by_time}>", literal(timestamp(moment.time), datatype=XSD + "dateTime")


def _page(description: Description) -> Iterator[tuple[Term, Term]]:
    yield f"<{COMMON_PREFIXES['foaf']}primaryTopic>", description.resource
    yield "<urn:stip:commit>", integer(description.commit)
    if description.since is not None:
        yield "<urn:stip:removalsSince>", integer(description.since)


def integer(number: int) -> Term:
    return literal(str(number), datatype=XSD + "integer")


def as_json(description: Description, labels: Labels) -> dict[str, Any]:
    def term(each: Term) -> dict[str, str]:
        if is_literal(each):
            return binding(each)
        return {**binding(each), "label": label_text(labels.of(each))}

    def statement(each: Statement, moment: Moment) -> dict[str, Any]:
        subject, predicate, value = map(term, each.triple)
        return {
            "subject": subject,
            "predicate": predicate,
            "object": value,
            "source": each.source and term(each.source),
            "commit": moment.commit,
            "time": timestamp(moment.time),
        }

    return {
        "resource": term(description.resource),
        "commit": description.commit,
        "total": description.total,
        "next": description.next,
        "properties": [
            {
                "property": term(section.property),
                "direction": section.direction,
                "total": section.total,
                "statements": [statement(each, each.added) for each in section.statements],
            }
            for section in description.sections
        ],
        "changes": [
            {"change": "added" if adds else "removed", **statement(each, moment)}
            for moment, adds, each in description.changes
        ],
        "removals_since": description.since,
    }
