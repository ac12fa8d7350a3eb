"""STIP's benchmark. `python -m bench` runs it; `python -m bench.generate` writes a workload."""
