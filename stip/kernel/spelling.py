"""Checks a term as N-Triples writes it, and respells it in the form of `stip.terms`."""

import cython

if not cython.compiled:
    from stip.kernel.memory import (
        Bytes,
        ByteTable,
        Flag,
        contents,
        i64,
        memcmp,
        skip_bytes,
        u32,
        u64,
    )


class Misspelt(Exception):
    """Arguments: the cause, and its offset in the line."""


@cython.cfunc
@cython.inline
def is_letter(code: u32) -> Flag:
    return ord("a") <= code | 32 <= ord("z")


@cython.cfunc
@cython.inline
def is_digit(code: u32) -> Flag:
    return ord("0") <= code <= ord("9")


@cython.cfunc
@cython.inline
def fits_iri(code: u32) -> Flag:
    return code > 32 and (code > 127 or code not in b'<>"{}|^`\\')


@cython.cfunc
def starts_label(code: u32) -> Flag:
    if code < 128:
        return is_letter(code) or is_digit(code) or code == ord("_")
    return (
        (0xC0 <= code <= 0x2FF and code != 0xD7 and code != 0xF7)
        or (0x370 <= code <= 0x1FFF and code != 0x37E)
        or 0x200C <= code <= 0x200D
        or 0x2070 <= code <= 0x218F
        or 0x2C00 <= code <= 0x2FEF
        or 0x3001 <= code <= 0xD7FF
        or 0xF900 <= code <= 0xFDCF
        or 0xFDF0 <= code <= 0xFFFD
        or 0x10000 <= code <= 0xEFFFF
    )


@cython.cfunc
def continues_label(code: u32) -> Flag:
    return (
        starts_label(code)
        or code in (ord("-"), ord("."), 0xB7, 0x203F, 0x2040)
        or 0x300 <= code <= 0x36F
    )


@cython.final
@cython.cclass
class Speller:
    """Each method reads text[start:end] and appends to `out`, or raises `Misspelt`."""

    out: ByteTable
    text: Bytes
    place: i64
    end: i64

    def __init__(self) -> None:
        self.out = ByteTable()

    @cython.cfunc
    def iri(self, text: Bytes, start: i64, end: i64) -> None:
        self.text, self.place, self.end = text, start + 1, end - 1
        first = self.out.size + 1
        self.out.push(ord("<"))
        while self._copy_plain_iri():
            place = self.place
            code = self._escape(False) if text[place] == ord("\\") else self._character()
            if not fits_iri(code):
                what = "a space" if code == 32 else repr(chr(code))
                raise Misspelt(f"an IRI may not contain {what}", place)
            self._write(code)
        self.out.push(ord(">"))
        if not has_scheme(self.out.span(first, self.out.size - first)):
            raise Misspelt("the IRI is relative: it must begin with a scheme such as http:", start)

    @cython.cfunc
    @cython.inline
    def _copy_plain_iri(self) -> Flag:
        """Copies up to the next byte that needs a closer look. False at the end."""
        place = self.place
        while place < self.end and self.text[place] < 128 and fits_iri(self.text[place]):
            place += 1
        return self._copy_to(place)

    @cython.cfunc
    @cython.inline
    def _copy_plain_string(self) -> Flag:
        place = self.place
        while place < self.end and self.text[place] < 128 and self.text[place] != ord("\\"):
            place += 1
        return self._copy_to(place)

    @cython.cfunc
    @cython.inline
    def _copy_to(self, place: i64) -> Flag:
        self.out.write(skip_bytes(self.text, self.place), place - self.place)
        self.place = place
        return place < self.end

    @cython.cfunc
    def label(self, text: Bytes, start: i64, end: i64) -> None:
        """What follows `_:`."""
        self.text, self.place, self.end = text, start, end
        if start == end or text[end - 1] == ord("."):
            raise Misspelt("a blank node's label may not be empty or end in '.'", start)
        while self.place < end:
            place = self.place
            code = self._character()
            if not (starts_label(code) if place == start else continues_label(code)):
                raise Misspelt(f"a blank node's label may not have {chr(code)!r} here", place)
            self._write(code)

    @cython.cfunc
    def string(self, text: Bytes, start: i64, end: i64) -> None:
        self.text, self.place, self.end = text, start + 1, end - 1
        self.out.push(ord('"'))
        while self._copy_plain_string():
            code = self._escape(True) if text[self.place] == ord("\\") else self._character()
            if code in (ord('"'), ord("\\"), ord("\n"), ord("\r")):
                self.out.push(ord("\\"))
                code = ord("n") if code == ord("\n") else ord("r") if code == ord("\r") else code
            self._write(code)
        self.out.push(ord('"'))

    @cython.cfunc
    def language(self, text: Bytes, start: i64, end: i64) -> None:
        """From the `@`, over letters, digits and hyphens only."""
        self.out.push(ord("@"))
        in_first_part: Flag = True
        valid: Flag = end > start + 1 and text[start + 1] != ord("-") and text[end - 1] != ord("-")
        for place in range(start + 1, end):
            if text[place] == ord("-"):
                in_first_part = False
                valid = valid and text[place - 1] != ord("-")
            elif in_first_part and is_digit(text[place]):
                valid = False
            self.out.push(text[place] | 32)
        if not valid:
            raise Misspelt("expected a language tag such as @en or @pt-BR", start)

    @cython.cfunc
    def datatype(self, text: Bytes, start: i64, end: i64) -> None:
        first = self.out.size
        self.out.write(contents(b"^^"), 2)
        self.iri(text, start, end)
        if self._ends_with(first, b"^^<http://www.w3.org/2001/XMLSchema#string>"):
            self.out.size = first
        elif self._ends_with(first, b"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>"):
            raise Misspelt("rdf:langString is written as a language tag, such as @en", start)

    @cython.cfunc
    def _ends_with(self, first: u64, suffix: bytes) -> Flag:
        size: u64 = len(suffix)
        return self.out.size - first == size and not memcmp(
            self.out.span(first, size), contents(suffix), size
        )

    @cython.cfunc
    def _escape(self, in_string: Flag) -> u32:
        start = self.place
        letter: u32 = self.text[start + 1] if start + 1 < self.end else 0
        if letter | 32 == ord("u"):
            return self._numbered_escape(4 if letter == ord("u") else 8)
        index: i64 = b"tbnrf\"'\\".find(letter) if in_string else -1
        if index < 0:
            allowed = "\\t \\b \\n \\r \\f \\\" \\' \\\\ \\u \\U" if in_string else "\\u \\U"
            raise Misspelt(f"unknown escape; here a backslash starts one of {allowed}", start)
        self.place += 2
        return b"\t\b\n\r\f\"'\\"[index]

    @cython.cfunc
    def _numbered_escape(self, digits: i64) -> u32:
        start = self.place
        code: u32 = 0
        for place in range(start + 2, start + 2 + digits):
            byte: u32 = self.text[place] if place < self.end else 0
            if not is_digit(byte) and not ord("a") <= byte | 32 <= ord("f"):
                raise Misspelt(f"expected {digits} hexadecimal digits in the escape", start)
            code = code << 4 | (byte & 15 if is_digit(byte) else (byte & 15) + 9)
        if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
            raise Misspelt(f"the escape for U+{code:04X} is not a Unicode character", start)
        self.place += 2 + digits
        return code

    @cython.cfunc
    def _character(self) -> u32:
        start = self.place
        lead: u32 = self.text[start]
        self.place += 1
        if lead < 128:
            return lead
        more: u32 = 1 if lead < 0xE0 else 2 if lead < 0xF0 else 3
        code: u32 = lead & 0x3F >> more
        valid: Flag = 0xC2 <= lead <= 0xF4 and self.place + more <= self.end
        for _ in range(more if valid else 0):
            valid = valid and self.text[self.place] & 0xC0 == 0x80
            code = code << 6 | self.text[self.place] & 0x3F
            self.place += 1
        if not valid or extra_bytes(code) != more or code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
            raise Misspelt(f"byte 0x{lead:02X} is not UTF-8; save the file as UTF-8", start)
        return code

    @cython.cfunc
    def _write(self, code: u32) -> None:
        more = extra_bytes(code)
        self.out.push(code >> 6 * more | (0xFF80 >> more & 0xFF if more else 0))
        while more:
            more -= 1
            self.out.push(0x80 | code >> 6 * more & 0x3F)


@cython.cfunc
@cython.inline
def extra_bytes(code: u32) -> u32:
    """How many bytes follow the first in UTF-8."""
    return 0 if code < 0x80 else 1 if code < 0x800 else 2 if code < 0x10000 else 3


@cython.cfunc
def has_scheme(iri: Bytes) -> Flag:
    """The IRI's closing bracket, or a string's last zero, stops the search."""
    place: i64 = 0
    while is_letter(iri[place]) or (place and (is_digit(iri[place]) or iri[place] in b"+-.")):
        place += 1
    return place > 0 and iri[place] == ord(":")
