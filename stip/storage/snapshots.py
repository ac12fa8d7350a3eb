"""Snapshots: the graph at one commit, as a file.

b"STIP snapshot\\n"
one line of JSON: {"version", "folder", "commit", "order", "arrays": {name: size in bytes}}
the arrays of `stip.kernel.arrays`, in that order
the SHA-256 of all the above
"""

import json
import os
import sys
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO

from stip.kernel import Graph, Reader, load_graph, save_graph
from stip.matching.features import ANALYSER
from stip.storage.database import SNAPSHOTS, sync_folder
from stip.storage.errors import StorageError

VERSION = 1
_MAGIC = b"STIP snapshot\n"
_UNFINISHED = "unfinished"
_PIECE = 8 << 20  # bytes


def path_of(folder: Path, commit: int) -> Path:
    return folder / SNAPSHOTS / f"{commit:020}.snapshot"


def listed(folder: Path) -> dict[int, Path]:
    """By commit, newest first."""
    paths = [path for path in (folder / SNAPSHOTS).glob("*.snapshot") if path.stem.isdecimal()]
    return dict(sorted(((int(path.stem), path) for path in paths), reverse=True))


def write(folder: Path, folder_id: str, reader: Reader) -> int:
    """Returns its size. The file gets its name only once it is whole and durable."""
    arrays = save_graph(reader)
    header = {"version": VERSION, "folder": folder_id, "commit": reader.commit}
    header |= {"order": sys.byteorder, "arrays": {name: len(data) for name, data in arrays.items()}}
    (folder / SNAPSHOTS).mkdir(mode=0o700, exist_ok=True)
    unfinished, checksum = folder / SNAPSHOTS / _UNFINISHED, sha256()
    try:
        with unfinished.open("wb") as file:
            for part in (_MAGIC, json.dumps(header).encode() + b"\n", *arrays.values()):
                checksum.update(part)
                _write_durably(file, part)
            _write_durably(file, checksum.digest())
            size = file.tell()
        unfinished.replace(path_of(folder, reader.commit))
    finally:
        unfinished.unlink(missing_ok=True)
    sync_folder(folder / SNAPSHOTS)
    sync_folder(folder)
    return size


def _write_durably(file: BinaryIO, data: bytes) -> None:
    """A piece at a time, because a commit's sync waits for any that is under way on its disk."""
    for start in range(0, len(data), _PIECE):
        file.write(memoryview(data)[start : start + _PIECE])
        file.flush()
        os.fsync(file.fileno())


def read(file: BinaryIO, folder_id: str, commit: int) -> Graph:
    """Raises StorageError unless the file is that folder's whole snapshot of that commit."""
    data = memoryview(file.read())
    if data[: len(_MAGIC)] != _MAGIC or sha256(data[:-32]).digest() != data[-32:]:
        raise StorageError("it is damaged: its checksum is wrong")
    try:
        arrays = _arrays(data, folder_id, commit)
        del data  # loading needs the memory
        return load_graph(arrays, ANALYSER)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise StorageError(f"it is damaged: {error!s:.200}") from None


def _arrays(data: memoryview, folder_id: str, commit: int) -> dict[str, bytes]:
    line = bytes(data[len(_MAGIC) : 4096]).partition(b"\n")[0]
    header = json.loads(line)
    if header["version"] != VERSION:
        raise StorageError(f"its format is version {header['version']}; upgrade STIP")
    if header["order"] != sys.byteorder:
        raise StorageError("it was written on a machine with the other byte order")
    if (header["folder"], header["commit"]) != (folder_id, commit):
        raise StorageError("it belongs to another data folder, or was renamed")
    arrays, start = {}, len(_MAGIC) + len(line) + 1
    for name, size in header["arrays"].items():
        arrays[name], start = bytes(data[start : start + size]), start + size
    return arrays
