"""`make bench`. Every target is a ratio to a baseline timed in the same run. See docs/benchmarks.md."""
