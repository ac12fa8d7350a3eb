"""SPARQL's operators and functions. Each takes terms, and returns one or raises ExpressionError."""
