# The records of the word index and of search, laid out like those in `records.pxi`.
# `search_records.pyi` mirrors this file.

from libc.math cimport log, pow as power, round as nearest, sqrt as root

ctypedef double real

cdef extern from *:
    const u32 LEAF "0x80000000u"


cdef inline u32 whole_part(real value) noexcept:
    return <u32>value


@cython.final
cdef class RealTable(Table):
    def __cinit__(self):
        self.width = sizeof(real)

    cdef inline real* at(self, u64 index) except NULL:
        self.check(index)
        return <real*>self.data + index


# By term id: its part in the word index.
cdef extern from *:
    """
    typedef struct {
        unsigned posting, lifetime : 28, indexed : 1, tracked : 1, queued : 1, listed : 1;
    } EntryRecord;
    """
    ctypedef struct EntryRecord:
        u32 posting  # the first of a literal's
        u32 lifetime  # rises whenever it is forgotten
        Flag indexed
        Flag tracked
        Flag queued
        Flag listed  # within `list_literals`

ctypedef EntryRecord* Entry

@cython.final
cdef class EntryTable(Table):
    def __cinit__(self):
        self.width = sizeof(EntryRecord)

    cdef inline Entry at(self, u64 index) except NULL:
        self.check(index)
        return <Entry>self.data + index


# A literal has a token.
cdef packed struct PostingRecord:
    u32 literal
    u32 token
    u32 next  # among the postings of the token that are tracked, or those that are not
    u32 previous
    u32 next_word  # among the postings of the literal, from its last word to its first
    unsigned short words  # how many the literal has

ctypedef PostingRecord* Posting

@cython.final
cdef class PostingTable(Table):
    def __cinit__(self):
        self.width = sizeof(PostingRecord)

    cdef inline Posting at(self, u64 index) except NULL:
        self.check(index)
        return <Posting>self.data + index


# A word, as one stemmer reads it.
cdef struct TokenRecord:
    u32 posting[2]  # by whether the literal is tracked
    u32 literals[2]
    VectorRecord features[1]  # links
    u32 stem
    u32 literal  # the one being indexed, once it has this token
    u32 sound  # a hash of how it sounds, or 0 until that is asked

ctypedef TokenRecord* Token

@cython.final
cdef class TokenTable(Table):
    def __cinit__(self):
        self.width = sizeof(TokenRecord)

    def __dealloc__(self):
        for index in range(self.size):
            vector_clear((<Token>self.data)[index].features)

    cdef inline Token at(self, u64 index) except NULL:
        self.check(index)
        return <Token>self.data + index


# A stem, as one stemmer gives it.
cdef struct StemRecord:
    VectorRecord tokens[1]
    VectorRecord features[1]

ctypedef StemRecord* Stem

@cython.final
cdef class StemTable(Table):
    def __cinit__(self):
        self.width = sizeof(StemRecord)

    def __dealloc__(self):
        for index in range(self.size):
            vector_clear((<Stem>self.data)[index].tokens)
            vector_clear((<Stem>self.data)[index].features)

    cdef inline Stem at(self, u64 index) except NULL:
        self.check(index)
        return <Stem>self.data + index


# A word or a prefix that some pattern follows.
cdef struct FeatureRecord:
    VectorRecord tokens[1]
    VectorRecord stems[1]  # a word's, one for each stemmer
    u64 literals
    u64 stamp
    Flag prefix
    Flag standing  # it counts only tracked literals

ctypedef FeatureRecord* Feature

@cython.final
cdef class FeatureTable(Table):
    def __cinit__(self):
        self.width = sizeof(FeatureRecord)

    def __dealloc__(self):
        for index in range(self.size):
            vector_clear((<Feature>self.data)[index].tokens)
            vector_clear((<Feature>self.data)[index].stems)

    cdef inline Feature at(self, u64 index) except NULL:
        self.check(index)
        return <Feature>self.data + index


# An inner node of the `Vocabulary`.
cdef struct ForkRecord:
    u32 child[2]  # a fork, or a token with LEAF
    u32 bit

ctypedef ForkRecord* Fork

@cython.final
cdef class ForkTable(Table):
    def __cinit__(self):
        self.width = sizeof(ForkRecord)

    cdef inline Fork at(self, u64 index) except NULL:
        self.check(index)
        return <Fork>self.data + index


# By term id: its rank, if it is still the term with that hash.
cdef struct RankRecord:
    float rank
    u32 hash

ctypedef RankRecord* Rank

@cython.final
cdef class RankTable(Table):
    def __cinit__(self):
        self.width = sizeof(RankRecord)

    cdef inline Rank at(self, u64 index) except NULL:
        self.check(index)
        return <Rank>self.data + index


# What an exploration makes of a property.
cdef struct LinkRecord:
    real weight  # from object to subject
    real inverse_weight  # from subject to object
    u32 inverse  # the property that says the same the other way, if the graph has it

ctypedef LinkRecord* Link

@cython.final
cdef class LinkTable(Table):
    def __cinit__(self):
        self.width = sizeof(LinkRecord)

    cdef inline Link at(self, u64 index) except NULL:
        self.check(index)
        return <Link>self.data + index


# A resource that an exploration has met, with those that are the same.
cdef struct NodeRecord:
    u32 members  # where they start
    u32 size
    u32 word  # the latest that reached it, counted from 1
    u32 words  # how many have
    u32 arrival  # its best path from that word
    u32 earlier  # and from the word before
    u32 start  # the latest of its literals for that word
    u32 group  # the shapes of its best paths
    Flag expanded
    real missed  # the product of 1 - score over that word's paths
    real product  # of its relevance to each earlier word
    real score

ctypedef NodeRecord* Node

@cython.final
cdef class NodeTable(Table):
    def __cinit__(self):
        self.width = sizeof(NodeRecord)

    cdef inline Node at(self, u64 index) except NULL:
        self.check(index)
        return <Node>self.data + index


# The best of a node's literals under one property.
cdef struct StartRecord:
    u32 predicate
    u32 next
    real score

ctypedef StartRecord* Start

@cython.final
cdef class StartTable(Table):
    def __cinit__(self):
        self.width = sizeof(StartRecord)

    cdef inline Start at(self, u64 index) except NULL:
        self.check(index)
        return <Start>self.data + index


# A path: its last link, and the path before that.
cdef struct ArrivalRecord:
    u32 triple  # 0 for the resource that was asked for
    u32 predicate
    u32 node
    u32 parent  # 0 at the start
    u32 earlier  # the node's best path from the word before
    u32 shape  # its properties, and the classes between them
    Flag forward  # from subject to object
    real score

ctypedef ArrivalRecord* Arrival

@cython.final
cdef class ArrivalTable(Table):
    def __cinit__(self):
        self.width = sizeof(ArrivalRecord)

    cdef inline Arrival at(self, u64 index) except NULL:
        self.check(index)
        return <Arrival>self.data + index
