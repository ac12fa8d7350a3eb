"""The compiled core: graph, scanner, indexes and join. Import it from here, not from its files."""

from stip.kernel._compiled import (
    Analyser,
    Batch,
    Graph,
    Pattern,
    Reader,
    Scanner,
    Search,
    Standing,
    Survey,
    Tracker,
    load_graph,
    save_graph,
)

__all__ = [
    "Analyser",
    "Batch",
    "Graph",
    "Pattern",
    "Reader",
    "Scanner",
    "Search",
    "Standing",
    "Survey",
    "Tracker",
    "load_graph",
    "save_graph",
]
