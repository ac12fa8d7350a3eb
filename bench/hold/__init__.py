"""Whether STIP holds up: under ten times the load, over time, and against hostile queries."""
