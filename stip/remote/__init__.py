"""A server as its clients see it: requests, streams, and publishing that can be resumed."""
