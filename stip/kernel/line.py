"""Reads the terms of one line. A term is checked the first time only: after that it is known."""

import re

import cython

from stip.terms import XSD

if not cython.compiled:
    from stip.kernel.memory import Bytes, Flag, contents, find_byte, i64, skip_bytes, to_bytes, u32
    from stip.kernel.records import OBJECT, PREDICATE
    from stip.kernel.spelling import Misspelt, Speller, is_digit, is_letter
    from stip.kernel.terms import TermTable

BARE_VALUE = re.compile(
    rb"(?P<boolean>true|false)|[+-]?(?:(?P<double>(?:\d+(?:\.\d*)?|\.\d+)[eE][+-]?\d+)"
    rb"|(?P<decimal>\d*\.\d+)|(?P<integer>\d+))"
)
EXPECTED = (
    "a subject (an <IRI> or a blank node)",
    "a predicate (an <IRI>)",
    "an object (an <IRI>, a blank node or a literal)",
    "a graph name (an <IRI> or a blank node) or '.'",
)


@cython.final
@cython.cclass
class Line:
    terms: TermTable
    speller: Speller
    blank_start: bytes  # `_:` and what makes this input's labels its own
    in_patch: Flag
    text: Bytes
    place: i64
    end: i64

    def __init__(self, terms: TermTable, blank_prefix: str, in_patch: Flag) -> None:
        self.terms, self.speller, self.in_patch = terms, Speller(), in_patch
        self.blank_start = b"_:" if in_patch else b"_:" + blank_prefix.encode()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def peek(self) -> u32:
        """The next byte that is no space; LF at the end or at a comment."""
        while self.place < self.end and self.text[self.place] in b" \t":
            self.place += 1
        if self.place == self.end or self.text[self.place] == ord("#"):
            return ord("\n")
        return self.text[self.place]

    @cython.cfunc
    def fail(self, expected: str) -> None:
        found = "the end of the line"
        if self.peek() != ord("\n"):
            ahead = to_bytes(skip_bytes(self.text, self.place), min(self.end - self.place, 40))
            found = repr(ahead.split(b" ")[0].decode(errors="replace"))
        raise Misspelt(f"expected {expected}, found {found}", self.place)

    @cython.cfunc
    @cython.inline
    def full_stop(self) -> None:
        if self.peek() != ord("."):
            self.fail("'.'")
        self.place += 1

    @cython.cfunc
    def word(self) -> bytes:
        """A bare name, which may be empty."""
        self.peek()
        start = self.place
        self.place = self._name_end(start)
        return to_bytes(skip_bytes(self.text, start), self.place - start)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _name_end(self, start: i64) -> i64:
        end = start
        while end < self.end and self.text[end] not in b' \t<"#':
            end += 1
        while end > start and self.text[end - 1] == ord("."):
            end -= 1
        return end

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def term(self, role: u32) -> u32:
        """Reads the term for a place of a quad, and takes a hold on it."""
        first = self.peek()
        if first == ord("<"):
            return self._iri(role)
        if first == ord('"') and role == OBJECT:
            return self._literal()
        if first == ord("_") and role != PREDICATE and self._byte(self.place + 1) == ord(":"):
            start = self.place + 2
            self.place = self._label_end(start)
            return self._blank(start, self.place)
        return self._bare_value(role)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _byte(self, place: i64) -> u32:
        return self.text[place] if place < self.end else 0

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _label_end(self, start: i64) -> i64:
        end = self._name_end(start)
        colon = find_byte(self.text, start, end, ord(":"))
        # In `_:a_:b` one label ends where the next begins.
        return colon - 1 if start < colon < end and self.text[colon - 1] == ord("_") else end

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _bracket_end(self, start: i64) -> i64:
        end = find_byte(self.text, start, self.end, ord(">"))
        if end == self.end:
            raise Misspelt("the IRI has no closing '>'", start)
        return end + 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _iri(self, role: u32) -> u32:
        start = self.place
        self.place = self._bracket_end(start)
        term = self._known(start)
        if term:
            return term
        if self.text[start + 1] == ord("<"):
            raise Misspelt("quoted triples (RDF-star) are not supported", start)
        is_blank: Flag = self.text[start + 1] == ord("_") and self.text[start + 2] == ord(":")
        if is_blank and self.in_patch and role != PREDICATE:
            return self._blank(start + 3, self.place - 1)
        self.speller.out.size = 0
        self.speller.iri(self.text, start, self.place)
        return self._intern()

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _blank(self, start: i64, end: i64) -> u32:
        self.speller.out.size = 0
        self.speller.out.write(contents(self.blank_start), len(self.blank_start))
        self.speller.label(self.text, start, end)
        return self._intern()

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _literal(self) -> u32:
        start = self.place
        end = self.place = self._string_end(start)
        mark = self.peek()
        suffix = self.place
        if mark == ord("@"):
            self.place += 1
            while is_tag_byte(self._byte(self.place)):
                self.place += 1
        elif mark == ord("^") and self._byte(self.place + 1) == ord("^"):
            self.place += 2
            if self.peek() != ord("<"):
                self.fail("a datatype (an <IRI>)")
            suffix = self.place
            self.place = self._bracket_end(suffix)
        else:
            self.place = end
        term = self._known(start)
        if term:
            return term
        self.speller.out.size = 0
        self.speller.string(self.text, start, end)
        if self.place > end and mark == ord("@"):
            self.speller.language(self.text, suffix, self.place)
        elif self.place > end:
            self.speller.datatype(self.text, suffix, self.place)
        return self._intern()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _string_end(self, start: i64) -> i64:
        quote = start
        while True:
            quote = find_byte(self.text, quote + 1, self.end, ord('"'))
            if quote >= self.end:
                raise Misspelt("the literal has no closing '\"' on this line", start)
            before: i64 = quote - 1
            while self.text[before] == ord("\\"):
                before -= 1
            if (quote - before) & 1:
                return quote + 1

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _bare_value(self, role: u32) -> u32:
        """A patch may write numbers and booleans as Turtle does."""
        start = self.place
        found = BARE_VALUE.fullmatch(self.word()) if self.in_patch and role == OBJECT else None
        if found is None:
            self.place = start
            self.fail(EXPECTED[role])
            return 0
        return self.terms.intern_str(f'"{found[0].decode()}"^^<{XSD}{found.lastgroup}>')

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=True)
    def _known(self, start: i64) -> u32:
        term = self.terms.find(skip_bytes(self.text, start), self.place - start)
        if not term or not self.terms.spellings.at(term).checked:
            return 0
        self.terms.hold(term)
        return term

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _intern(self) -> u32:
        out = self.speller.out
        term = self.terms.intern(out.span(0, out.size), out.size)
        self.terms.spellings.at(term).checked = True
        return term


@cython.cfunc
@cython.inline
def is_tag_byte(byte: u32) -> Flag:
    return is_letter(byte) or is_digit(byte) or byte == ord("-")
