"""Finds the documents inside gzip, bzip2 and zip, by their magic bytes."""

import bz2
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from io import BufferedIOBase
from pathlib import PurePosixPath
from typing import IO

from stip.errors import InputError
from stip.formats.chunks import CHUNK_BYTES, Chunks, peek

MAX_LAYERS = 4

_SUFFIXES = re.compile(r"(?:\.(?:gz|gzip|bz2|bzip2|zip))+$", re.IGNORECASE)
_BZIP2 = re.compile(rb"BZh[1-9]")
_NOT_UNPACKED = {
    "xz": re.compile(rb"\xfd7zX"),
    "Zstandard": re.compile(rb"\x28\xb5\x2f\xfd"),
    "LZ4": re.compile(rb"\x04\x22\x4d\x18"),
    "7z": re.compile(rb"7z\xbc\xaf"),
    "RAR": re.compile(rb"Rar!\x1a"),
    "tar": re.compile(rb".{257}ustar(?:\x0000|  \x00)", re.DOTALL),
}
_CLUTTER = re.compile(
    r"(?:^|/)(?:__MACOSX/|\.[^./]|(?:thumbs\.db|desktop\.ini)$"
    r"|(?:readme|licen[cs]e|copying|notice)(?:\.(?:txt|md|rst|html|pdf))?$)",
    re.IGNORECASE,
)
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    OSError,
    ValueError,
)


@dataclass(frozen=True)
class Document:
    name: str  # for messages: `dump.zip/part/a.nt.gz`
    path: str  # where unpacking would put it, relative to the input's folder: `part/a.nt`
    chunks: Chunks


def unpacked_name(name: str) -> str:
    return _SUFFIXES.sub("", name)


def unpack(chunks: Chunks, name: str, file: BufferedIOBase | None = None) -> Iterator[Document]:
    """Read each document before asking for the next. A seekable `file` saves copying a zip."""
    path = unpacked_name(PurePosixPath(name).name)
    return _unpack(Document(name, path, chunks), file if file and file.seekable() else None, 0)


def _unpack(document: Document, file: BufferedIOBase | None, layers: int) -> Iterator[Document]:
    if layers > MAX_LAYERS:
        raise InputError(f"archives are nested more than {MAX_LAYERS} deep", source=document.name)
    magic, chunks = peek(document.chunks, lambda head: len(head) >= 4)
    if magic.startswith(b"\x1f\x8b"):
        inner = replace(document, chunks=_decompress(chunks, "gzip", document.name))
        yield from _unpack(inner, None, layers + 1)
    elif _BZIP2.match(magic):
        inner = replace(document, chunks=_decompress(chunks, "bzip2", document.name))
        yield from _unpack(inner, None, layers + 1)
    elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        for member in _members(file, document.name) if file else _spooled(chunks, document.name):
            yield from _unpack(member, None, layers + 1)
    else:
        _refuse_other_archives(magic, document.name)
        yield replace(document, chunks=chunks)


def _refuse_other_archives(head: bytes, name: str) -> None:
    """Read as text, their bytes would pass for bad lines, which can be skipped."""
    for kind, magic in _NOT_UNPACKED.items():
        if magic.match(head):
            cause = f"this is {kind} data: unpack it first, or use gzip, bzip2 or zip"
            raise InputError(cause, source=name)


class _Gzip:
    """zlib's decompressor, with the interface of bz2's."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.needs_input = True
        self.eof = False
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        plain = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.needs_input = len(plain) < max_length
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        return plain


def _decompress(chunks: Chunks, kind: str, name: str) -> Chunks:
    """Unlike `gzip.open`, this yields all it has before it waits for more of a live pipe."""
    member: _Gzip | bz2.BZ2Decompressor | None = None
    for data in chunks:
        while data or (member and not member.needs_input):
            if member is None:
                if not (data := data.lstrip(b"\0")):  # padding may follow a member
                    break
                member = _Gzip() if kind == "gzip" else bz2.BZ2Decompressor()
            try:
                plain, data = member.decompress(data, CHUNK_BYTES), b""
            except (zlib.error, OSError):
                raise InputError(f"the {kind} data is corrupt", source=name) from None
            if plain:
                yield plain
            if member.eof:
                data, member = member.unused_data, None
    if member:
        raise InputError(f"the {kind} data ends early: the file is truncated", source=name)


def _spooled(chunks: Chunks, name: str) -> Iterator[Document]:
    """A zip's index is at its end, so one from a pipe goes to disk first."""
    try:
        with tempfile.TemporaryFile() as file:
            file.writelines(chunks)
            yield from _members(file, name)
    except OSError as error:
        cause = f"cannot copy the zip archive to a temporary file: {error.strerror}"
        raise InputError(cause, source=name) from None


def _members(file: BufferedIOBase | IO[bytes], name: str) -> Iterator[Document]:
    try:
        archive = zipfile.ZipFile(file)
    except _ZIP_ERRORS:
        raise InputError("the zip archive is truncated or corrupt", source=name) from None
    with archive:
        members = [member for member in archive.infolist() if _is_content(member)]
        if not members:
            raise InputError("the zip archive holds no data files", source=name)
        for member in sorted(members, key=lambda member: member.filename):
            source = f"{name}/{member.filename}"
            yield Document(source, unpacked_name(member.filename), _read(archive, member, source))


def _is_content(member: zipfile.ZipInfo) -> bool:
    path = member.filename.replace("\\", "/")
    return not path.endswith("/") and not _CLUTTER.search(path)


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> Chunks:
    if member.flag_bits & 1:
        raise InputError("the zip member is encrypted: unpack it first", source=source)
    try:
        with archive.open(member) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except _ZIP_ERRORS as error:
        raise InputError(f"cannot unpack the zip member: {error}", source=source) from None
