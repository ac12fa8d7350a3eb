"""Search, autocompletion and facets over HTTP, on all three datasets."""
