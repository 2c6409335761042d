"""What is kept on disk: the results folder, each run's files, and the gathered stores. See docs/results.md."""

FORMAT = 2
