"""Publishes RDF and RDF Patch from files and pipes."""

from stip.formats.reader import Reader, new_scope
from stip.kernel import Batch
from stip.remote.journal import Journal
from stip.remote.prefix import Prefix
from stip.remote.publisher import Publisher, Source, open_source, placed

_EMPTY = b"\n"  # stands for an empty transaction, so that it has a position too


def publish_files(publisher: Publisher, paths: list[str]) -> None:
    with publisher.job(paths[0]):
        _Files(publisher).publish(paths)


class _Files:
    _first: Source
    _source: Source

    def __init__(self, publisher: Publisher) -> None:
        self._publisher = publisher
        self._batch = Batch(None)
        self._scope = new_scope()
        self._journal: Journal | None = None
        self._prefix = Prefix(None)

    def publish(self, paths: list[str]) -> None:
        options = self._publisher.options
        reader = Reader(
            self._batch,
            self._send,
            size=options.batch,
            syntax=options.syntax,
            base=options.base,
            graph=options.graph,
            delete=options.delete,
            blank_scope=self._scope,
            on_invalid=self._publisher.on_invalid,
        )
        for index, path in enumerate(paths):
            with open_source(path) as source, placed(path):
                self._source, self._first = source, self._first if index else source
                reader.read_stream(source.stream, source.name, source.location)
                self._publisher.flush()
        self._prefix.finish()

    def _send(self) -> None:
        for time, rows in self._batch.take():
            journal = self._journal or self._open(rows)
            # The first row may be what finds the journal, so its labels are known only now.
            rows = rows.replace(self._scope.encode(), journal.scope.encode())
            if fresh := self._prefix.unpublished(rows or _EMPTY):
                journal.add(fresh if rows else b"", time, self._prefix.position)
        if self._source.is_live:
            self._publisher.flush()
        self._publisher.progress(self._source.name, self._source.fraction_read())

    def _open(self, rows: bytes) -> Journal:
        # Without its A or D, so that --delete cannot pass an unfinished run unnoticed.
        start = rows.partition(b"\n")[0][2:].replace(self._scope.encode(), b"")
        # A feed's state lasts, and rows recur in it: an old start must not pass for this one's.
        origin = self._first.origin(b"" if self._publisher.options.feed else start)
        self._journal = self._publisher.open("rdf", origin)
        self._prefix = Prefix(self._journal.position)
        return self._journal
