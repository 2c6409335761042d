"""Using the processor: compiled loops and threads."""
