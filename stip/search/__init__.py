"""Finding things in the graph: keywords, completion, facets, documents and rank."""
