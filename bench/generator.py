"""Seeded subscriptions for any graph, each with the number of rows that it ends with.

`ground` subscriptions have constants for vertices. In `joins`, inner vertices are variables and
each leaf is one with probability ½. Those that do not match are near misses.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product, tee
from operator import itemgetter
from random import Random
from typing import NamedTuple, TypeAlias

from bench.drafts import Draft, make_draft, swap
from bench.errors import BenchError, say
from bench.streams import Stream
from bench.walks import SHAPES, Walker
from stip.kernel import Pattern, Reader, Search
from stip.matching.matcher import Matcher
from stip.matching.operators import Operator, push_through
from stip.matching.plan import make_plan
from stip.matching.spec import Spec
from stip.terms import Term

KINDS = ("ground", "joins")
MAX_ROWS = 100
MAX_STEPS = 20_000  # the kernel's: about four for each triple tried
MAX_TRIPLES = 20
_SLICE = 200  # steps between looks at the rows
_ATTEMPTS = 5_000
_TEXT_SHARE = 0.1

Drawn: TypeAlias = tuple[str, int]  # a query and its rows


class _Style(NamedTuple):
    shape: str
    size: int
    with_text: bool

    def __str__(self) -> str:
        return f"{self.shape}, {self.size} triples{', with text' if self.with_text else ''}"


@dataclass(frozen=True)
class Recipe:
    kind: str
    subscriptions: int
    triples: tuple[int, ...]  # in a subscription: any of these, equally likely
    matching: float  # per cent
    seed: int

    def __post_init__(self) -> None:
        if self.subscriptions < 1:
            raise BenchError("there must be at least one subscription")
        if not all(1 <= size <= MAX_TRIPLES for size in self.triples):
            raise BenchError(f"a subscription must have 1 to {MAX_TRIPLES} triples")
        if not 0 <= self.matching <= 100:
            raise BenchError("the matching share must be 0 to 100 per cent")

    def matches(self, number: int) -> bool:
        """Evenly spaced, so that the share is exact."""
        return (number + 1) * self.matching // 100 > number * self.matching // 100


class Generator:
    def __init__(self, stream: Stream) -> None:
        matcher = Matcher()
        list(stream.play(matcher))
        self._graph = matcher.graph
        self._reader, self._search = Reader(self._graph), Search(self._graph)
        quads = sorted(self._reader.quads([None] * 4), key=itemgetter(1))
        self._walker = Walker([(quad[0], quad[1], quad[2]) for quad, _ in quads])
        # The words of a predicate's objects stay indexed only while a pattern asks for them.
        self._indexed: dict[Term, Pattern] = {}
        self._series: dict[str, Iterator[Drawn]] = {}
        self._count = cache(self._reader.count)

    def generate(self, recipe: Recipe) -> Iterator[Drawn]:
        """Recipes that differ only in number or share take from the same two series."""
        matching, missing = (self._replay(recipe, matches) for matches in (True, False))
        for number in range(recipe.subscriptions):
            yield next(matching if recipe.matches(number) else missing)

    def _replay(self, recipe: Recipe, matches: bool) -> Iterator[Drawn]:
        """A series from its start. What an earlier recipe drew is not drawn again."""
        name = repr((recipe.kind, recipe.triples, recipe.seed, matches))
        series = self._series.get(name) or self._draw_series(Random(name), recipe, matches)
        self._series[name], copy = tee(series)
        return copy

    def _draw_series(self, random: Random, recipe: Recipe, matches: bool) -> Iterator[Drawn]:
        """A style is kept through redraws, so that they skew no share."""
        styles = {
            _Style(shape, size, with_text): _TEXT_SHARE if with_text else 1 - _TEXT_SHARE
            for shape, size, with_text in product(SHAPES, recipe.triples, (False, True))
        }
        while styles:
            [style] = random.choices(list(styles), list(styles.values()))
            if drawn := self._draw(random, recipe.kind, style, matches):
                yield drawn
            else:
                say(f"leaving out {'matches' if matches else 'near misses'} too rare here: {style}")
                del styles[style]
        raise BenchError("the graph is too small or too loosely connected for such subscriptions")

    def _draw(self, random: Random, kind: str, style: _Style, matches: bool) -> Drawn | None:
        for _ in range(_ATTEMPTS):
            walk = self._walker.walk(random, style.shape, style.size)
            draft = make_draft(random, walk, kind, style.with_text) if walk else None
            if draft and (matches or swap(random, draft, self._walker)):
                rows = self._rows(draft, MAX_ROWS if matches else 0)
                if rows is not None and bool(rows) == matches:
                    return draft.query(), rows
        return None

    def _rows(self, draft: Draft, most: int) -> int | None:
        """None if there are more than `most`, or finding them costs too much."""
        pattern, operators = self._compile(draft)
        self._search.start(self._reader, pattern)
        found = self._search.take(_SLICE)
        if not (self._search.finished or draft.text) and self._hopeless(draft):
            return None
        while not self._search.finished:
            if len(found) > (MAX_ROWS if draft.text else most) or self._search.steps > MAX_STEPS:
                return None
            found += self._search.take(_SLICE)
        rows = sum(push_through(operators, dict.fromkeys(found, 1)).values())
        return rows if rows <= most else None

    def _hopeless(self, draft: Draft) -> bool:
        """Whether even the rarest pattern has too many triples to try, at three steps each."""
        keys = [tuple([at if isinstance(at, str) else None for at in a]) for a in draft.atoms()]
        return all(3 * self._count(key) > MAX_STEPS for key in keys)

    def _compile(self, draft: Draft) -> tuple[Pattern, list[Operator]]:
        if not draft.text:  # parsing would take longer than all the rest
            return Pattern(self._graph, draft.atoms(), draft.width), []
        plan = make_plan(Spec(draft.query()))
        pattern = plan.compile(Pattern, self._graph)
        for _, predicate, value in draft.walk:
            if value == draft.text[2]:
                self._indexed.setdefault(predicate, pattern)
        return pattern, plan.operators()
