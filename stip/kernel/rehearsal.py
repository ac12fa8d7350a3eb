"""Trying operations out in the open commit, which no other reader sees."""

from typing import Self

import cython

if not cython.compiled:
    from stip.kernel.batch import Batch
    from stip.kernel.decoder import Decoder
    from stip.kernel.graph import Graph, pace
    from stip.kernel.reader import Reader
    from stip.kernel.records import ADD, REMOVE, REMOVE_VERTEX, REVIVED, SUBJECT, QuadIds


@cython.final
@cython.cclass
class Rehearsal:
    """For the writer's thread, between commits. On leaving it, all is as it was."""

    graph: Graph
    term: QuadIds
    reader = cython.declare(Reader, visibility="readonly")

    def __init__(self, graph: Graph) -> None:
        self.graph, self.reader = graph, Reader(graph)
        self.reader.commit += 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.reader.close()
        self.graph.rewind(self.graph.commit)

    def apply(self, batch: Batch) -> None:
        """Takes all of a batch's operations, whether or not their commits are closed."""
        self.reader.check()
        if batch.terms is not self.graph.terms:
            raise ValueError("the batch belongs to another graph")
        for index in range(batch.applied, batch.operations.size):
            operation = batch.operations.at(index)
            if operation.kind == ADD:
                self.graph.add(operation.term)
            elif operation.kind == REMOVE:
                self.graph.remove(operation.term)
            elif operation.kind == REMOVE_VERTEX:
                self.graph.remove_vertex(operation.term[SUBJECT])
            pace(index)
        batch.applied = batch.closed = batch.operations.size
        batch.drop_applied()
        self.graph.table.erasures += 1  # what a cursor could not see before, it now may

    def changes(self) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
        """The quads added and the quads removed, on balance. The default graph is ""."""
        graph, decoder = self.graph, Decoder(self.graph)
        added: list[tuple[str, ...]] = []
        removed: list[tuple[str, ...]] = []
        for place in range(graph.opened, graph.history.size):
            change = graph.history.at(place)
            quad = graph.table.quads.at(change.quad)
            if quad.removed != REVIVED and quad.added != quad.removed:
                graph.read_quad(change.quad, self.term)
                (added if change.adds else removed).append(decoder.row(self.term, 4))
            pace(place)
        return sorted(added), sorted(removed)
