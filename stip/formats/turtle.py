"""Prepares Turtle and TriG for the parser, a line at a time."""

from stip.formats.chunks import CHUNK_BYTES, Chunks, Pieces, peek


def pieces(chunks: Chunks) -> Pieces:
    head, chunks = peek(chunks, lambda head: b"\n" in head or len(head) >= CHUNK_BYTES)
    # A file saved with CRLF has it inside its long strings too. In any other file it is meant.
    if head.partition(b"\n")[0].endswith(b"\r"):
        chunks = _without_crlf(chunks)
    line, after_cr = 1, False
    for chunk in chunks:
        if after_cr and chunk.startswith(b"\n"):  # a CRLF cut in two ends only one line
            line -= 1
        parts = chunk.splitlines(keepends=True)  # at a lone CR too, as the parser counts lines
        yield list(enumerate(parts, line))
        line += len(parts) if chunk.endswith((b"\r", b"\n")) else len(parts) - 1
        after_cr = chunk.endswith(b"\r")


def _without_crlf(chunks: Chunks) -> Chunks:
    held = b""
    for chunk in chunks:
        text = (held + chunk).replace(b"\r\n", b"\n")
        held = b"\r" if text.endswith(b"\r") else b""
        if text := text.removesuffix(held):
            yield text
    if held:
        yield held
