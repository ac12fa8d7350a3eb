"""Routes that narrow the graph by conditions."""

from stip.http import openapi

router = openapi.router("Search")
