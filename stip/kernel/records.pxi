# The layout of every record. `XRecord` is the struct and `X` a pointer to one; a struct inside
# another is an array of one, so that it reads as a pointer too. `records.pyi` mirrors this file.

# Places of a quad, and the other paths of a cursor.
cdef enum:
    SUBJECT, PREDICATE, OBJECT, GRAPH, ALL, ONE, NOWHERE

# Kinds of operation. A packed batch stores these numbers.
cdef enum:
    ADD, REMOVE, REMOVE_VERTEX, COMMIT, DATED_COMMIT

# Kinds of rule for a literal's words.
cdef enum:
    EVERY, SOME, NONE, CHAIN

# Fields of a pattern's rule, a run of ids.
cdef enum:
    RULE_LENGTH, RULE_VARIABLE, RULE_NUMBER, RULE

# How a run of a join ends.
cdef enum:
    MATCH, FINISHED, PAUSED

# States of a subscription: a key has no triple; partial matches are kept; they are not; stopped.
cdef enum:
    ASLEEP, TRACKING, WIDE, SUSPENDED

# What growing a pattern's watchers does with the matches that it reaches.
cdef enum:
    COUNTING, REPORTING, WATCHING

# Fields of a watcher, a run of ids: a partial match that waits for a triple of one atom.
cdef enum:
    LENGTH, OWNER, GENERATION, DONE, ATOM, BINDINGS

# Fields of a removal in the past: its terms' sizes, then a commit and time for each end of its life.
cdef enum:
    PAST_ADDED = 4
    PAST_REMOVED = 6
    PAST_FIELDS = 8

# Sets of shapes (see `shape_of`): with a subject; with an object but no subject; with neither.
cdef enum:
    SUBJECT_SHAPES = 0xAAAA
    OBJECT_SHAPES = 0x5050
    UNANCHORED_SHAPES = 0x0505

cdef enum:
    MAX_ATOMS = 512
    MAX_VARIABLES = 2048
    MAX_TRACKED_ATOMS = 32  # one bit each in a watcher's DONE
    LONGEST_PREFIX = 32  # bytes; a longer one is indexed by its start
    SHORT_LITERAL = 256  # bytes; the verdicts of rules on longer ones are kept
    MOST_VERDICTS = 50_000
    MAX_LINE = 16 << 20  # bytes
    NO_ATOM = 0xFFFF  # as a watcher's ATOM: it waits for a gap to close
    CROWD = 8  # candidates at one level of a join that make it look for a gap first
    FEW = 12  # edges of a vertex, in one direction, that are walked rather than hashed
    WITNESSES = 1 << 15
    GAP_BUCKETS = 1 << 17
    LOOK_AHEAD = 8  # how many records early a cache line is asked for
    BLOCK = 64  # quads or terms whose memory is asked for together

ctypedef u32 QuadIds[4]
ctypedef u32 AtomIds[MAX_ATOMS]
ctypedef u32 VariableIds[MAX_VARIABLES]
ctypedef u32 ShapeIds[16]
ctypedef VectorRecord OwnVector[1]

cdef extern from *:
    const u32 DEFAULT_GRAPH "1u"  # the term id that stands for it
    const u32 WORD "0xFFFFFFFFu"  # in a key's graph place: its object is a feature
    const u32 VARIABLE "0x80000000u"  # in an atom: the low bits are a variable, not a term
    const u32 LONE "0x40000000u"  # and nothing else constrains that variable
    const u32 GAP "0x80000000u"  # in a key's first place: it is two ends, each of two ids
    const u32 INCOMING "0x40000000u"  # with a predicate: the vertex is the object
    const u32 LOW_BITS "0x3FFFFFFFu"
    const u64 NEVER "(~0ULL)"  # as the commit of removal
    const u64 REVIVED "(~0ULL - 1)"  # removed and added again within the open commit


# A place in an `Index`.
cdef struct SlotRecord:
    u32 hash
    u32 record  # 0: empty

ctypedef SlotRecord* Slot

@cython.final
cdef class SlotTable(Table):
    def __cinit__(self):
        self.width = sizeof(SlotRecord)

    cdef inline Slot at(self, u64 index) except NULL:
        self.check(index)
        return <Slot>self.data + index


# A place in a `PairTable`.
cdef struct PairRecord:
    u32 a  # 0: empty
    u32 b
    u32 first
    u32 size

ctypedef PairRecord* Pair

@cython.final
cdef class PairSlots(Table):
    def __cinit__(self):
        self.width = sizeof(PairRecord)

    cdef inline Pair at(self, u64 index) except NULL:
        self.check(index)
        return <Pair>self.data + index


# Where a term's bytes are.
cdef struct SpellingRecord:
    u32 hash
    u32 size
    u64 start
    u32 holds  # 0: free
    Flag checked  # the scanner has validated it

ctypedef SpellingRecord* Spelling

@cython.final
cdef class SpellingTable(Table):
    def __cinit__(self):
        self.width = sizeof(SpellingRecord)

    cdef inline Spelling at(self, u64 index) except NULL:
        self.check(index)
        return <Spelling>self.data + index


# By term id and place: the list of triples that have the term there.
cdef struct VertexRecord:
    u32 first[3]
    u32 size[3]  # dead ones included: it is the cost of a walk
    u32 predicates[2]  # a bit for each that it may have as subject, and as object

ctypedef VertexRecord* Vertex

@cython.final
cdef class VertexTable(Table):
    def __cinit__(self):
        self.width = sizeof(VertexRecord)

    cdef inline Vertex at(self, u64 index) except NULL:
        self.check(index)
        return <Vertex>self.data + index


# By term id: the list of quads in the graph of that name.
cdef struct MembersRecord:
    u32 first
    u32 size

ctypedef MembersRecord* Members

@cython.final
cdef class MembersTable(Table):
    def __cinit__(self):
        self.width = sizeof(MembersRecord)

    cdef inline Members at(self, u64 index) except NULL:
        self.check(index)
        return <Members>self.data + index


# One lifetime of a triple in the union of all graphs. It fills one cache line.
cdef struct TripleRecord:
    u32 term[3]
    u32 next[3]
    u32 previous[3]
    u32 quad  # its newest
    u32 graphs  # how many of its quads are live
    u32 older  # its previous lifetime, unless that has been reclaimed
    u64 added
    u64 removed

ctypedef TripleRecord* Triple

@cython.final
cdef class TripleTable(Table):
    def __cinit__(self):
        self.width = sizeof(TripleRecord)

    cdef inline Triple at(self, u64 index) except NULL:
        self.check(index)
        return <Triple>self.data + index


# One lifetime of a triple in one graph.
cdef struct QuadRecord:
    u32 triple
    u32 graph
    u32 older  # among the quads of the triple
    u32 newer
    u32 next  # among the quads of the graph
    u32 previous
    u64 added
    u64 removed

ctypedef QuadRecord* Quad

@cython.final
cdef class QuadRows(Table):
    def __cinit__(self):
        self.width = sizeof(QuadRecord)

    cdef inline Quad at(self, u64 index) except NULL:
        self.check(index)
        return <Quad>self.data + index


# A quad that a commit added or removed.
cdef struct ChangeRecord:
    u64 commit
    u32 quad
    Flag adds

ctypedef ChangeRecord* Change

@cython.final
cdef class ChangeTable(Table):
    def __cinit__(self):
        self.width = sizeof(ChangeRecord)

    cdef inline Change at(self, u64 index) except NULL:
        self.check(index)
        return <Change>self.data + index


# The time of a commit, and of those after it up to the next moment.
cdef struct MomentRecord:
    u64 commit
    i64 time

ctypedef MomentRecord* Moment

@cython.final
cdef class MomentTable(Table):
    def __cinit__(self):
        self.width = sizeof(MomentRecord)

    cdef inline Moment at(self, u64 index) except NULL:
        self.check(index)
        return <Moment>self.data + index


# A row of a batch.
cdef struct OperationRecord:
    u32 kind
    u32 term[4]  # a DATED_COMMIT has its time in the first two

ctypedef OperationRecord* Operation

@cython.final
cdef class OperationTable(Table):
    def __cinit__(self):
        self.width = sizeof(OperationRecord)

    cdef inline Operation at(self, u64 index) except NULL:
        self.check(index)
        return <Operation>self.data + index


# By term id: which keys may have the term as their subject or, failing one, their object.
cdef struct AnchorRecord:
    u32 marks  # see `mark`; cleared only with the last key
    u32 keys

ctypedef AnchorRecord* Anchor

@cython.final
cdef class AnchorTable(Table):
    def __cinit__(self):
        self.width = sizeof(AnchorRecord)

    cdef inline Anchor at(self, u64 index) except NULL:
        self.check(index)
        return <Anchor>self.data + index


# A triple pattern without variables (0 is a wildcard), and who waits for it.
cdef struct KeyRecord:
    u32 term[4]
    VectorRecord watchers[1]
    VectorRecord dependents[1]  # the subscriptions that count it
    Flag present  # false only if no triple matches
    Flag used
    u32 sole  # the XOR of its dependents: most keys have one, read here without a cache miss
    u32 listed  # a gap's place in the list of gaps

ctypedef KeyRecord* Key

@cython.final
cdef class KeyTable(Table):
    def __cinit__(self):
        self.width = sizeof(KeyRecord)

    def __dealloc__(self):
        for index in range(self.size):
            vector_clear((<Key>self.data)[index].watchers)
            vector_clear((<Key>self.data)[index].dependents)

    cdef inline Key at(self, u64 index) except NULL:
        self.check(index)
        return <Key>self.data + index


# By owner: the keys that it counts.
cdef struct CountRecord:
    VectorRecord keys[1]  # links

ctypedef CountRecord* Count

@cython.final
cdef class CountRows(Table):
    def __cinit__(self):
        self.width = sizeof(CountRecord)

    def __dealloc__(self):
        for index in range(self.size):
            vector_clear((<Count>self.data)[index].keys)

    cdef inline Count at(self, u64 index) except NULL:
        self.check(index)
        return <Count>self.data + index


# A walk over the triples or quads that match a key.
cdef struct CursorRecord:
    u32 term[4]
    Flag named  # an open graph place means each named graph, not their union
    u32 path  # the place whose list it follows, or one of ALL, ONE and NOWHERE
    u32 triple
    u32 quad
    u64 commit
    u64 steps
    # The last long stretch of triples that it could not see, at the start of a run.
    u32 unseen_first
    u32 unseen_path
    u32 unseen_next
    u64 unseen_commit
    u64 unseen_erasures

ctypedef CursorRecord* Cursor
ctypedef CursorRecord OwnCursor[1]


# One level of a join.
cdef struct FrameRecord:
    CursorRecord cursor[1]
    u32 atom
    u32 fresh  # one bit for each place whose variable this level binds
    u32 clause  # whose words it goes by, or 0
    u32 literal  # literals[literal:literals_end] remain, if it goes by words
    u32 literals_start
    u32 literals_end

ctypedef FrameRecord* Frame

@cython.final
cdef class FrameTable(Table):
    def __cinit__(self):
        self.width = sizeof(FrameRecord)

    cdef inline Frame at(self, u64 index) except NULL:
        self.check(index)
        return <Frame>self.data + index
