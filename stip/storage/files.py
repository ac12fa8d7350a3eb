"""Files for people to keep, which appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from stip.storage.database import sync_folder
from stip.storage.errors import StorageError

SCRATCH_PREFIX = ".stip-unfinished-"


@contextmanager
def new_file(path: Path, *, replace: bool = False, mode: int = 0o666) -> Iterator[BinaryIO]:
    """The file gets its name once the block has ended well and the contents are durable."""
    with blamed_on(path):
        check_name(path, replace)
        with scratch_beside(path) as scratch:
            unfinished = scratch / "unfinished"
            unfinished.touch(mode)
            with unfinished.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if replace:
                unfinished.replace(path)
            else:
                _name_anew(unfinished, path)
        sync_folder(path.parent)


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A private folder on the same disk."""
    with TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=path.parent) as name:
        yield Path(name)


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """An error names the file that the user asked for, rather than a temporary one."""
    try:
        yield
    except OSError as error:
        raise StorageError(error.strerror or str(error), source=str(path)) from error


def check_name(path: Path, replace: bool) -> None:
    """Raises what `new_file` would for the name alone."""
    with blamed_on(path):
        path.parent.stat()
        if path.exists() and not path.is_file():
            raise StorageError("this is a folder or a device; name a file", source=str(path))
    if os.path.lexists(path) and not replace:
        raise StorageError("this file exists; give --force to replace it", source=str(path))


def _name_anew(unfinished: Path, path: Path) -> None:
    """Unlike a rename, a link fails if the name has been taken meanwhile."""
    try:
        os.link(unfinished, path)
    except OSError:  # some file systems have no links
        check_name(path, replace=False)
        unfinished.rename(path)
