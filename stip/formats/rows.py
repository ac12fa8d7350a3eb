"""Reads and respells the rows of a patch that `Batch.take` wrote, whose terms are canonical."""

import re
from collections.abc import Iterator, Mapping

from stip.terms import Term

_ROW = re.compile(rb'^A (\S+) (\S+) ("(?:[^"\\]++|\\.)*+"\S*|\S+) (?:(\S+) )?\.$', re.MULTILINE)


def graphs_named(patch: bytes) -> set[Term]:
    """Those that it adds to, where "" is the default graph."""
    return {name.decode() for name in {row[4] or b"" for row in _ROW.finditer(patch)}}


def blank_triples(patch: bytes) -> Iterator[tuple[Term, Term, Term]]:
    for row in _ROW.finditer(patch):
        if row[1].startswith(b"_") or row[3].startswith(b"_"):
            yield row[1].decode(), row[2].decode(), row[3].decode()


def relabelled(patch: bytes, labels: Mapping[Term, Term]) -> bytes:
    new = {old.encode(): label.encode() for old, label in labels.items()}

    def respell(row: re.Match[bytes]) -> bytes:
        terms = [new.get(term, term) for term in row.groups() if term]
        return b"A %b ." % b" ".join(terms)

    return _ROW.sub(respell, patch)
