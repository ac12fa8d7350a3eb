"""Rows as responses. They are written a slice at a time, so their text is never whole in memory."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence

from starlette.responses import Response, StreamingResponse

from stip.formats.results import row_json
from stip.terms import Row

RESULTS = "application/sparql-results+json"
NTRIPLES = "application/n-triples"

_SLICE_CHARACTERS = 1 << 16


def select_response(
    variables: Sequence[str], rows: Sequence[Row], headers: Mapping[str, str] | None = None
) -> Response:
    return StreamingResponse(_sliced(_select(variables, rows)), 200, headers, RESULTS)


def ask_response(answer: bool) -> Response:
    return Response(json.dumps({"head": {}, "boolean": answer}), media_type=RESULTS)


def construct_response(rows: Sequence[Row]) -> Response:
    lines = (f"{subject} {predicate} {value} .\n" for subject, predicate, value in rows)
    return StreamingResponse(_sliced(lines), media_type=NTRIPLES)


def _select(variables: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    yield f'{{"head": {{"vars": {json.dumps(variables)}}}, "results": {{"bindings": ['
    separator = ""
    for row in rows:
        yield separator + json.dumps(row_json(variables, row))
        separator = ", "
    yield "]}}"


async def _sliced(parts: Iterator[str]) -> AsyncIterator[str]:
    waiting, size = [], 0
    for part in parts:
        waiting.append(part)
        if (size := size + len(part)) >= _SLICE_CHARACTERS:
            yield "".join(waiting)
            waiting, size = [], 0
            await asyncio.sleep(0)  # lets other requests run
    yield "".join(waiting)
