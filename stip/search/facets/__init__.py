"""Faceted views: a tree of conditions becomes SPARQL, which the one evaluator runs."""
