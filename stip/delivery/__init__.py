"""Requests that the server itself makes, to URLs that its clients supply."""
