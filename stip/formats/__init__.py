"""RDF, patches, subscription files and results, in and out."""
