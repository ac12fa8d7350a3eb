"""Types for `search_records.pxi`, which documents them."""

from typing import TypeAlias

from stip.kernel.memory import Ids, Table, Vector

real: TypeAlias = float

LEAF: int

def log(value: float) -> float: ...
def power(base: float, exponent: float) -> float: ...
def root(value: float) -> float: ...
def whole_part(value: float) -> int: ...
def nearest(value: float) -> float: ...

class Reals:
    def __getitem__(self, index: int) -> float: ...
    def __setitem__(self, index: int, value: float) -> None: ...

class RealTable(Table[Reals]): ...

class Entry:
    posting: int
    lifetime: int
    indexed: bool
    tracked: bool
    queued: bool
    listed: bool

class EntryTable(Table[Entry]): ...

class Posting:
    literal: int
    token: int
    next: int
    previous: int
    next_word: int
    words: int

class PostingTable(Table[Posting]): ...

class Token:
    posting: Ids
    literals: Ids
    features: Vector
    stem: int
    literal: int
    sound: int

class TokenTable(Table[Token]): ...

class Stem:
    tokens: Vector
    features: Vector

class StemTable(Table[Stem]): ...

class Feature:
    tokens: Vector
    stems: Vector
    literals: int
    stamp: int
    prefix: bool
    standing: bool

class FeatureTable(Table[Feature]): ...

class Fork:
    child: Ids
    bit: int

class ForkTable(Table[Fork]): ...

class Rank:
    rank: float
    hash: int

class RankTable(Table[Rank]): ...

class Link:
    weight: float
    inverse_weight: float
    inverse: int

class LinkTable(Table[Link]): ...

class Node:
    members: int
    size: int
    word: int
    words: int
    arrival: int
    earlier: int
    start: int
    group: int
    expanded: bool
    missed: float
    product: float
    score: float

class NodeTable(Table[Node]): ...

class Start:
    predicate: int
    next: int
    score: float

class StartTable(Table[Start]): ...

class Arrival:
    triple: int
    predicate: int
    node: int
    parent: int
    earlier: int
    shape: int
    forward: bool
    score: float

class ArrivalTable(Table[Arrival]): ...
