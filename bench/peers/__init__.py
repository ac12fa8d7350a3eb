"""STIP beside the products that people would otherwise use, on the same data in one run."""
