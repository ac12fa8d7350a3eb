"""Types for `records.pxi`, which documents them."""

from stip.kernel.memory import Ids, Table, Vector

SUBJECT: int
PREDICATE: int
OBJECT: int
GRAPH: int
ALL: int
ONE: int
NOWHERE: int
ADD: int
REMOVE: int
REMOVE_VERTEX: int
COMMIT: int
DATED_COMMIT: int
EVERY: int
SOME: int
NONE: int
CHAIN: int
RULE_LENGTH: int
RULE_VARIABLE: int
RULE_NUMBER: int
RULE: int
MATCH: int
FINISHED: int
PAUSED: int
ASLEEP: int
TRACKING: int
WIDE: int
SUSPENDED: int
COUNTING: int
REPORTING: int
WATCHING: int
LENGTH: int
OWNER: int
GENERATION: int
DONE: int
ATOM: int
BINDINGS: int
PAST_ADDED: int
PAST_REMOVED: int
PAST_FIELDS: int
SUBJECT_SHAPES: int
OBJECT_SHAPES: int
UNANCHORED_SHAPES: int
MAX_ATOMS: int
MAX_VARIABLES: int
MAX_TRACKED_ATOMS: int
LONGEST_PREFIX: int
SHORT_LITERAL: int
MOST_VERDICTS: int
MAX_LINE: int
NO_ATOM: int
CROWD: int
FEW: int
WITNESSES: int
GAP_BUCKETS: int
LOOK_AHEAD: int
BLOCK: int

QuadIds = Ids
AtomIds = Ids
VariableIds = Ids
ShapeIds = Ids
OwnVector = Vector

DEFAULT_GRAPH: int
WORD: int
VARIABLE: int
LONE: int
GAP: int
INCOMING: int
LOW_BITS: int
NEVER: int
REVIVED: int

class Slot:
    hash: int
    record: int

class SlotTable(Table[Slot]): ...

class Pair:
    a: int
    b: int
    first: int
    size: int

class PairSlots(Table[Pair]): ...

class Spelling:
    hash: int
    size: int
    start: int
    holds: int
    checked: bool

class SpellingTable(Table[Spelling]): ...

class Vertex:
    first: Ids
    size: Ids
    predicates: Ids

class VertexTable(Table[Vertex]): ...

class Members:
    first: int
    size: int

class MembersTable(Table[Members]): ...

class Triple:
    term: Ids
    next: Ids
    previous: Ids
    quad: int
    graphs: int
    older: int
    added: int
    removed: int

class TripleTable(Table[Triple]): ...

class Quad:
    triple: int
    graph: int
    older: int
    newer: int
    next: int
    previous: int
    added: int
    removed: int

class QuadRows(Table[Quad]): ...

class Change:
    commit: int
    quad: int
    adds: bool

class ChangeTable(Table[Change]): ...

class Moment:
    commit: int
    time: int

class MomentTable(Table[Moment]): ...

class Operation:
    kind: int
    term: Ids

class OperationTable(Table[Operation]): ...

class Anchor:
    marks: int
    keys: int

class AnchorTable(Table[Anchor]): ...

class Key:
    term: Ids
    watchers: Vector
    dependents: Vector
    present: bool
    used: bool
    sole: int
    listed: int

class KeyTable(Table[Key]): ...

class Count:
    keys: Vector

class CountRows(Table[Count]): ...

class Cursor:
    term: Ids
    named: bool
    path: int
    triple: int
    quad: int
    commit: int
    steps: int
    unseen_first: int
    unseen_path: int
    unseen_next: int
    unseen_commit: int
    unseen_erasures: int

OwnCursor = Cursor

class Frame:
    cursor: Cursor
    atom: int
    fresh: int
    clause: int
    literal: int
    literals_start: int
    literals_end: int

class FrameTable(Table[Frame]): ...
