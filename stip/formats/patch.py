"""Writes RDF Patch."""

from stip.formats.results import timestamp


def transaction(rows: bytes, time: int | None = None) -> bytes:
    """One commit, from rows as `Batch.take` gives them."""
    header = "" if time is None else f'H time "{timestamp(time)}" .\n'
    return b"%sTX .\n%sTC .\n" % (header.encode(), rows)
