"""The right-hand side."""
