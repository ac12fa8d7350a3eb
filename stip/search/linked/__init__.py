"""Linked data: what the graph says about one resource, and about itself."""
