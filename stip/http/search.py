"""Routes that find resources by words."""

from stip.http import openapi

router = openapi.router("Search")
