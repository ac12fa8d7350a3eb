"""Converts the RDFa of a page to N-Quads rows with pyRdfa's processor.

The processor is given a DOM and never an address, so it has nothing to fetch. Its usual output, an
rdflib graph, rewrites literals and has no order, so it writes to `_Statements` instead.
"""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple
from urllib.parse import quote
from xml.dom.minidom import Element

import pyRdfa  # type: ignore[import-untyped]

from stip.errors import InputError, TooLargeError
from stip.formats.chunks import Chunks
from stip.formats.pages import Page
from stip.formats.syntax import Syntax
from stip.sparql.iris import is_absolute, resolve
from stip.terms import TYPE, XSD_STRING, Term, literal

MAX_NAMES = 8192  # characters in an attribute that lists or abbreviates names
MAX_OUTPUT = 64 << 20  # characters

_NAMES = re.compile(r"property|rel|rev|typeof|prefix|vocab|xml:base|xmlns:.*")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_RDFA = "http://www.w3.org/ns/rdfa#"
_COPY, _PATTERN = f"<{_RDFA}copy>", (TYPE, f"<{_RDFA}Pattern>")
_NO_BASE = "a relative IRI, or a statement about the page itself, needs a base IRI"
_NOTHING = "this page has no RDFa statements; microdata and JSON-LD scripts are not read"
_in_use = threading.Lock()


class Converter:
    def __init__(
        self,
        chunks: Chunks,
        syntax: Syntax,
        base: str | None,
        on_invalid: Callable[[InputError], None] | None,
    ) -> None:
        if base and not is_absolute(base):
            raise InputError(f"the base '{base}' is not an absolute IRI")
        self.prefixes: dict[str, str] = {}
        self._chunks, self._syntax, self._base = chunks, syntax, base or ""
        self._on_invalid = on_invalid

    def rows(self) -> Iterator[tuple[int, str]]:
        """Each triple without its final dot, and the line of the element that gave it."""
        page = Page(self._chunks, self._syntax is Syntax.XHTML)
        statements = _Statements(page, self.prefixes)
        try:
            _process(page, self._syntax, self._base, statements)
        except ValueError as error:  # from urllib
            raise page.refusal(f"an address is malformed: {error}") from None
        triples = statements.with_copies()
        if not triples:
            self._skip(InputError(_NOTHING))
        for triple, line in triples.items():
            if any(term[0] == "<" and not is_absolute(term[1:-1]) for term in triple):
                self._skip(InputError(_NO_BASE, line=line))
            else:
                yield line, " ".join(triple)

    def _skip(self, error: InputError) -> None:
        if not self._on_invalid:
            raise error
        self._on_invalid(error)


class _Literal(NamedTuple):
    term: Term


class _Statements:
    """As much of an rdflib graph as the processor uses."""

    def __init__(self, page: Page, prefixes: dict[str, str]) -> None:
        self._page, self._prefixes = page, prefixes
        self._lines: dict[tuple[Term, ...], int] = {}
        self._blanks: dict[str, Term] = {}
        self._size = 0

    def bind(self, prefix: str, namespace: str) -> None:
        self._prefixes[prefix] = str(namespace)

    def add(self, triple: tuple[Any, Any, Any]) -> None:
        terms = tuple(map(self._term, triple))
        # The processor's own note is no reason to refuse a page that has no address.
        if terms[:2] != ("<>", f"<{_RDFA}usesVocabulary>"):
            self._keep(terms, self._page.line)

    def literal(self, text: str, lang: str = "", datatype: str = XSD_STRING) -> _Literal:
        self.charge(len(text))
        if lang and not re.fullmatch(r"[a-z]+(?:-[a-z0-9]+)*", lang := lang.replace("_", "-")):
            raise self._page.refusal(f"{lang!r:.60} is not a language tag")
        return _Literal(literal(text, lang, _escaped(datatype)))

    def charge(self, size: int) -> None:
        self._size += size
        if self._size > MAX_OUTPUT:
            cause = f"the page's statements take over {MAX_OUTPUT >> 20} MiB"
            raise TooLargeError(cause, line=self._page.line)

    def with_copies(self) -> dict[tuple[Term, ...], int]:
        """Applies `rdfa:copy`, and drops the patterns that it uses."""
        about: dict[Term, list[tuple[Term, ...]]] = {}
        for triple in self._lines:
            if (triple[0], *_PATTERN) in self._lines:
                about.setdefault(triple[0], []).append(triple[1:])
        copies = [each for each in self._lines if each[1] == _COPY and each[2] in about]
        for copy in copies:  # which grows, since a pattern may copy another
            for rest in about[copy[2]]:
                is_new = rest != _PATTERN and self._keep((copy[0], *rest), self._lines[copy])
                if is_new and rest[0] == _COPY and rest[1] in about:
                    copies.append((copy[0], *rest))
        used, done = {copy[2] for copy in copies}, set(copies)
        return {t: line for t, line in self._lines.items() if t[0] not in used and t not in done}

    def _keep(self, triple: tuple[Term, ...], line: int) -> bool:
        self.charge(64 + sum(map(len, triple)))
        is_new = triple not in self._lines
        self._lines.setdefault(triple, line)
        return is_new

    def _term(self, node: Any) -> Term:
        if isinstance(node, _Literal):
            return node.term
        if isinstance(node, pyRdfa.BNode):
            return self._blanks.setdefault(node, f"_:{len(self._blanks)}")
        return f"<{_escaped(node or '')}>"


def _escaped(address: str) -> str:
    """As a browser does, with the space in `href="my work.html"`."""
    return _NOT_IN_IRI.sub(lambda found: quote(found[0]), str(address))


class _Options(pyRdfa.Options):  # type: ignore[misc]
    def add_warning(self, *arguments: object, **keywords: object) -> None:
        """RDFa passes over what it does not understand, such as `rel="stylesheet"`."""


def _process(page: Page, syntax: Syntax, base: str, statements: _Statements) -> None:
    options, root = _Options(embedded_rdf=False), page.root
    options.host_language = _host_language(root, syntax)
    base = _prepare(page, base)

    class State(pyRdfa.ExecutionContext):  # type: ignore[misc]
        def __init__(self, node: Element, *arguments: object, **keywords: object) -> None:
            page.visit(node)
            super().__init__(node, *arguments, **keywords)

        def getURI(self, attribute: str) -> Any:
            found = super().getURI(attribute)
            statements.charge(sum(map(len, found)) if isinstance(found, list) else 0)
            return found

    with _adapted(State, statements):
        state = State(root, statements, base=base, options=options)
        pyRdfa.empty_safe_curie(root, options, state)
        pyRdfa.top_about(root, options, state)
        pyRdfa.parse_one_node(root, statements, None, state, [])


def _host_language(root: Element, syntax: Syntax) -> str:
    """Pages from before HTML5 have more words for `rel`, and say so in their `version`."""
    if syntax is Syntax.HTML:
        return str(pyRdfa.HostLanguage.html5)
    is_old = root.hasAttribute("version")
    return str(pyRdfa.HostLanguage.xhtml if is_old else pyRdfa.HostLanguage.xhtml5)


def _prepare(page: Page, base: str) -> str:
    """Checks the elements, and takes out what is not to be processed. Returns the page's base."""
    waiting, bases = [(page.root, 1)], []
    while waiting:
        element, depth = waiting.pop()
        page.visit(element)
        attributes = dict(element.attributes.items())
        page.check_shape(depth, len(attributes))
        is_base = element.tagName == "base" and "href" in attributes
        for name, value in attributes.items():
            if len(value) > MAX_NAMES and (is_base or _NAMES.fullmatch(name)):
                raise page.refusal(f"'{name:.60}' is longer than {MAX_NAMES:,} characters")
        if is_base:
            bases.append(attributes["href"].strip())
            element.removeAttribute("href")
        if depth == 1 and "version" in attributes:  # RDFa 1.1 reads 1.0 pages too
            element.removeAttribute("version")
        children = [each for each in element.childNodes if isinstance(each, Element)]
        waiting += [(each, depth + 1) for each in reversed(children)]
    return resolve(bases[0] if bases else "", base).partition("#")[0]


@contextmanager
def _adapted(state: type, statements: _Statements) -> Iterator[None]:
    """pyRdfa has no hooks, so some of its modules' names are replaced while it runs."""
    replacements = [
        (pyRdfa.parse, "ExecutionContext", state),
        (pyRdfa.parse, "handle_role_attribute", lambda *_: None),  # for screen readers, not data
        (pyRdfa.state, "urljoin", lambda base, reference: resolve(reference, base)),
        (pyRdfa.property, "Literal", statements.literal),
        (pyRdfa.property, "XSDToPython", {}),
        (pyRdfa.termorcurie, "_bnodes", {}),  # which would keep every page's labels for ever
        (logging.getLogger("rdflib.term"), "disabled", True),  # it warns of what is escaped later
    ]
    with _in_use, ExitStack() as stack:
        for holder, name, value in replacements:
            stack.callback(setattr, holder, name, getattr(holder, name))
            setattr(holder, name, value)
        yield
