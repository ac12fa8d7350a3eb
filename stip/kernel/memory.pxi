# All raw memory is owned here. Records are reached by index, and every index is checked.
# A pointer to a record is good only until its table next grows. `memory.pyi` mirrors this file.

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.list cimport PyList_GET_ITEM
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, memmove, memset

ctypedef uint32_t u32
ctypedef uint64_t u64
ctypedef int64_t i64
ctypedef bint Flag
ctypedef u32* Ids
ctypedef const unsigned char* Bytes

cdef extern from "native.h":
    bint likely(bint)
    bint unlikely(bint)
    void prefetch "stip_prefetch" (const void*)
    u32 hash_ids "stip_hash_ids" (u32, u32, u32, u32)
    u32 scatter "stip_scatter" (u64)
    u32 lowest_bit "__builtin_ctz" (u32)
    u32 hash_bytes "stip_hash_bytes" (Bytes, size_t)
    void* stip_grow(void*, size_t, size_t)
    void stip_populate(char*, size_t, size_t, size_t)
    void stip_release(void*, size_t)
    u64 stip_seed[2]

cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object)
    void* PyUnicode_DATA(object)

cdef enum:
    POPULATED_BYTES = 256 << 10
    SPARE_BYTES = 2 << 20

import secrets

stip_seed[0] = secrets.randbits(64)
stip_seed[1] = secrets.randbits(64)


cdef inline i64 find_byte(Bytes text, i64 start, i64 end, int byte) noexcept:
    """The first place of `byte` in text[start:end], or `end`."""
    cdef Bytes found = <Bytes>memchr(text + start, byte, end - start) if start < end else NULL
    return found - text if found else end


cdef inline void fetch_item(list items, u64 index) noexcept:
    """Starts loading an object of a list."""
    if index < <u64>len(items):
        prefetch(PyList_GET_ITEM(items, index))
        prefetch(<char*>PyList_GET_ITEM(items, index) + 64)
        prefetch(<char*>PyList_GET_ITEM(items, index) + 128)


cdef inline bytes to_bytes(Bytes text, i64 size):
    return (<const char*>text)[:size]


cdef inline str to_str(Bytes text, i64 size):
    return (<const char*>text)[:size].decode("utf-8")


cdef inline Bytes contents(bytes data) except NULL:
    return data


cdef inline Bytes ascii_of(text) noexcept:
    """The characters of a string, in place; NULL if it is none, or not all ASCII."""
    return <Bytes>PyUnicode_DATA(text) if isinstance(text, str) and PyUnicode_IS_ASCII(text) else NULL


cdef class Table:
    """A growable array of fixed-size records.

    Either a stack (`extend`, `size`) or a pool (`allocate`, `recycle`) in which 0 means none.
    """

    cdef char* data
    cdef u64 size
    cdef u64 ready  # so many records can be had without a call
    cdef u64 capacity
    cdef size_t width
    cdef u32 recycled
    cdef u64 live

    def __dealloc__(self):
        stip_release(self.data, self.capacity * self.width)

    @cython.final
    cdef int _grow(self, u64 needed) except -1:
        """A table that grows by leaps may stay sparse, so its pages wait until they are used."""
        cdef u64 stride = POPULATED_BYTES // self.width
        cdef u64 before = self.ready
        if needed > self.capacity:
            self._reserve(needed)
        self.ready = min(needed + stride, self.capacity)
        if needed - before <= stride:
            self.populate(before)
        return 0

    @cython.final
    cdef void populate(self, u64 start) noexcept:
        cdef size_t width = self.width
        stip_populate(self.data, self.capacity * width, start * width, self.ready * width)

    @cython.final
    cdef int _reserve(self, u64 needed) except -1:
        cdef u64 capacity = self.capacity or 64
        while capacity < needed:
            capacity *= 2
        cdef void* data = stip_grow(self.data, self.capacity * self.width, capacity * self.width)
        if not data:
            raise MemoryError
        self.data, self.capacity = <char*>data, capacity
        return 0

    cdef int _out_of_range(self, u64 index) except -1:
        raise IndexError(f"record {index} of {self.size} in {type(self).__name__}")

    @cython.final
    cdef inline int check(self, u64 index) except -1:
        if likely(index < self.size):
            return 0
        self._out_of_range(index)
        return -1  # so that the C compiler knows that this path ends

    @cython.final
    cdef inline i64 extend(self, u64 count) except -1:
        """Adds records, zero if never used before. Returns the index of the first."""
        if unlikely(self.size + count > self.ready):
            self._grow(self.size + count)
        self.size += count
        return self.size - count

    @cython.final
    cdef inline int cover(self, u64 index) except -1:
        if index >= self.size:
            self.extend(index + 1 - self.size)
        return 0

    @cython.final
    cdef inline u32 allocate(self) except 0:
        cdef u32 index = self.recycled
        cdef u32* link
        if index:
            link = <u32*>(self.data + index * self.width)
            self.recycled, link[0] = link[0], 0
        elif self.size >= 0x3FFFFFFF:
            raise MemoryError(f"{type(self).__name__} holds at most {self.size} records")
        else:
            self.cover(self.size or 1)
            index = self.size - 1
        self.live += 1
        return index

    @cython.final
    cdef inline int recycle(self, u32 index) except -1:
        """Zeroes a record, but for its first field, which links the free ones."""
        self.check(index)
        memset(self.data + index * self.width, 0, self.width)
        (<u32*>(self.data + index * self.width))[0] = self.recycled
        self.recycled = index
        self.live -= 1
        return 0

    @cython.final
    cdef inline void clear(self) noexcept:
        """Empties a stack, and gives back the memory that a burst made it take."""
        self.size = 0
        if unlikely(self.ready * self.width > SPARE_BYTES):
            stip_release(self.data, self.capacity * self.width)
            self.data, self.ready, self.capacity = NULL, 0, 0

    @cython.final
    cdef int drop_front(self, u64 count) except -1:
        if count:
            self.check(count - 1)
            memmove(self.data, self.data + count * self.width, (self.size - count) * self.width)
            self.size -= count
        return 0

    @cython.final
    cdef inline void fetch(self, u64 index) noexcept:
        prefetch(self.data + index * self.width)

    @cython.final
    cdef bytes dump(self):
        return self.data[: self.size * self.width] if self.size else b""

    @cython.final
    cdef bytes dump_aside(self):
        """For a large table that no other thread has: they run during the copy."""
        cdef size_t size = self.size * self.width
        cdef bytes copy = PyBytes_FromStringAndSize(NULL, size)
        cdef char* target = copy
        if size:
            with nogil:
                memcpy(target, self.data, size)
        return copy

    @cython.final
    cdef int load(self, bytes data) except -1:
        if len(data) % self.width:
            raise ValueError(f"{len(data)} bytes are not whole records of {self.width}")
        cdef u64 start = self.extend(len(data) // self.width)
        if data:
            memcpy(self.data + start * self.width, <char*>data, len(data))
        return 0


@cython.final
cdef class IdTable(Table):
    def __cinit__(self):
        self.width = sizeof(u32)

    cdef inline Ids at(self, u64 index) except NULL:
        self.check(index)
        return <Ids>self.data + index

    cdef inline int push(self, u32 value) except -1:
        self.at(self.extend(1))[0] = value
        return 0


@cython.final
cdef class NumberTable(Table):
    def __cinit__(self):
        self.width = sizeof(u64)

    cdef inline u64* at(self, u64 index) except NULL:
        self.check(index)
        return <u64*>self.data + index

    cdef inline int push(self, u64 value) except -1:
        self.at(self.extend(1))[0] = value
        return 0


@cython.final
cdef class ByteTable(Table):
    def __cinit__(self):
        self.width = 1
        self._grow(1)

    cdef inline Bytes span(self, u64 start, u64 size) except NULL:
        if start + size > self.size:
            self._out_of_range(start + size)
        return <Bytes>self.data + start

    cdef inline unsigned char* at(self, u64 index) except NULL:
        self.check(index)
        return <unsigned char*>self.data + index

    cdef inline int push(self, u32 byte) except -1:
        self.at(self.extend(1))[0] = byte
        return 0

    cdef inline int write_lower(self, Bytes text, u64 size) except -1:
        """For ASCII letters and digits only."""
        cdef unsigned char* target = self.at(self.extend(size))
        for index in range(size):
            target[index] = text[index] | 32
        return 0

    cdef inline i64 write(self, Bytes text, u64 size) except -1:
        cdef u64 start = self.extend(size)
        memcpy(self.data + start, text, size)
        return start


# A small array of ids inside a record. Whoever owns the record clears it.
cdef struct VectorRecord:
    Ids items
    u32 size
    u32 capacity

ctypedef VectorRecord* Vector


cdef inline int vector_write(Vector vector, Ids values, u32 count) except -1:
    cdef u64 capacity = <u64>vector.size + count
    cdef void* items
    if capacity > vector.capacity:
        capacity = max(capacity, 2 * <u64>vector.capacity)
        items = PyMem_Realloc(vector.items, 4 * capacity) if capacity < 0x7FFFFFFF else NULL
        if not items:
            raise MemoryError
        vector.items, vector.capacity = <Ids>items, capacity
    memcpy(vector.items + vector.size, values, count * sizeof(u32))
    vector.size += count
    return 0


cdef inline int vector_push(Vector vector, u32 value) except -1:
    return vector_write(vector, &value, 1)


cdef void vector_discard(Vector vector, u32 value) noexcept:
    """Removes one occurrence, without keeping the order."""
    cdef u32 index
    for index in range(vector.size, 0, -1):
        if vector.items[index - 1] == value:
            vector.size -= 1
            vector.items[index - 1] = vector.items[vector.size]
            return


# A member of long vectors keeps *links*: for each such vector, its number and the member's place.
cdef inline int link(Vector members, u32 number, u32 member, Vector links) except -1:
    vector_push(links, number)
    vector_push(links, members.size)
    return vector_push(members, member)


cdef inline u32 take_out(Vector members, u32 place) noexcept:
    """Returns the member that was last, and now has that place. It needs `move_link`."""
    members.size -= 1
    members.items[place] = members.items[members.size]
    return members.items[place]


cdef inline void move_link(Vector links, u32 number, u32 old, u32 new) noexcept:
    cdef u32 index
    for index in range(0, links.size, 2):
        if links.items[index] == number and links.items[index + 1] == old:
            links.items[index + 1] = new


cdef void drop_link(Vector links, u32 number) noexcept:
    cdef u32 index
    for index in range(0, links.size, 2):
        if links.items[index] == number:
            links.size -= 2
            copy_ids(links.items + index, links.items + links.size, 2)
            return


cdef inline void vector_clear(Vector vector) noexcept:
    PyMem_Free(vector.items)
    vector.items, vector.size, vector.capacity = NULL, 0, 0


cdef inline void copy_ids(Ids target, Ids source, u32 count) noexcept:
    cdef u32 index
    for index in range(count):
        target[index] = source[index]


cdef inline Ids skip_ids(Ids ids, u32 count) noexcept:
    return ids + count


cdef inline Bytes skip_bytes(Bytes text, i64 count) noexcept:
    return text + count
