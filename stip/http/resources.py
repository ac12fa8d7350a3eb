"""Routes that describe a resource, or the whole dataset."""

from stip.http import openapi

router = openapi.router("Linked data")
