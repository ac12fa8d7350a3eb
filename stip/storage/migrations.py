"""What each version of the database adds to the one before. A released script never changes."""

import sqlite3

_TO_VERSION_2 = """
CREATE TABLE acknowledgements (
    subscription INTEGER NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    digest TEXT NOT NULL,          -- of the row
    at_commit INTEGER NOT NULL,    -- that added the row, or 0 if that was no longer known
    name TEXT NOT NULL,            -- of the token
    time INTEGER NOT NULL,
    PRIMARY KEY (subscription, digest, at_commit)
) STRICT;
ALTER TABLE tokens ADD COLUMN seen INTEGER; -- about when a visitor last came back
CREATE INDEX visitors_by_time ON tokens (coalesce(seen, created)) WHERE role = 'visitor';
CREATE TABLE push_key (secret BLOB NOT NULL) STRICT;
CREATE TABLE unerased (            -- a row while the files may have traces of a forgotten visitor
    since INTEGER NOT NULL
) STRICT;
"""

_TO_VERSION_3 = ""  # the log may have records of the kind `packed`, which no earlier STIP reads

_SCRIPTS = {2: _TO_VERSION_2, 3: _TO_VERSION_3}

VERSION = max(_SCRIPTS)


def migrate(db: sqlite3.Connection) -> None:
    """Each step is one transaction, so a crash leaves some whole version."""
    [current] = db.execute("PRAGMA user_version").fetchone()
    for version in range(current + 1, VERSION + 1):
        db.executescript(f"BEGIN; {_SCRIPTS[version]} PRAGMA user_version = {version}; COMMIT")
