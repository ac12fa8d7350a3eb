"""The targets of a cluster, on a real broker."""
