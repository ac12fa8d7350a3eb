"""Reads an HTML or XHTML page into a DOM, within limits. Each element knows its line."""

import re
import time
from collections.abc import Mapping
from html.entities import html5
from io import StringIO
from typing import Any
from xml.dom import XMLNS_NAMESPACE
from xml.dom.minidom import Document, Element
from xml.parsers import expat

import html5lib  # type: ignore[import-untyped]

from stip.errors import InputError, TooLargeError
from stip.formats.chunks import Chunks
from stip.formats.decoding import NOT_UTF8, transcode
from stip.formats.rdfxml import MAX_DEPTH

MAX_BYTES = 4 << 20
MAX_ELEMENTS = 200_000
MAX_ATTRIBUTES = 256
MAX_SECONDS = 30

_CHARSET = re.compile(rb"""<meta\s[^<>]*?charset\s*=\s*["']?\s*([\w.:-]+)""", re.IGNORECASE)
_ENTITY = re.compile(r"<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z)|&([^\s#&;<]+);", re.DOTALL)


class Page:
    def __init__(self, chunks: Chunks, is_xml: bool) -> None:
        self.line = 1  # of the element being worked on
        self._lines: dict[Element, int] = {}
        data = _whole(chunks)
        self._deadline = time.thread_time() + MAX_SECONDS
        text = _decode(data)
        self.root = _Xhtml(self).parse(text) if is_xml else _Html(self, text).parse()

    def refusal(self, cause: str) -> InputError:
        return InputError(cause, line=self.line)

    def add(self, element: Element) -> None:
        self._lines[element] = self.line
        if len(self._lines) > MAX_ELEMENTS:
            raise TooLargeError(f"a page may have at most {MAX_ELEMENTS:,} elements")

    def visit(self, element: Element) -> None:
        self.line = self._lines.get(element, self.line)
        self.check_time()

    def check_time(self) -> None:
        """The last resort: both libraries take quadratic time over some contrived pages."""
        if time.thread_time() > self._deadline:
            raise TooLargeError(f"the page takes over {MAX_SECONDS} s to read", line=self.line)

    def check_shape(self, depth: int, attributes: int) -> None:
        if depth > MAX_DEPTH:
            raise self.refusal(f"elements are nested more than {MAX_DEPTH} deep")
        if attributes > MAX_ATTRIBUTES:
            raise self.refusal(f"an element has more than {MAX_ATTRIBUTES} attributes")


def _whole(chunks: Chunks) -> bytes:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        if len(data) > MAX_BYTES:
            raise TooLargeError(f"a page may be at most {MAX_BYTES >> 20} MiB")
    return bytes(data)


def _decode(data: bytes) -> str:
    """Valid UTF-8 wins over a `meta` element, which stays as it was when a page is converted."""
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    declared = _CHARSET.search(data, 0, 1 << 16)
    # The labels mean what they do in browsers, where ISO-8859-1 is Windows-1252.
    encoding = declared and html5lib._inputstream.lookupEncoding(declared[1])
    if not encoding or encoding.name.startswith(("utf-", "x-user", "replacement")):
        raise InputError(f"{NOT_UTF8}, or declare its encoding", line=line)
    return b"".join(transcode(iter([data]), encoding.codec_info.name)).decode()


class _Html:
    """Also the file that the parser reads, which lets it be stopped inside a tag."""

    def __init__(self, page: Page, text: str) -> None:
        self._page, self._text = page, StringIO(text, newline="")
        made = self._made

        class Builder(html5lib.getTreeBuilder("dom")):  # type: ignore[misc]
            def elementClass(self, name: str, namespace: str | None = None) -> Any:
                return made(super().elementClass(name, namespace))

            def createElement(self, token: dict[str, Any]) -> Any:
                return super().createElement(_with_namespaces(token))

            def insertElementNormal(self, token: dict[str, Any]) -> Any:
                return super().insertElementNormal(_with_namespaces(token))

        self._parser = html5lib.HTMLParser(Builder)

    def parse(self) -> Element:
        root: Element = self._parser.parse(self).documentElement
        return root

    def read(self, size: int) -> str:
        if self._text.tell():
            found = (self._parser.tokenizer.currentToken or {}).get("data")
            self._page.check_shape(0, len(found) if isinstance(found, list) else 0)
            self._page.check_time()
        return self._text.read(size)

    def _made(self, node: Any) -> Any:
        self._page.line = self._parser.tokenizer.stream.position()[0]
        self._page.check_shape(len(self._parser.tree.openElements) + 1, 0)
        self._page.add(node.element)
        return node


def _with_namespaces(token: dict[str, Any]) -> dict[str, Any]:
    """Without its namespace, minidom takes `xmlns:rel` and `rel` for the same attribute."""
    attributes = {
        ("xmlns", name[6:], XMLNS_NAMESPACE) if name[:6] == "xmlns:" else name: value
        for name, value in token["data"].items()
    }
    return {**token, "data": attributes}


class _Xhtml:
    def __init__(self, page: Page) -> None:
        self._page, self._document = page, Document()
        self._open: list[Document | Element] = [self._document]
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda name: self._open.pop()
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._declare

    def parse(self, text: str) -> Element:
        try:
            self._expat.Parse(_ENTITY.sub(_by_number, text).encode(), True)
        except expat.ExpatError as error:
            cause = f"invalid XML: {expat.ErrorString(error.code)}"
            raise InputError(f"{cause}; is it HTML, not XHTML?", line=error.lineno) from None
        assert self._document.documentElement
        return self._document.documentElement

    def _start(self, name: str, attributes: Mapping[str, str]) -> None:
        self._page.line = self._expat.CurrentLineNumber
        self._page.check_shape(len(self._open), len(attributes))
        element = self._document.createElement(name)
        for key, value in attributes.items():
            element.setAttributeNS(key.partition(":")[0] if ":" in key else None, key, value)
        self._page.add(element)
        self._open[-1].appendChild(element)
        self._open.append(element)

    def _text(self, text: str) -> None:
        parent = self._open[-1]
        assert isinstance(parent, Element)  # Expat reports no text outside the root
        parent.appendChild(self._document.createTextNode(text))

    def _declare(self, *_: object) -> None:
        cause = "a page may not declare entities or attributes of its own"
        raise InputError(cause, line=self._expat.CurrentLineNumber)


def _by_number(found: re.Match[str]) -> str:
    """The DTD that defines `&eacute;` is never fetched, and Expat would drop it in silence."""
    if found[1] is None:
        return found[0]
    if (characters := html5.get(f"{found[1]};")) is None:
        line = found.string.count("\n", 0, found.start()) + 1
        raise InputError(f"the entity {found[1]!r:.60} is not one of HTML's", line=line)
    return "".join(f"&#{ord(each)};" for each in characters)
