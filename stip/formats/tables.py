"""Writes rows in the four result formats of SPARQL 1.1."""

import json
import re
from collections.abc import Iterator, Sequence

from stip.formats.markup import DECLARATION, check_characters, escape
from stip.formats.results import row_texts
from stip.terms import XSD, XSD_STRING, Row, Term, is_blank, is_iri, is_literal, split_literal

JSON = "application/sparql-results+json"
XML = "application/sparql-results+xml"
CSV = "text/csv"
TSV = "text/tab-separated-values"

_OPENING = DECLARATION + '<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_FORMULA = re.compile(rf"(?!{_NUMBER}\Z)\s*[-+=@]")
# Where lists are written with semicolons, a spreadsheet starts a cell after each.
_INNER_FORMULA = re.compile(r'([;\t\r\n])(?=[ "]*[-+=@])')
_BARE = re.compile(
    rf'"([+-]?[0-9]+)"\^\^<{re.escape(XSD)}integer>'
    rf'|"([+-]?[0-9]*\.[0-9]+)"\^\^<{re.escape(XSD)}decimal>'
)


def write_table(
    media: str, variables: Sequence[str], rows: Sequence[Row], spreadsheet: bool = False
) -> Iterator[str]:
    """The text, in pieces. Raises UnwritableError at once, never part of the way through.

    For a `spreadsheet`, CSV and TSV have a byte-order mark, and no cell is a formula.
    """
    if media == XML:
        check_characters(rows)
        return _xml(variables, rows)
    if media == CSV:
        return _csv(variables, rows, spreadsheet)
    return _tsv(variables, rows, spreadsheet) if media == TSV else _json(variables, rows)


def write_boolean(media: str, answer: bool) -> str:
    """CSV and TSV have no standard form for it, so they get a table of one cell."""
    word = json.dumps(answer)
    return {
        JSON: f'{{"head": {{}}, "boolean": {word}}}',
        XML: f"{_OPENING}<head/>\n<boolean>{word}</boolean>\n</sparql>\n",
        CSV: f"boolean\r\n{word}\r\n",
        TSV: f"?boolean\n{word}\n",
    }[media]


def _json(variables: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    yield f'{{"head": {{"vars": {json.dumps(variables)}}}, "results": {{"bindings": ['
    separator = ""
    for text in row_texts(variables, rows):
        yield separator + text
        separator = ", "
    yield "]}}"


def _xml(variables: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    head = "".join(f'<variable name="{name}"/>' for name in variables)
    yield f"{_OPENING}<head>{head}</head>\n<results>\n"
    for row in rows:
        bindings = [
            f'<binding name="{name}">{_element(term)}</binding>'
            for name, term in zip(variables, row, strict=True)
            if term
        ]
        yield f"<result>{''.join(bindings)}</result>\n"
    yield "</results>\n</sparql>\n"


def _element(term: Term) -> str:
    if is_iri(term):
        return f"<uri>{escape(term[1:-1])}</uri>"
    if is_blank(term):
        return f"<bnode>{term[2:]}</bnode>"
    text, language, datatype = split_literal(term)
    typed = "" if datatype == XSD_STRING else f' datatype="{escape(datatype)}"'
    attribute = f' xml:lang="{language}"' if language else typed
    return f"<literal{attribute}>{escape(text)}</literal>"


def _csv(variables: Sequence[str], rows: Sequence[Row], spreadsheet: bool) -> Iterator[str]:
    yield ("\ufeff" if spreadsheet else "") + ",".join(variables) + "\r\n"
    # Readers pass over an empty line, and would lose the row.
    empty = '""' if len(variables) == 1 else ""
    for row in rows:
        cells = [_cell(term, spreadsheet) if term else "" for term in row]
        yield (",".join(cells) or empty) + "\r\n"


def _cell(term: Term, spreadsheet: bool) -> str:
    if is_blank(term):
        return term
    text = term[1:-1] if is_iri(term) else split_literal(term).text
    if spreadsheet:
        text = ("'" if _FORMULA.match(text) else "") + _INNER_FORMULA.sub(r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _tsv(variables: Sequence[str], rows: Sequence[Row], spreadsheet: bool) -> Iterator[str]:
    yield ("\ufeff" if spreadsheet else "") + "\t".join(f"?{name}" for name in variables) + "\n"
    for row in rows:
        yield "\t".join([_field(term, spreadsheet) if term else "" for term in row]) + "\n"


def _field(term: Term, spreadsheet: bool) -> str:
    if not is_literal(term):
        return term
    if bare := _BARE.fullmatch(term):
        return bare[bare.lastindex or 0]
    term = term.replace("\t", r"\t")
    end = term.rindex('"')
    if not (spreadsheet and _FORMULA.match(term, 1, end)):
        return term
    # A spreadsheet strips double quotes and runs what is left. Single ones are as valid here.
    return "'" + term[1:end].replace("'", r"\'") + "'" + term[end + 1 :]
