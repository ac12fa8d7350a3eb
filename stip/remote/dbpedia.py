"""Publishes a folder of DBpedia Live changesets, each as one commit."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from stip.errors import InputError
from stip.formats.archives import unpack
from stip.formats.chunks import Chunks, open_file, read_chunks
from stip.formats.decoding import to_utf8
from stip.formats.syntax import Syntax
from stip.remote.publisher import Publisher
from stip.remote.rows import deletions, parse_rows, triples_of
from stip.remote.sse import split_lines

_Number: TypeAlias = list[int]  # year, month, day, hour and counter
_Changeset: TypeAlias = dict[str, Path]  # by kind

_NEWEST = "lastPublishedFile.txt"
_NUMBER = r"(\d{4})[/-](\d\d)[/-](\d\d)[/-](\d\d)[/-](\d+)"
_KIND = r"\.(clear|removed|added|reinserted)\.nt(?:\.gz|\.bz2)?"
_FILE = re.compile(rf"[^.].*{_KIND}", re.IGNORECASE)
_PATH = re.compile(rf"/{_NUMBER}{_KIND}\Z", re.IGNORECASE)
_SUBJECT = re.compile(rb"\s*<[^>]*>")
_MAX_LINE = 16 << 20


def publish_changesets(publisher: Publisher, folder: str) -> None:
    with publisher.job(folder):
        root = Path(folder)
        newest, is_empty = _newest(root / _NEWEST), True
        journal = publisher.open("dbpedia", "" if publisher.options.feed else str(root.resolve()))
        for number, changeset in _changesets(root):
            is_empty = False
            if newest and number > newest:  # its files may not all be there yet
                break
            if not journal.position or number > journal.position:
                journal.add(_rows(publisher, changeset), None, number)
                publisher.progress("{}-{:02}-{:02}-{:02}-{:06}".format(*number), None)
        if is_empty and not publisher.options.feed:
            raise InputError(
                "this folder holds no DBpedia Live changesets, such as "
                "2020/01/31/09/000042.added.nt.gz; to publish other files, name them"
            )


def _newest(path: Path) -> _Number | None:
    if not path.exists():
        return None
    text = b"".join(_content(path)).decode(errors="replace").strip()
    if not (number := re.fullmatch(_NUMBER, text)):
        cause = f"expected a changeset like 2020-01-31-09-000042, found {text[:40]!r}"
        raise InputError(cause, source=str(path), line=1)
    return list(map(int, number.groups()))


def _changesets(folder: Path) -> Iterator[tuple[_Number, _Changeset]]:
    """In order, a folder at a time, since a mirror has millions of files."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(error.strerror or str(error), source=str(folder)) from None
    found: dict[tuple[int, ...], _Changeset] = {}
    for path in paths:
        if _FILE.fullmatch(path.name):
            number, kind = _identify(path)
            found.setdefault(number, {})[kind] = path
        elif path.name.isdecimal() and path.is_dir():
            yield from _changesets(path)
    yield from ((list(number), found[number]) for number in sorted(found))


def _identify(path: Path) -> tuple[tuple[int, ...], str]:
    named = _PATH.search(path.absolute().as_posix()) or _PATH.search(path.resolve().as_posix())
    if not named:
        cause = "a changeset's path must give its hour, as in 2020/01/31/09/000042.added.nt.gz"
        raise InputError(cause, source=str(path))
    *number, kind = named.groups()
    return tuple(map(int, number)), kind.lower()


def _rows(publisher: Publisher, changeset: _Changeset) -> bytes:
    rows = [_cleared(publisher, changeset["clear"])] if "clear" in changeset else []
    for kind in ("removed", "added", "reinserted"):
        if path := changeset.get(kind):
            rows.append(_parse(publisher, _content(path), path, delete=kind == "removed"))
    return b"".join(rows)


def _cleared(publisher: Publisher, path: Path) -> bytes:
    """Only the subject of each line counts, so the rest need not be RDF."""
    lines = (
        subject[0] + b" <urn:p> <urn:o> .\n" if (subject := _SUBJECT.match(line)) else line
        for line in split_lines(_content(path), _MAX_LINE)
    )
    rows = _parse(publisher, lines, path, delete=True).splitlines()
    subjects = dict.fromkeys(row.split(b" ")[1].decode() for row in rows)
    triples = [each for iri in subjects if iri[0] == "<" for each in triples_of(publisher, iri)]
    return deletions(triples, publisher.options.graph)


def _parse(publisher: Publisher, chunks: Chunks, path: Path, delete: bool) -> bytes:
    graph, skip = publisher.options.graph, publisher.on_invalid
    name = str(path)
    return parse_rows(chunks, name, Syntax.NTRIPLES, graph=graph, delete=delete, on_invalid=skip)


def _content(path: Path) -> Chunks:
    with open_file(path) as stream:
        for document in unpack(read_chunks(stream), str(path), stream):
            yield from to_utf8(document.chunks)
