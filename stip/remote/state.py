"""Small JSON files that outlive a run, and survive its death at any moment."""

import errno
import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from stip.errors import InputError
from stip.storage.database import sync_folder

VERSION = 1


def digest(*parts: object) -> str:
    return sha256(json.dumps(parts).encode()).hexdigest()[:20]


class StateFile:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> dict[str, Any] | None:
        with self._explained():
            try:
                content = json.loads(self.path.read_bytes())
            except FileNotFoundError:
                return None
            except ValueError:
                raise self.damaged() from None
        if not isinstance(content, dict) or not isinstance(content.get("version"), int):
            raise self.damaged()
        if content.pop("version") != VERSION:
            raise InputError("another version of STIP wrote this file", source=str(self.path))
        return content

    def write(self, content: dict[str, Any]) -> None:
        draft = self.path.with_name(f"{self.path.name}.new")
        with self._explained():
            with draft.open("w") as file:
                file.write(json.dumps({"version": VERSION, **content}) + "\n")
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.path)
            sync_folder(self.path.parent)

    def remove(self) -> None:
        with self._explained():
            self.path.unlink(missing_ok=True)
            sync_folder(self.path.parent)

    def damaged(self) -> InputError:
        cause = "this is not one of STIP's state files, or it is damaged"
        return InputError(cause, source=str(self.path))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Each name has a byte of the folder's one lock file, so that no others pile up."""
        with self._explained():
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = (self.path.parent / "lock").open("a")
        with lock:
            with self._explained():
                _lock_byte(lock.fileno(), int(digest(self.path.name)[:12], 16))
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot keep state here: {error.strerror}"
            raise InputError(cause, source=str(self.path)) from None


def _lock_byte(descriptor: int, offset: int) -> None:
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, offset)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EAGAIN):
            raise
        raise InputError("another `stip publish` is sending this input to this server") from None
