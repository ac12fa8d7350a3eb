"""The source documents, or graphs, that can contribute to a query; and its answer from those."""
