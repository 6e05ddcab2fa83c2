"""The benchmarks of whole jobs. docs/job-figures.md has the method."""
