"""Standing SPARQL queries over a changing RDF graph."""
