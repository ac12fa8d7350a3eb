"""Repeating a measurement, each time in a fresh process."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from multiprocessing import get_context
from statistics import median
from typing import Self, TypeVar, TypeVarTuple

from bench.errors import BenchError

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


@dataclass(frozen=True)
class Figure:
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Iterable[float]) -> Self:
        ordered = sorted(values)
        return cls(median(ordered), ordered[0], ordered[-1])


def fresh(measure: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
    """Spawned, not forked, so that it inherits no heap and no warm cache."""
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(measure, *arguments).result()
    except BrokenProcessPool:
        raise BenchError(f"the process for {measure.__name__} died; is memory short?") from None
