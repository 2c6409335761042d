"""Fourth stage: faults that show only in the built model, by looking at several keys or at every point."""
