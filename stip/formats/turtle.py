"""Prepares Turtle and TriG for the parser, a line at a time."""

from stip.formats.chunks import CHUNK_BYTES, Chunks, Pieces, peek


def pieces(chunks: Chunks) -> Pieces:
    head, chunks = peek(chunks, lambda head: b"\n" in head or len(head) >= CHUNK_BYTES)
    # A file saved with CRLF has it inside its long strings too. In any other file it is meant.
    if head.partition(b"\n")[0].endswith(b"\r"):
        chunks = _without_crlf(chunks)
    line = 1
    for chunk in chunks:
        *whole, rest = chunk.split(b"\n")
        parts = [part + b"\n" for part in whole] + ([rest] if rest else [])
        yield list(enumerate(parts, line))
        line += len(whole)


def _without_crlf(chunks: Chunks) -> Chunks:
    held = b""
    for chunk in chunks:
        text = (held + chunk).replace(b"\r\n", b"\n")
        held = b"\r" if text.endswith(b"\r") else b""
        if text := text.removesuffix(held):
            yield text
    if held:
        yield held
