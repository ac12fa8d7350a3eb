"""Property paths under `?`, `*` and `+`: what each start leads to, also round cycles.

A vertex is a row, whose last term is the node; any before it name the graph. The edges come from
a chain that is fed each vertex once something reaches it.
"""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from stip.matching.budget import ROW
from stip.matching.chain import Chain
from stip.matching.operators import Delta, Operator, chunked
from stip.terms import Row

_Vertex: TypeAlias = Row
_Links: TypeAlias = dict[_Vertex, dict[_Vertex, int]]


def _change(links: _Links, one: _Vertex, other: _Vertex, copies: int) -> int:
    """Returns how many copies of the link there are now."""
    others = links.setdefault(one, {})
    if total := others.pop(other, 0) + copies:
        others[other] = total
    elif not others:
        del links[one]
    return total


class Reach(Operator):
    """Keeps, for each start, a tree of the vertices that one edge or more lead to.

    Counting ways would not do, since a cycle supports itself. Losing an edge outside a tree costs
    nothing. Losing one in it cuts off a subtree, whose vertices then look for another way in.
    """

    wakes = True

    def __init__(self, step: Chain, width: int, target: int, times: str) -> None:
        self.step, self._width, self._target = step, width, target
        self._reflexive, self._repeats = times != "+", times != "?"
        self._out: _Links = {}
        self._into: _Links = {}
        self._trees: dict[_Vertex, dict[_Vertex, _Vertex]] = {}  # by start: each vertex's parent
        self._users: _Links = {}  # by vertex: the starts that go on from it
        self._asked: set[_Vertex] = set()
        self._size = 0
        self._result: Delta = {}
        self._unsure: dict[_Vertex, None] = {}  # these may have gained or lost all their users

    def _edge(self, row: Row) -> tuple[_Vertex, _Vertex]:
        return row[: self._width], (*row[: self._width - 1], row[self._target])

    def push(self, delta: Delta) -> Delta:
        self._result = {}
        for start, copies in delta.items():
            if copies:
                (self._begin if copies > 0 else self._end)(start)
        self._follow(self.step.push({}))
        while keys := {key: 1 for key in self._unsure if key in self._users and self._is_new(key)}:
            self._unsure = {key: None for key in self._unsure if key not in self._users}
            self._follow(self.step.push(keys))
        # Only now, since a vertex that was cut off is often reached again.
        idle = {key: -1 for key in self._unsure if key in self._asked and key not in self._users}
        self._asked.difference_update(idle)
        self._unsure = {}
        self._follow(self.step.push(idle))
        return {row: copies for row, copies in self._result.items() if copies}

    def _is_new(self, vertex: _Vertex) -> bool:
        return vertex not in self._asked and not self._asked.add(vertex)  # type: ignore[func-returns-value]

    def _begin(self, start: _Vertex) -> None:
        self._trees[start] = {}
        self._use(start, start, 1)
        if self._reflexive:
            self._result[start + start[-1:]] = 1
        self._grow(start, [(start, vertex) for vertex in self._out.get(start, ())])

    def _end(self, start: _Vertex) -> None:
        for vertex in self._trees.pop(start):
            self._note(start, vertex, -1)
        self._use(start, start, -1)
        if self._reflexive:
            self._result[start + start[-1:]] = -1

    def _use(self, start: _Vertex, vertex: _Vertex, change: int) -> None:
        _change(self._users, vertex, start, change)
        self._unsure[vertex] = None

    def _note(self, start: _Vertex, vertex: _Vertex, change: int) -> None:
        self._size += change
        if self._repeats and vertex != start:
            self._use(start, vertex, change)
        if vertex != start or not self._reflexive:
            row = start + vertex[-1:]
            self._result[row] = self._result.get(row, 0) + change

    def _follow(self, rows: Delta) -> None:
        """Takes in changed edges: all of them first, so that no tree grows along one that goes."""
        were: dict[tuple[_Vertex, _Vertex], bool] = {}
        for row, copies in rows.items():
            source, target = edge = self._edge(row)
            were.setdefault(edge, target in self._out.get(source, ()))
            _change(self._out, source, target, copies)
            _change(self._into, target, source, copies)
        cut: dict[_Vertex, list[_Vertex]] = {}
        offered: dict[_Vertex, list[tuple[_Vertex, _Vertex]]] = {}
        for (source, target), was in were.items():
            if was == (target in self._out.get(source, ())):
                continue
            starts = self._users.get(source, {})
            self.step.meter.spend(ROW * len(starts))
            for start in starts:
                if not was:
                    offered.setdefault(start, []).append((source, target))
                elif self._trees[start].get(target) == source:
                    cut.setdefault(start, []).append(target)
        for start, roots in cut.items():
            lost = self._prune(start, roots)
            ways = [(source, vertex) for vertex in lost for source in self._into.get(vertex, ())]
            offered.setdefault(start, []).extend(ways)
        for start, edges in offered.items():
            self._grow(start, [edge for edge in edges if start in self._users.get(edge[0], ())])
            self.step.meter.spend(len(edges))

    def _prune(self, start: _Vertex, roots: list[_Vertex]) -> list[_Vertex]:
        """Removes some subtrees, and returns their vertices."""
        tree = self._trees[start]
        for vertex in roots:  # which grows meanwhile
            del tree[vertex]
            self._note(start, vertex, -1)
            if self._repeats and vertex != start:
                targets = self._out.get(vertex, {})
                self.step.meter.spend(ROW + len(targets))
                roots += [target for target in targets if tree.get(target) == vertex]
        return roots

    def _grow(self, start: _Vertex, edges: list[tuple[_Vertex, _Vertex]]) -> None:
        tree, meter = self._trees[start], self.step.meter
        for source, vertex in edges:  # which grows meanwhile, so that the tree is shallow
            if vertex not in tree:
                tree[vertex] = source
                self._note(start, vertex, 1)
                if self._repeats and vertex != start:
                    edges += [(vertex, target) for target in self._out.get(vertex, ())]
        meter.spend(ROW * len(edges))
        meter.hold(self._size)

    def stream(self, chunks: Iterable[Delta]) -> Iterator[Delta]:
        for chunk in chunks:
            for starts in chunked(chunk, 1000):
                yield from self._search(starts)

    def _search(self, starts: Delta) -> Iterator[Delta]:
        """Breadth first, from all the starts at once."""
        meter, out, size = self.step.meter, self._out, 0
        if self._reflexive:
            yield {start + start[-1:]: 1 for start in starts}
        searches = [(start, [start], {start} if self._reflexive else set()) for start in starts]
        while searches:
            self._read(
                [vertex for _, front, _ in searches for vertex in front if vertex not in out]
            )
            result: Delta = {}
            for start, front, seen in searches:
                found = [target for vertex in front for target in out[vertex]]
                front[:] = [vertex for vertex in dict.fromkeys(found) if vertex not in seen]
                seen.update(front)
                for vertex in front:
                    result[start + vertex[-1:]] = 1
                size += len(front)
                if len(found) > ROW:
                    meter.spend(len(found))
                    meter.hold(size)
                    meter.poll()
            yield from chunked(result)
            meter.poll()
            searches = [search for search in searches if search[1] and self._repeats]

    def _read(self, vertices: list[_Vertex]) -> None:
        edges: _Links = {vertex: {} for vertex in vertices}
        for rows in self.step.stream([dict.fromkeys(edges, 1)] if edges else []):
            for source, target in map(self._edge, rows):
                edges[source][target] = 1
        self._out |= edges
