"""The one path by which a server changes anything, and what it can be asked."""
