"""Reading the quad table at one commit.

A cursor rests only on records that its commit sees, which are not erased while the commit is
pinned. So it stays valid, without locks, while later commits are written.
"""

import cython

if not cython.compiled:
    from stip.kernel.memory import Flag, Ids, u32, u64
    from stip.kernel.quads import QuadTable
    from stip.kernel.records import (
        ALL,
        DEFAULT_GRAPH,
        FEW,
        GRAPH,
        NOWHERE,
        OBJECT,
        ONE,
        PREDICATE,
        SUBJECT,
        Cursor,
    )


@cython.cfunc
@cython.inline
def estimate(table: QuadTable, term: Ids) -> u64:
    """How many records a walk over a key visits. If 0, nothing matches at any commit."""
    subject, predicate, value = term[SUBJECT], term[PREDICATE], term[OBJECT]
    if predicate and subject and value:
        return table.edges.newest(term) != 0
    if predicate and subject:
        return table.edges.length(term, SUBJECT)
    if predicate and value:
        return table.edges.length(term, OBJECT)
    path = shortest_list(table, term)
    return table.triples.live if path == ALL else table.list_size(term[path], path)


@cython.cfunc
def shortest_list(table: QuadTable, term: Ids) -> u32:
    best: u32 = ALL
    for place in range(4):
        if term[place] and (
            best == ALL or table.list_size(term[place], place) < table.list_size(term[best], best)
        ):
            best = place
    return best


@cython.cfunc
def open_cursor(table: QuadTable, cursor: Cursor) -> Flag:
    """Moves to the first match of `cursor.term`, `named` and `commit`. False if there is none."""
    term = cursor.term
    subject, predicate, value = term[SUBJECT], term[PREDICATE], term[OBJECT]
    cursor.quad = 0
    if predicate and subject and value:
        cursor.path, cursor.triple = ONE, lifetime(table, term, cursor.commit)
    elif predicate and subject:
        cursor.path = SUBJECT
        cursor.triple = table.edges.first(term, SUBJECT)
        pass_unseen(table, cursor)
    elif predicate and value:
        cursor.path = OBJECT
        cursor.triple = table.edges.first(term, OBJECT)
        pass_unseen(table, cursor)
    else:
        cursor.path = shortest_list(table, term)
        if cursor.path == ALL:
            cursor.triple = 1 if table.triples.live else 0
        elif not table.list_size(term[cursor.path], cursor.path):
            cursor.triple = 0
        elif cursor.path == GRAPH:
            return settle_in_graph(table, cursor, table.graphs.at(term[GRAPH]).first)
        else:
            cursor.triple = table.vertices.at(term[cursor.path]).first[cursor.path]
    return settle(table, cursor)


@cython.cfunc
@cython.inline
def pass_unseen(table: QuadTable, cursor: Cursor) -> None:
    """A commit that empties or fills a hub's run would otherwise walk it for each of its rows."""
    first = cursor.triple
    if (
        first == cursor.unseen_first
        and cursor.path == cursor.unseen_path
        and cursor.commit == cursor.unseen_commit
        and table.erasures == cursor.unseen_erasures
    ):
        cursor.triple = cursor.unseen_next
        return
    passed: u64 = 0
    while cursor.triple:
        triple = table.triples.at(cursor.triple)
        if triple.term[PREDICATE] != cursor.term[PREDICATE]:
            cursor.triple = 0
        elif triple.added <= cursor.commit < triple.removed:
            break
        else:
            cursor.triple = triple.next[cursor.path]
            passed += 1
    cursor.steps += passed
    if passed > FEW:
        cursor.unseen_first, cursor.unseen_next, cursor.unseen_path = (
            first,
            cursor.triple,
            cursor.path,
        )
        cursor.unseen_commit, cursor.unseen_erasures = cursor.commit, table.erasures


@cython.cfunc
def advance(table: QuadTable, cursor: Cursor) -> Flag:
    if cursor.path == NOWHERE:
        return False
    if cursor.path == GRAPH:
        return settle_in_graph(table, cursor, table.quads.at(cursor.quad).next)
    if cursor.named and not cursor.term[GRAPH]:
        cursor.quad = visible_quad(table, cursor, table.quads.at(cursor.quad).older)
        if cursor.quad:
            return True
    cursor.triple = successor(table, cursor)
    return settle(table, cursor)


@cython.cfunc
@cython.inline
def lifetime(table: QuadTable, term: Ids, commit: u64) -> u32:
    """The one lifetime of a triple that a commit may see."""
    number = table.edges.newest(term)
    while number and table.triples.at(number).added > commit:
        number = table.edges.older(number)
    return number


@cython.cfunc
@cython.inline
def successor(table: QuadTable, cursor: Cursor) -> u32:
    if cursor.path == ONE:
        return 0
    if cursor.path == ALL:
        return cursor.triple + 1 if cursor.triple + 1 < table.triples.size else 0
    return table.triples.at(cursor.triple).next[cursor.path]


@cython.cfunc
@cython.inline
def fits(key: Ids, term: Ids) -> Flag:
    return (
        (not key[SUBJECT] or key[SUBJECT] == term[SUBJECT])
        and (not key[PREDICATE] or key[PREDICATE] == term[PREDICATE])
        and (not key[OBJECT] or key[OBJECT] == term[OBJECT])
    )


@cython.cfunc
def settle(table: QuadTable, cursor: Cursor) -> Flag:
    """Stays on the current triple if it matches, else moves on to one that does."""
    while cursor.triple:
        cursor.steps += 1
        triple = table.triples.at(cursor.triple)
        if cursor.term[PREDICATE] and cursor.term[PREDICATE] != triple.term[PREDICATE]:
            break  # the end of the run
        if triple.added <= cursor.commit < triple.removed and fits(cursor.term, triple.term):
            if not (cursor.named or cursor.term[GRAPH]):
                return True
            cursor.quad = first_quad(table, cursor)
            if cursor.quad:
                return True
        cursor.triple = successor(table, cursor)
    cursor.path = NOWHERE
    return False


@cython.cfunc
def first_quad(table: QuadTable, cursor: Cursor) -> u32:
    if not cursor.term[GRAPH]:
        return visible_quad(table, cursor, table.triples.at(cursor.triple).quad)
    index = table.newest_quad(cursor.triple, cursor.term[GRAPH])
    if index and table.quads.at(index).removed <= cursor.commit:
        return 0
    return visible_quad(table, cursor, index)


@cython.cfunc
def visible_quad(table: QuadTable, cursor: Cursor, index: u32) -> u32:
    """The first of a triple's quads, from `index` on, that the cursor matches."""
    graph = cursor.term[GRAPH]
    while index:
        cursor.steps += 1
        quad = table.quads.at(index)
        wanted: Flag = quad.graph == graph if graph else quad.graph != DEFAULT_GRAPH
        if wanted and quad.added <= cursor.commit < quad.removed:
            break
        index = quad.older
    return index


@cython.cfunc
def settle_in_graph(table: QuadTable, cursor: Cursor, index: u32) -> Flag:
    while index:
        cursor.steps += 1
        quad = table.quads.at(index)
        if quad.added <= cursor.commit < quad.removed and fits(
            cursor.term, table.triples.at(quad.triple).term
        ):
            cursor.triple, cursor.quad = quad.triple, index
            return True
        index = quad.next
    cursor.path = NOWHERE
    return False
