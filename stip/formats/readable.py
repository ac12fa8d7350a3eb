"""Terms and notifications as text for people."""

import re
from collections.abc import Iterator, Mapping

from stip.formats.results import timestamp
from stip.notification import Notification
from stip.terms import XSD, Row, Term, is_iri, is_literal

# Control characters, line separators, lone surrogates and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LOCAL_NAME = re.compile(r"(?:\w(?:[\w.-]*[\w-])?)?")
_BARE = {
    f'"^^<{XSD}integer>': re.compile(r"[+-]?[0-9]+"),
    f'"^^<{XSD}decimal>': re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    f'"^^<{XSD}boolean>': re.compile(r"true|false"),
}


def printable(text: str) -> str:
    """Escapes whatever a terminal would obey rather than show."""
    return _UNSAFE.sub(lambda unsafe: f"\\u{ord(unsafe[0]):04X}", text)


class Names:
    """Writes terms as Turtle does, preferring longer namespaces and later sets of prefixes."""

    def __init__(self, *prefixes: Mapping[str, str]) -> None:
        merged: dict[str, str] = {}
        for group in prefixes:
            merged = {name: iri for name, iri in merged.items() if name not in group} | dict(group)
        self._namespaces = sorted(merged.items(), key=lambda entry: len(entry[1]))[::-1]

    def term(self, term: Term) -> str:
        if is_iri(term):
            return printable(self._iri(term))
        if is_literal(term) and term.endswith(">"):
            end = term.rindex('"')
            if (bare := _BARE.get(term[end:])) and bare.fullmatch(term, 1, end):
                return term[1:end]
            term = term[: end + 3] + self._iri(term[end + 3 :])
        return printable(term)

    def _iri(self, term: Term) -> str:
        for name, namespace in self._namespaces:
            start = len(namespace) + 1
            if term.startswith(namespace, 1) and _LOCAL_NAME.fullmatch(term, start, len(term) - 1):
                return f"{name}:{term[start:-1]}"
        return term


def notification_lines(note: Notification, names: Names) -> Iterator[tuple[str, str]]:
    """Each line with its kind: "heading", "removed", "added" or "suspended"."""
    initial = "  initial rows" if note.initial else ""
    yield "heading", f"{note.subscription}  commit {note.commit}  {timestamp(note.time)}{initial}"
    for row in note.removed:
        yield "removed", f"  − {_row(note, row, names) or 'no longer matches'}"
    for row in note.added:
        yield "added", f"  + {_row(note, row, names) or 'matches'}"
    if note.suspended is not None:
        yield "suspended", f"  suspended: {printable(note.suspended)}"


def _row(note: Notification, row: Row, names: Names) -> str:
    pairs = zip(note.variables, row, strict=True)
    return "  ".join(f"?{name} {names.term(term)}" for name, term in pairs if term)
