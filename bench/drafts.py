"""From a piece of the graph to a query that matches it, or narrowly fails to."""

from dataclasses import dataclass
from random import Random

from bench.synthetic import Triple
from bench.walks import Walker
from stip.terms import Term, is_blank, is_literal, split_literal
from stip.text.words import words


@dataclass
class Draft:
    walk: list[Triple]
    places: dict[Term, Term | int]  # what stands for each vertex; an int is a variable
    width: int  # how many variables
    text: Triple | None  # its object must contain `word`
    word: str

    def atoms(self) -> list[tuple[Term | int, Term, Term | int, None]]:
        return [(self.places[s], p, self.places[o], None) for s, p, o in self.walk]

    def query(self) -> str:
        names = {v: at if isinstance(at, str) else f"?v{at}" for v, at in self.places.items()}
        body = " . ".join([f"{names[s]} {p} {names[o]}" for s, p, o in self.walk])
        if self.text:
            body += f' FILTER contains({names[self.text[2]]}, "{self.word}")'
        return f"{'SELECT *' if self.width else 'ASK'} WHERE {{ {body} }}"


def make_draft(random: Random, walk: list[Triple], kind: str, with_text: bool) -> Draft | None:
    """None if the walk lacks the text asked for, or is left with no constant or word."""
    text, word = None, ""
    if with_text:
        text = random.choice([edge for edge in walk if is_literal(edge[2])] or walk)
        if not (word := _word(random, text[2])):
            return None
    ends = [end for subject, _, value in walk for end in (subject, value)]
    places: dict[Term, Term | int] = {}
    width = 0
    for vertex in dict.fromkeys(ends):
        free = kind == "joins" and (ends.count(vertex) > 1 or random.random() < 0.5)
        if free or is_blank(vertex) or (text and vertex == text[2]):
            places[vertex] = width
            width += 1
        else:
            places[vertex] = vertex
    return Draft(walk, places, width, text, word) if text or width < len(places) else None


def swap(random: Random, draft: Draft, walker: Walker) -> bool:
    """Replaces a constant or the word by another of the same predicate. False if it drew none."""
    searched = [draft.text[2]] if draft.text else []
    constants = [vertex for vertex, place in draft.places.items() if isinstance(place, str)]
    vertex = random.choice(constants + searched)
    edge = random.choice([edge for edge in draft.walk if vertex in (edge[0], edge[2])])
    other = walker.sibling(random, edge)[0 if edge[0] == vertex else 2]
    if vertex in searched:
        draft.word = _word(random, other)
        return bool(draft.word)
    draft.places[vertex] = other
    is_subject = any(subject == vertex for subject, _, _ in draft.walk)
    return not (other in draft.places or is_blank(other) or (is_subject and is_literal(other)))


def _word(random: Random, term: Term) -> str:
    found = words(split_literal(term).text) if is_literal(term) else []
    return random.choice(found) if found else ""
