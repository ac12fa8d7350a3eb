"""Turns text in any encoding that it marks into UTF-8. Code pages are never guessed."""

import codecs
import re
from itertools import chain

from stip.errors import InputError
from stip.formats.chunks import Chunks, peek

NOT_UTF8 = "the text is not valid UTF-8: if it is in a legacy code page, save it as UTF-8"

# Without a mark, an ASCII first character still shows its width and byte order.
_MARKS = [
    (re.compile(rb"\xef\xbb\xbf"), "utf-8"),
    (re.compile(rb"\xff\xfe\0\0|(?=[^\0]\0\0\0)"), "utf-32-le"),
    (re.compile(rb"\0\0\xfe\xff|(?=\0\0\0[^\0])"), "utf-32-be"),
    (re.compile(rb"\xff\xfe|(?=[^\0]\0)"), "utf-16-le"),
    (re.compile(rb"\xfe\xff|(?=\0[^\0])"), "utf-16-be"),
]
_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def to_utf8(chunks: Chunks) -> Chunks:
    """UTF-8 passes through unchecked, less its mark: the parsers validate it as they go."""
    head, chunks = peek(chunks, _shows_encoding)
    encoding, mark = _encoding(head)
    if mark:
        chunks = filter(None, chain([next(chunks)[mark:]], chunks))
    return chunks if encoding == "utf-8" else transcode(chunks, encoding)


def decode_line(line: bytes, number: int) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError as error:
        column = len(line[: error.start].decode()) + 1
        raise InputError(NOT_UTF8, line=number, column=column) from None


def _shows_encoding(head: bytes) -> bool:
    in_declaration = b"<?xml".startswith(head.lstrip()[:5]) and b">" not in head
    return len(head) >= (1024 if in_declaration else 4)


def _encoding(head: bytes) -> tuple[str, int]:
    """The codec, and the length of the byte-order mark."""
    for pattern, encoding in _MARKS:
        if mark := pattern.match(head):
            return encoding, mark.end()
    if not (declared := _DECLARATION.match(head)):
        return "utf-8", 0
    name = declared[1].decode()
    try:
        # A declaration that reads as ASCII is not in UTF-16, whatever it says.
        keeps_ascii = "<?xml".encode(name) == b"<?xml"
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding '{name}'", line=1) from None
    return codecs.lookup(name).name if keeps_ascii else "utf-8", 0


def transcode(chunks: Chunks, encoding: str) -> Chunks:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    for chunk in chain(chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk).encode()
        except UnicodeDecodeError as error:
            if text := error.object[: error.start].decode(encoding, "replace").encode():
                yield text
            line += text.count(b"\n")
            raise InputError(f"the text is not valid {encoding.upper()}", line=line) from None
        except UnicodeError:
            raise InputError(f"the text is not valid {encoding.upper()}", line=line) from None
        line += text.count(b"\n")
        if text:
            yield text
