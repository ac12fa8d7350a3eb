"""The updates to measure: the start of some N-Triples, as a plain file with a triple a line."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2b
from itertools import islice
from pathlib import Path

from bench.errors import BenchError
from bench.synthetic import museum
from stip.errors import InputError
from stip.formats.archives import unpack
from stip.formats.chunks import open_file, read_chunks
from stip.formats.decoding import to_utf8
from stip.kernel import Batch, Graph, Scanner
from stip.matching.matcher import Matcher
from stip.notification import Notification

_NO_TRIPLE = re.compile(rb"\s*(#|$)")


@dataclass(frozen=True)
class Stream:
    path: Path
    size: int
    digest: str

    def scan(self, graph: Graph, delete: bool = False) -> Batch:
        """Every update interned, each in a commit of its own."""
        batch = Batch(graph)
        scanner = Scanner(batch, "ntriples", size=1, delete=delete)
        for chunk in self._chunks():
            scanner.feed(chunk)
        return batch

    def play(self, matcher: Matcher) -> Iterator[Notification]:
        """Adds the triples as they are read, so that neither input nor batch is ever large."""
        batch = Batch(matcher.graph)
        scanner = Scanner(batch, "ntriples", size=1)
        for chunk in self._chunks():
            scanner.feed(chunk)
            yield from matcher.apply(batch)

    def _chunks(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            yield from read_chunks(file)


def make_stream(source: Path | None, limit: int | None, seed: int, folder: Path) -> Stream:
    """The first triples of a file or, without one, of the synthetic museum."""
    path, size, digest = folder / f"first-{limit}.nt", 0, blake2b(digest_size=16)
    with path.open("wb") as file:
        for line in islice(_triples(source) if source else museum(seed), limit):
            file.write(line)
            digest.update(line)
            size += 1
        os.fsync(file.fileno())  # now, or the system would do it while a server's syncs are timed
    if not size:
        raise BenchError(f"{source} has no triples")
    return Stream(path, size, digest.hexdigest())


def _triples(source: Path) -> Iterator[bytes]:
    """Checks each line here, where a fault can be given its place in the user's own file."""
    scanner = Scanner(Batch(Matcher().graph), "ntriples")
    try:
        with open_file(source) as file:
            for document in unpack(read_chunks(file), str(source), file):
                for line in _lines(to_utf8(document.chunks)):
                    scanner.feed(line)
                    if not _NO_TRIPLE.match(line):
                        yield line
    except InputError as error:
        error.source = str(source)
        raise


def _lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each ends in LF, whatever it ended in before."""
    last = b""
    for chunk in chunks:
        *whole, last = (last + chunk).splitlines(keepends=True)
        yield from [line.rstrip(b"\r\n") + b"\n" for line in whole]
    yield last.rstrip(b"\r\n") + b"\n"
