"""The graph at one commit as flat arrays, and back.

The arrays say what is there, not how it is indexed, so they outlive changes of layout. Numbers
are in the machine's byte order.

    terms    the terms' bytes, one after another; the first is "", the default graph
    sizes    u32 for each term: its length
    quads    4 u32 for each quad: its terms, numbered from 1
    commits  u64 for each quad: the commit that added it
    moments  (u64 commit, i64 time), rising: a time holds until the next moment
    commit   u64: the commit saved
    latest   i64: the latest time (see `clock`). If it is missing, the last that added a quad
"""

from collections.abc import Mapping

import cython

if not cython.compiled:
    from stip.kernel.graph import Graph, pace
    from stip.kernel.lexicon import Analyser
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        IdTable,
        NumberTable,
        contents,
        skip_bytes,
        to_str,
        u32,
        u64,
    )
    from stip.kernel.reader import Reader
    from stip.kernel.records import DEFAULT_GRAPH, GRAPH, LOOK_AHEAD, REVIVED, MomentTable


def save_graph(reader: Reader) -> dict[str, bytes]:
    reader.check()
    graph = reader.graph
    quads, commits, commit = IdTable(), NumberTable(), NumberTable()
    for index in range(1, graph.table.quads.size):
        quad = graph.table.quads.at(index)
        if quad.added <= reader.commit < quad.removed:
            graph.read_quad(index, quads.at(quads.extend(4)))
            commits.push(quad.added)
        pace(index)
    terms, sizes = ByteTable(), IdTable()
    renumber_terms(graph, quads, terms, sizes)
    commit.push(reader.commit)
    latest = NumberTable()
    latest.push(graph.clock.latest(reader.commit))
    return {
        "terms": terms.dump_aside(),
        "sizes": sizes.dump_aside(),
        "quads": quads.dump_aside(),
        "commits": commits.dump_aside(),
        "moments": graph.clock.moments.dump()[: 16 * (graph.clock.place(reader.commit) + 1)],
        "commit": commit.dump(),
        "latest": latest.dump(),
        **graph.past.save(reader.commit),
    }


@cython.cfunc
def renumber_terms(graph: Graph, quads: IdTable, terms: ByteTable, sizes: IdTable) -> None:
    numbers = IdTable()
    numbers.extend(graph.terms.spellings.size)
    numbers.at(DEFAULT_GRAPH)[0] = 1
    sizes.push(0)
    for index in range(quads.size):
        term = quads.at(index)[0]
        if not numbers.at(term)[0]:
            spelling = graph.terms.spellings.at(term)
            terms.write(graph.terms.arena.span(spelling.start, spelling.size), spelling.size)
            sizes.push(spelling.size)
            numbers.at(term)[0] = sizes.size
        quads.at(index)[0] = numbers.at(term)[0]
        pace(index >> 2)


def load_graph(arrays: Mapping[str, bytes], analyser: Analyser) -> Graph:
    """Raises ValueError if the arrays do not fit together."""
    graph = Graph(analyser)
    commit = NumberTable()
    commit.load(arrays["commit"])
    require(commit.size == 1 and commit.at(0)[0] < REVIVED >> 1, "commit")
    graph.commit = graph.horizon = commit.at(0)[0]
    count = load_terms(graph, arrays["terms"], arrays["sizes"])
    load_quads(graph, arrays["quads"], arrays["commits"], count)
    load_moments(graph, arrays["moments"])
    load_latest(graph, arrays.get("latest"))
    graph.past.load(arrays, graph.commit)
    for term in range(1, count + 1):
        graph.terms.release(term)
    return graph


@cython.cfunc
@cython.inline
def require(condition: Flag, name: str) -> None:
    if not condition:
        raise ValueError(f"the saved array {name!r} is damaged")


@cython.cfunc
def load_terms(graph: Graph, terms: bytes, lengths: bytes) -> u32:
    sizes = IdTable()
    sizes.load(lengths)
    start: u64 = 0
    end: u64 = len(terms)
    for index in range(sizes.size):
        size = sizes.at(index)[0]
        require(start + size <= end, "sizes")
        text = skip_bytes(contents(terms), start)
        require(is_utf8(text, size) and graph.terms.intern(text, size) == index + 1, "terms")
        start += size
    require(start == end and sizes.size > 0, "sizes")
    return sizes.size


@cython.cfunc
def is_utf8(text: Bytes, size: u32) -> Flag:
    try:
        to_str(text, size)
    except UnicodeDecodeError:
        return False
    return True


@cython.cfunc
def load_quads(graph: Graph, saved_quads: bytes, saved_commits: bytes, count: u32) -> None:
    quads, commits, table = IdTable(), NumberTable(), graph.table
    quads.load(saved_quads)
    commits.load(saved_commits)
    require(quads.size == 4 * commits.size, "commits")
    for index in range(quads.size):
        require((index & 3 != GRAPH) < quads.at(index)[0] <= count, "quads")
    for index in range(commits.size):
        if index + LOOK_AHEAD < commits.size:
            table.edges.fetch(quads.at(4 * (index + LOOK_AHEAD)))
        term, added = quads.at(4 * index), commits.at(index)[0]
        require(added <= graph.commit, "commits")
        number = table.edges.obtain(term, added)
        triple = table.triples.at(number)
        require(not triple.quad or not table.newest_quad(number, term[GRAPH]), "quads")
        triple.added = min(triple.added, added)
        table.revive(table.place(number, term[GRAPH], added))
        pace(index)
    graph.size = commits.size


@cython.cfunc
def load_moments(graph: Graph, saved: bytes) -> None:
    moments = MomentTable()
    moments.load(saved)
    require(moments.size > 0 and moments.at(0).commit == 0, "moments")
    for index in range(1, moments.size):
        require(moments.at(index - 1).commit < moments.at(index).commit <= graph.commit, "moments")
    graph.clock.moments = moments


@cython.cfunc
def load_latest(graph: Graph, saved: bytes | None) -> None:
    high = graph.clock.highs.at(0)
    if saved is None:
        for index in range(1, graph.table.quads.size):
            high.time = max(high.time, graph.clock.time(graph.table.quads.at(index).added))
        return
    latest = NumberTable()
    latest.load(saved)
    require(latest.size == 1, "latest")
    high.time = latest.at(0)[0]
