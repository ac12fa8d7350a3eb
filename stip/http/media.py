"""What a body's Content-Type says, and its bytes as text or JSON."""

import codecs
import json
import re
from collections.abc import Collection
from io import BufferedIOBase, BytesIO
from typing import Any, NamedTuple

from starlette.requests import Request

from stip.errors import InputError
from stip.formats.archives import unpack
from stip.formats.chunks import peek, read_chunks
from stip.formats.decoding import NOT_UTF8, to_utf8, transcode
from stip.http.bodies import check_size
from stip.http.problems import MediaTypeError

JSON = "application/json"
FORM = "application/x-www-form-urlencoded"
SPARQL_QUERY = "application/sparql-query"
SPARQL_UPDATE = "application/sparql-update"

_CHARSET = re.compile(r';\s*charset\s*=\s*"?([^";\s]*)', re.IGNORECASE)
_UNICODE = re.compile(r"ascii|utf-(?:8|16|32).*")  # these show in the bytes themselves
_LEGACY = re.compile(r"iso8859-|cp\d|koi8|mac-|shift_jis|euc_|gb|big5")
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class Media(NamedTuple):
    type: str  # "" if there is none
    code_page: str | None  # a declared charset that is not a form of Unicode


def media_of(request: Request, accepted: Collection[str]) -> Media:
    header = request.headers.get("content-type", "")
    name = header.partition(";")[0].strip().lower()
    if name not in accepted:
        choices = " or ".join(", ".join(filter(None, accepted)).rsplit(", ", 1))
        found = f"found {name!r:.100}" if name else "it is missing"
        raise MediaTypeError(f"Content-Type must be {choices}; {found}")
    charset = _CHARSET.search(header)
    return Media(name, _code_page(charset[1]) if charset else None)


def _code_page(charset: str) -> str | None:
    try:
        name = codecs.lookup(charset).name if re.fullmatch(r"[\w-]{1,20}", charset) else ""
    except LookupError:
        name = ""
    if _UNICODE.fullmatch(name):
        return None
    if not _LEGACY.match(name):
        raise MediaTypeError(f"the charset {charset!r:.60} is not supported: send UTF-8")
    return name


def utf8_bytes(body: BufferedIOBase, code_page: str | None, limit: int) -> bytes:
    """Unpacked and transcoded. A byte-order mark wins over the declared charset."""
    text = BytesIO()
    for count, document in enumerate(unpack(read_chunks(body), "body", body)):
        if count:
            raise InputError("the archive must hold just one file")
        head, chunks = peek(document.chunks, lambda head: len(head) >= 3)
        declared = None if head.startswith(_MARKS) else code_page
        for chunk in transcode(chunks, declared) if declared else to_utf8(chunks):
            text.write(chunk)
            check_size(text.tell(), limit)
    return text.getvalue()


def read_text(body: BufferedIOBase, code_page: str | None, limit: int) -> str:
    data = utf8_bytes(body, code_page, limit)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        before = data[: error.start].decode()
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        raise InputError(NOT_UTF8, line=line, column=column) from None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"invalid JSON: {error.msg.removesuffix(' at')}"
        raise InputError(cause, line=error.lineno, column=error.colno) from None
    except (RecursionError, ValueError):
        raise InputError("invalid JSON: a value is too deep or too long") from None
