"""The query language: syntax, algebra and evaluation."""
