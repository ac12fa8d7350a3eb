"""A batch as bytes, with each term once. Numbers are u32, in the machine's byte order.

header      1, as the version; how many terms; operations; and commits that have a time
sizes       of each term. An empty one is the default graph
operations  five numbers each: ADD or REMOVE, and four terms numbered from 1; or COMMIT; or
            DATED_COMMIT, and the low and high half of its time
terms       their bytes, one after another
"""

import cython

if not cython.compiled:
    from stip.kernel.batch import Batch
    from stip.kernel.graph import Graph, pace
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        Ids,
        IdTable,
        contents,
        hash_bytes,
        skip_bytes,
        skip_ids,
        u32,
        u64,
    )
    from stip.kernel.records import (
        BLOCK,
        COMMIT,
        DATED_COMMIT,
        DEFAULT_GRAPH,
        GRAPH,
        REMOVE,
        REMOVE_VERTEX,
    )
    from stip.kernel.terms import TermTable


def pack_batch(batch: Batch, limit: u64) -> bytes:
    """The closed commits of a batch that has no graph.

    Raises OverflowError if their rows would be over `limit` bytes with every term written out.
    """
    terms, head, texts = batch.terms, IdTable(), ByteTable()
    head.extend(4)
    for term in range(1, terms.spellings.size):
        spelling = terms.spellings.at(term)
        head.push(spelling.size)
        texts.write(terms.arena.span(spelling.start, spelling.size), spelling.size)
        pace(term >> 2)
    written: u64 = 0
    for index in range(batch.closed):
        operation = batch.operations.at(index)
        head.at(3)[0] += operation.kind == DATED_COMMIT
        for place in range(4 if operation.kind < COMMIT else 0):
            written += terms.spellings.at(operation.term[place]).size + 1
        pace(index >> 2)
    if written > limit:
        raise OverflowError
    head.at(0)[0], head.at(1)[0], head.at(2)[0] = 1, terms.spellings.size - 1, batch.closed
    return b"".join([head.dump(), batch.operations.dump()[: 20 * batch.closed], texts.dump()])


def is_dated(packed: bytes) -> bool:
    """Whether any of its commits has a time of its own."""
    return any(packed[12:16])


def unpack_batch(packed: bytes, graph: Graph | None) -> Batch:
    """Raises ValueError if it is damaged."""
    numbers, ids, batch = IdTable(), IdTable(), Batch(graph)
    numbers.load(packed[:16])
    check_packed(numbers.size == 4 and numbers.at(0)[0] == 1)
    terms: u64 = numbers.at(1)[0]
    operations: u64 = numbers.at(2)[0]
    start: u64 = 4 * (4 + terms + 5 * operations)
    end: u64 = len(packed)
    check_packed(terms > 0 and start <= end)
    numbers.load(packed[16:start])
    try:
        intern_all(batch.terms, numbers.at(4), terms, packed, start, ids)
        for index in range(operations):
            append_operation(batch, numbers.at(4 + terms + 5 * index), ids)
            pace(index >> 2)
    finally:
        for index in range(ids.size):
            batch.terms.release(ids.at(index)[0])
    check_packed(batch.closed == batch.operations.size)
    return batch


@cython.cfunc
@cython.inline
def check_packed(condition: Flag) -> None:
    if not condition:
        raise ValueError("its packed rows are damaged, or in another byte order")


@cython.cfunc
def intern_all(
    terms: TermTable, sizes: Ids, count: u64, packed: bytes, start: u64, ids: IdTable
) -> None:
    """Appends their ids, each with a hold."""
    end: u64 = start
    size: u64 = len(packed)
    for index in range(count):
        end += sizes[index]
    check_packed(end == size)
    text, hashes = skip_bytes(contents(packed), start), IdTable()
    for index in range(count):
        if not index % BLOCK:
            fetch_terms(terms, text, skip_ids(sizes, index), min(count - index, BLOCK), hashes)
        ids.push(terms.intern_hashed(hashes.at(index % BLOCK)[0], text, sizes[index]))
        text = skip_bytes(text, sizes[index])
        pace(index)


@cython.cfunc
def fetch_terms(terms: TermTable, text: Bytes, sizes: Ids, count: u32, hashes: IdTable) -> None:
    """Hashes a block of terms, and asks for their memory in passes, as a `Scout` does."""
    hashes.size = 0
    for index in range(count):
        hashes.push(hash_bytes(text, sizes[index]))
        text = skip_bytes(text, sizes[index])
    for index in range(count):
        terms.index.fetch(hashes.at(index)[0])
    for index in range(count):
        terms.spellings.fetch(terms.index.guess(hashes.at(index)[0]))
    for index in range(count):
        terms.arena.fetch(terms.spellings.at(terms.index.guess(hashes.at(index)[0])).start)


@cython.cfunc
@cython.inline
def append_operation(batch: Batch, row: Ids, ids: IdTable) -> None:
    check_packed(row[0] <= DATED_COMMIT and row[0] != REMOVE_VERTEX)
    operation = batch.operations.at(batch.push(row[0]))
    if row[0] > REMOVE:
        operation.term[0], operation.term[1] = row[1], row[2]
        batch.closed = batch.operations.size
        return
    for place in range(4):
        check_packed(0 < row[1 + place] <= ids.size)
        term = ids.at(row[1 + place] - 1)[0]
        check_packed(term != DEFAULT_GRAPH or place == GRAPH)
        batch.terms.hold(term)
        operation.term[place] = term
