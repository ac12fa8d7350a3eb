"""Finds where an earlier run stopped in an input that is read again from its start."""

from hashlib import sha256
from typing import Any

from stip.errors import InputError
from stip.remote.journal import RESTART


class Prefix:
    """A position is a count of lines and their hash. It does not depend on how they are batched."""

    def __init__(self, position: Any) -> None:
        self._published: int = position[0] if position else 0
        self._expected: str = position[1] if position else ""
        self._count, self._hash = 0, sha256()

    @property
    def position(self) -> tuple[int, str]:
        return self._count, self._hash.hexdigest()

    def unpublished(self, lines: bytes) -> bytes:
        """Takes the next whole lines, and gives those that no earlier run has sent."""
        if (due := self._published - self._count) > 0:
            rest = lines.split(b"\n", due)[-1]
            self._advance(lines[: len(lines) - len(rest)])
            if self._count == self._published and self._hash.hexdigest() != self._expected:
                raise _changed("differs from")
            lines = rest
        self._advance(lines)
        return lines

    def finish(self) -> None:
        if self._count < self._published:
            raise _changed("is shorter than")

    def _advance(self, lines: bytes) -> None:
        self._count += lines.count(b"\n")
        self._hash.update(lines)


def _changed(how: str) -> InputError:
    cause = f"read with these options, it {how} what an earlier run has published of it"
    return InputError(f"{cause}; {RESTART}")
