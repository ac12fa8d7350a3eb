"""The key by which push services know this server, or every gateway of this cluster."""

import sqlite3


def read(db: sqlite3.Connection) -> bytes | None:
    row = db.execute("SELECT secret FROM push_key").fetchone()
    return bytes(row[0]) if row else None


def keep(db: sqlite3.Connection, secret: bytes) -> bytes:
    """Returns the first that was ever offered: browsers accept messages signed by no other."""
    if (earlier := read(db)) is None:
        db.execute("INSERT INTO push_key VALUES (?)", (secret,))
    return earlier or secret
