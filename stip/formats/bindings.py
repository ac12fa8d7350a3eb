"""SPARQL's JSON bindings, back into terms."""

import json
from collections.abc import Iterator, Mapping
from typing import Literal, TypeAlias

from stip.terms import XSD_STRING, Term, literal

Named: TypeAlias = dict[str, Term]  # a row, by variable

_DECODER = json.JSONDecoder()


def to_term(binding: Mapping[str, str]) -> Term:
    kind, value = binding["type"], binding["value"]
    if kind == "uri":
        return f"<{value}>"
    if kind == "bnode":
        return f"_:{value}"
    return literal(value, binding.get("xml:lang", ""), binding.get("datatype", XSD_STRING))


class Line:
    """A line that `notification_line` wrote. Parsing a large one at once would stall a server.

    The marks that it looks for have bare quotes, so no string has them.
    """

    def __init__(self, line: bytes) -> None:
        self._text = text = line.decode()
        self.time: str = json.loads(text[: text.index(', "added": [')] + "}")["time"]
        self.is_initial = text.endswith(', "initial": true}')
        self.suspended: str | None = json.loads(text)["suspended"] if text[-2] == '"' else None

    def rows(self, side: Literal["added", "removed"]) -> Iterator[Named]:
        text, mark = self._text, f', "{side}": ['
        at = text.index(mark) + len(mark)
        while text[at] == "{":
            row, at = _DECODER.raw_decode(text, at)
            yield {name: to_term(binding) for name, binding in row.items()}
            at += 2 * (text[at] == ",")
