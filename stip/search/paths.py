"""The paths that explain a result: as data, in words, and abstracted to name its cluster."""

import html
import json
import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from stip.search.labels import Labels
from stip.search.names import last_part, short_name
from stip.search.schema import CONCEPT, LABEL, Schema
from stip.terms import Term, is_iri, is_literal, split_literal
from stip.text.excerpt import excerpt_spans

_EXCERPT = 100  # characters
_READ = 100_000  # characters of a literal
_TAG = re.compile(r"</?[A-Za-z!][^<>]*>")
_CRM_CODE = re.compile(r"^[EP]\d+[a-z]?_")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|_")


class Step(NamedTuple):
    """From the result toward the word. If `inverse`, the triple runs the other way."""

    start: Term
    predicate: Term
    end: Term
    inverse: bool


Trail: TypeAlias = list[Step]


def plain_text(text: str) -> str:
    """On one line, without the markup that it may have."""
    if "<" in text or "&" in text:
        text = _TAG.sub(" ", html.unescape(text))
    return " ".join(text.split())


def snippet(term: Term, wanted: Sequence[str] = ()) -> str:
    """A literal's plain text around the words."""
    text, language, _ = split_literal(term)
    text = plain_text(text[:_READ])
    return text if len(text) <= _EXCERPT else excerpt_spans(text, wanted, language, _EXCERPT)[0]


def plain_name(term: Term) -> str:
    """Of a property or a class: `crm:P14_carried_out_by` is "carried out by"."""
    return _HUMP.sub(" ", _CRM_CODE.sub("", last_part(term))).lower()


def value_of(term: Term) -> str:
    return term[1:-1] if is_iri(term) else split_literal(term).text if is_literal(term) else term


class Explainer:
    def __init__(self, schema: Schema, labels: Labels, words: Sequence[str]) -> None:
        self._schema, self._labels, self.words = schema, labels, words
        self._snippets: dict[Term, str] = {}

    def joined(self, result: Term, trail: Trail) -> Trail:
        """With the links between resources that were merged."""
        steps: Trail = []
        for step in trail:
            steps += self._bridge(steps[-1].end if steps else result, step.start)
            steps.append(step)
        return steps

    def _bridge(self, start: Term, end: Term) -> Trail:
        ways: dict[Term, Trail] = {start: []}
        waiting = deque([start])
        while end not in ways:
            term = waiting.popleft()
            for subject, predicate, value in self._schema.same_links(term):
                other = value if subject == term else subject
                if other not in ways:
                    ways[other] = [*ways[term], Step(term, predicate, other, subject != term)]
                    waiting.append(other)
        return ways[end]

    def cluster(self, trails: Sequence[Trail], abstract: bool) -> str:
        """Like a SPARQL property path, with the class of each resource on the way in brackets."""
        return " & ".join(sorted({self._pattern(trail, abstract) for trail in trails}))

    def _pattern(self, trail: Trail, abstract: bool) -> str:
        parts = []
        for step in self._unnamed(trail) if abstract else trail:
            predicate, inverse = step.predicate, step.inverse
            if abstract:
                predicate = (inverse and self._schema.inverse(predicate)) or predicate
                predicate, inverse = self._schema.root_property(predicate), False
            classes = " ".join(map(self._short, self._classes(step.end, abstract)))
            last = step is trail[-1] or not classes
            parts.append("^" * inverse + self._short(predicate) + ("" if last else f"[{classes}]"))
        # However far up a hierarchy it goes, it is the same kind of path.
        return "/".join([part for part, _ in groupby(parts)] if abstract else parts) or "self"

    def _unnamed(self, trail: Trail) -> Trail:
        """With a name that is a resource, and its parts, as one link to the text."""
        if trail and is_literal(trail[-1].end):
            for place, step in enumerate(trail):
                if step.predicate in self._schema.profile.names and not step.inverse:
                    return [*trail[:place], Step(step.start, LABEL, trail[-1].end, False)]
        return trail

    def _classes(self, term: Term, abstract: bool) -> list[Term]:
        if not abstract:
            return self._schema.classes(term)
        roots = self._schema.root_classes(term)
        return [CONCEPT] if CONCEPT in roots else roots[:1]

    def _short(self, term: Term) -> str:
        return short_name(term, self._schema.profile.prefixes)

    def as_json(self, trails: Sequence[Trail]) -> str:
        return json.dumps([list(map(self._step, trail)) for trail in trails], ensure_ascii=False)

    def _step(self, step: Step) -> dict[str, str | bool]:
        found: dict[str, str | bool] = {
            "from": value_of(step.start),
            "property": step.predicate[1:-1],
        }
        if step.inverse:
            found["inverse"] = True
        if is_literal(step.end):
            return found | {"text": self._snippet(step.end)}
        return found | {"to": value_of(step.end)}

    def in_words(self, trails: Sequence[Trail]) -> str:
        told = (" → ".join(self._tell(self._unnamed(trail))) for trail in trails)
        return "; ".join(dict.fromkeys(told)) or "itself"

    def _tell(self, trail: Trail) -> Iterator[str]:
        trail = [step for step in trail if step.predicate not in self._schema.profile.same] or trail
        for step, following in zip(trail, [*trail[1:], None], strict=False):
            name = plain_name(step.predicate)
            if is_literal(step.end):
                yield f"{name} “{self._snippet(step.end)}”"
                continue
            label = self._labels.find(step.end)
            if following and following.end == label:  # the next step says so
                label = None
            name = f"is {name} of" if step.inverse else name
            yield f"{name} {self._snippet(label)}" if label else name

    def _snippet(self, term: Term) -> str:
        if term not in self._snippets:
            self._snippets[term] = snippet(term, self.words)
        return self._snippets[term]
