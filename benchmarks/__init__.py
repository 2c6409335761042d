"""`make bench`. Every target is a ratio to a baseline that is timed in the same run; docs/benchmarks.md has the figures."""
