"""The benchmarks among obstacles. docs/cells.md has the method."""
