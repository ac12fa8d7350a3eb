"""The data folder: one SQLite database, and snapshots of the graph beside it."""
