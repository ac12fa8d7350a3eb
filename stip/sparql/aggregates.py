"""The aggregates, as values come and go. No result depends on the order in which they did."""

import decimal
import heapq
import math
from collections.abc import Callable, Hashable
from decimal import Decimal
from functools import partial
from typing import Any, Protocol

from stip.sparql.algebra import Aggregate
from stip.sparql.functions.comparison import value_of
from stip.sparql.functions.numbers import (
    EXACT,
    QUOTIENT,
    UNROUNDED,
    Kind,
    Number,
    integer,
    number_term,
)
from stip.sparql.limits import MAX_GROUP_LENGTH
from stip.sparql.ordering import descending_key, term_key
from stip.terms import Term, is_blank, is_iri, is_literal, literal, split_literal


class Accumulator(Protocol):
    def add(self, value: Any, copies: int) -> None:
        """Negative copies remove. The value is a term, or None where the argument has none."""

    def result(self) -> Term | None: ...


def accumulator(aggregate: Aggregate) -> Callable[[], Accumulator]:
    """What makes the accumulator of each group."""
    make = _ACCUMULATORS.get(aggregate.name) or partial(_Concatenation, aggregate.separator)
    if aggregate.distinct and aggregate.name not in ("MIN", "MAX", "SAMPLE"):
        return lambda: _Distinct(make())
    return make


def _tally(counts: dict[Any, int], value: Hashable, copies: int) -> int:
    """1 if the value has just come, -1 if it has just gone, and otherwise 0."""
    before = counts.get(value, 0)
    if after := before + copies:
        counts[value] = after
    elif before:
        del counts[value]
    return (after > 0) - (before > 0)


class _Distinct:
    __slots__ = ("_counts", "_inner")

    def __init__(self, inner: Accumulator) -> None:
        self._inner = inner
        self._counts: dict[Hashable, int] = {}

    def add(self, value: Hashable, copies: int) -> None:
        if change := _tally(self._counts, value, copies):
            self._inner.add(value, change)

    def result(self) -> Term | None:
        return self._inner.result()


class _Count:
    __slots__ = ("_count",)

    def __init__(self) -> None:
        self._count = 0

    def add(self, value: Hashable, copies: int) -> None:
        if value is not None:
            self._count += copies

    def result(self) -> Term:
        return integer(self._count)


class _Sum:
    """Exact, doubles too, and rounded only in the result: so removing undoes adding."""

    __slots__ = ("_is_average", "_kinds", "_oddities", "_total")

    def __init__(self, is_average: bool) -> None:
        self._is_average = is_average
        self._total = Decimal(0)
        self._kinds: dict[Kind | None, int] = {}  # None counts what is no number
        self._oddities: dict[str, int] = {}  # NaN and the infinities

    def add(self, value: Term | None, copies: int) -> None:
        number = value_of(value) if value and is_literal(value) else None
        if not isinstance(number, Number):
            _tally(self._kinds, None, copies)
            return
        _tally(self._kinds, number.kind, copies)
        if isinstance(number.value, float) and not math.isfinite(number.value):
            _tally(self._oddities, repr(number.value), copies)
        else:
            self._total = UNROUNDED.fma(Decimal(number.value), copies, self._total)

    def result(self) -> Term | None:
        if None in self._kinds:
            return None
        kind = max(filter(None, self._kinds), default=Kind.INTEGER)
        if self._oddities:
            return number_term(kind, sum(map(float, self._oddities)))
        count = sum(self._kinds.values()) if self._is_average else 0
        if kind >= Kind.FLOAT:
            return number_term(kind, _WIDE.divide(self._total, count) if count else self._total)
        try:
            if count:
                return number_term(Kind.DECIMAL, QUOTIENT.divide(self._total, count))
            return number_term(kind, EXACT.plus(self._total))
        except decimal.DecimalException:
            return None


_WIDE = decimal.Context(prec=40, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


class _Least:
    """A heap, from which a value that has gone is taken only once it is on top."""

    __slots__ = ("_counts", "_heap", "_key", "_skips_errors")

    def __init__(self, key: Callable[[Term], Any], skips_errors: bool = False) -> None:
        self._key = key
        self._skips_errors = skips_errors
        self._counts: dict[Term | None, int] = {}
        self._heap: list[tuple[Any, Term]] | None = None  # made when it is first needed

    def add(self, value: Term | None, copies: int) -> None:
        if _tally(self._counts, value, copies) > 0 and value and self._heap is not None:
            heapq.heappush(self._heap, (self._key(value), value))
        if self._heap and len(self._heap) > 2 * len(self._counts) + 8:
            self._heap = None

    def result(self) -> Term | None:
        counts = self._counts
        if None in counts and not self._skips_errors:
            return None
        if self._heap is None:
            if len(counts) == 1:
                return next(iter(counts))
            self._heap = [(self._key(value), value) for value in counts if value]
            heapq.heapify(self._heap)
        while self._heap and self._heap[0][1] not in counts:
            heapq.heappop(self._heap)
        return self._heap[0][1] if self._heap else None


class _Concatenation:
    __slots__ = ("_separator", "_texts")

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._texts: dict[str | None, int] = {}

    def add(self, value: Term | None, copies: int) -> None:
        if value is None or is_blank(value):
            _tally(self._texts, None, copies)
        else:
            _tally(self._texts, value[1:-1] if is_iri(value) else split_literal(value).text, copies)

    def result(self) -> Term | None:
        texts = sorted(item for item in self._texts.items() if item[0] is not None)
        length = sum((len(text or "") + len(self._separator)) * copies for text, copies in texts)
        if None in self._texts or length > MAX_GROUP_LENGTH:
            return None
        if not length:
            return literal("")
        return literal(self._separator.join([t or "" for t, n in texts for _ in range(n)]))


_ACCUMULATORS: dict[str, Callable[[], Accumulator]] = {
    "COUNT": _Count,
    "SUM": partial(_Sum, False),
    "AVG": partial(_Sum, True),
    "MIN": partial(_Least, term_key),
    "MAX": partial(_Least, descending_key),
    "SAMPLE": partial(_Least, str, skips_errors=True),
}
